package cuda

import (
	"fmt"
	"math"
	"runtime"
	"unsafe"

	"github.com/neur2ro-go/neur2ro/internal/platform/native"
)

var driverLibrary = native.Library{
	Name:   "the CUDA driver",
	EnvVar: "NEUR2RO_CUDA_LIB",
	Files:  map[string][]string{"linux": {"libcuda.so.1"}, "windows": {"nvcuda.dll"}},
	Cure:   "this needs an NVIDIA GPU and its driver; without one use --device cpu",
}

// The values of CUdevice_attribute that are asked for.
const (
	capabilityMajor = 75
	capabilityMinor = 76
)

// address is a CUdeviceptr. Adding elements assumes 4 bytes for each.
type address uint64

func (a address) plus(elements int) address { return a + 4*address(elements) }

// driver is the part of cuda.h that is called. Every function returns 0 on success.
type driver struct {
	init           func(flags uint32) int32
	errorString    func(result int32, text **byte) int32
	device         func(device *int32, ordinal int32) int32
	attribute      func(value *int32, attribute, device int32) int32
	retainContext  func(context *uintptr, device int32) int32
	releaseContext func(device int32) int32
	setContext     func(context uintptr) int32
	loadModule     func(module *uintptr, image []byte) int32
	unloadModule   func(module uintptr) int32
	function       func(function *uintptr, module uintptr, name string) int32
	allocate       func(pointer *address, bytes uintptr) int32
	free           func(pointer address) int32
	toDevice       func(to address, from unsafe.Pointer, bytes uintptr) int32
	toHost         func(to unsafe.Pointer, from address, bytes uintptr) int32
	fill           func(to address, value uint32, words uintptr) int32
	launch         func(function uintptr, gridX, gridY, gridZ, blockX, blockY, blockZ, sharedBytes uint32, stream uintptr, parameters *unsafe.Pointer, extra uintptr) int32
}

// bind takes the _v2 symbols, to which cuda.h maps the plain names; the plain symbols have 32-bit sizes.
func (d *driver) bind(handle uintptr) error {
	return native.Bind(handle, map[string]any{
		"cuInit": &d.init, "cuGetErrorString": &d.errorString, "cuDeviceGet": &d.device, "cuDeviceGetAttribute": &d.attribute,
		"cuDevicePrimaryCtxRetain": &d.retainContext, "cuDevicePrimaryCtxRelease_v2": &d.releaseContext, "cuCtxSetCurrent": &d.setContext,
		"cuModuleLoadData": &d.loadModule, "cuModuleUnload": &d.unloadModule, "cuModuleGetFunction": &d.function,
		"cuMemAlloc_v2": &d.allocate, "cuMemFree_v2": &d.free, "cuMemcpyHtoD_v2": &d.toDevice, "cuMemcpyDtoH_v2": &d.toHost,
		"cuMemsetD32_v2": &d.fill, "cuLaunchKernel": &d.launch,
	})
}

func (d *driver) check(call string, result int32) error {
	if result == 0 {
		return nil
	}
	var text *byte
	description := "unknown error"
	if d.errorString(result, &text) == 0 && text != nil {
		length := 0
		for *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
			length++
		}
		description = string(unsafe.Slice(text, length))
	}
	return fmt.Errorf("%s: %s (%d)", call, description, result)
}

// gpu is a context with the kernels loaded. After its first error it does nothing, so a caller checks once.
// All work goes to the default stream, where it runs in order and a copy to the host waits for it.
type gpu struct {
	*driver
	context, module uintptr
	functions       map[string]uintptr
	allocations     []address
	err             error
}

func (g *gpu) do(call string, run func() int32) {
	if g.err == nil {
		g.err = g.check(call, run())
	}
}

// within runs a task with the context current. That is a property of the thread, so the goroutine stays on one.
func (g *gpu) within(task func()) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := g.check("cuCtxSetCurrent", g.setContext(g.context)); err != nil {
		return err
	}
	defer g.setContext(0)
	task()
	return g.err
}

// zeros allocates that many 4-byte words.
func (g *gpu) zeros(words int) (a address) {
	words = max(words, 1) // the driver refuses 0 bytes
	g.do("cuMemAlloc", func() int32 { return g.allocate(&a, 4*uintptr(words)) })
	if g.err == nil {
		g.allocations = append(g.allocations, a)
	}
	g.clear(a, words)
	return a
}

func (g *gpu) clear(a address, words int) {
	g.do("cuMemsetD32", func() int32 { return g.fill(a, 0, uintptr(words)) })
}

func write[T float32 | int32](g *gpu, to address, values []T) address {
	if len(values) > 0 {
		g.do("cuMemcpyHtoD", func() int32 { return g.toDevice(to, unsafe.Pointer(&values[0]), 4*uintptr(len(values))) })
	}
	return to
}

func upload[T float32 | int32](g *gpu, values []T) address {
	return write(g, g.zeros(len(values)), values)
}

func download[T float32 | float64](g *gpu, from address, count int) []T {
	values := make([]T, count)
	if count > 0 {
		g.do("cuMemcpyDtoH", func() int32 {
			return g.toHost(unsafe.Pointer(&values[0]), from, unsafe.Sizeof(values[0])*uintptr(count))
		})
	}
	return values
}

const blockThreads = 128

// run launches a kernel on that many threads. The count is its first argument, and each is 64 bits wide.
func (g *gpu) run(kernel string, threads int, arguments ...any) {
	if g.functions[kernel] == 0 {
		var function uintptr
		g.do("cuModuleGetFunction "+kernel, func() int32 { return g.function(&function, g.module, kernel) })
		g.functions[kernel] = function
	}
	words, pointers := []uint64{uint64(threads)}, make([]unsafe.Pointer, len(arguments)+1)
	for _, argument := range arguments {
		var word uint64
		switch value := argument.(type) {
		case address:
			word = uint64(value)
		case int:
			word = uint64(value)
		case float32:
			word = math.Float64bits(float64(value))
		case bool:
			if value {
				word = 1
			}
		default:
			g.err = fmt.Errorf("kernel %s: an argument of type %T", kernel, argument)
		}
		words = append(words, word)
	}
	var pinner runtime.Pinner
	pinner.Pin(&words[0])
	defer pinner.Unpin()
	for i := range words {
		pointers[i] = unsafe.Pointer(&words[i])
	}
	g.do("cuLaunchKernel", func() int32 {
		return g.launch(g.functions[kernel], uint32((threads+blockThreads-1)/blockThreads), 1, 1, blockThreads, 1, 1, 0, 0, &pointers[0], 0)
	})
}
