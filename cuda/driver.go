package cuda

import (
	"cmp"
	"fmt"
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

// captureThreadLocal is a CUstreamCaptureMode: only this thread is kept from calls that cannot be captured.
const captureThreadLocal = 1

// address is a CUdeviceptr.
type address uint64

// driver is the part of cuda.h that is called. Every function returns 0 on success.
type driver struct {
	init           func(flags uint32) int32
	version        func(version *int32) int32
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

	createStream                    func(stream *uintptr, flags uint32) int32
	destroyStream                   func(stream uintptr) int32
	beginCapture                    func(stream uintptr, mode int32) int32
	endCapture                      func(stream uintptr, graph *uintptr) int32
	instantiate                     func(executable *uintptr, graph uintptr, flags uint64) int32
	destroyGraph, destroyExecutable func(graph uintptr) int32
	replay                          func(executable, stream uintptr) int32
}

// bind takes the _v2 symbols, to which cuda.h maps the plain names; the plain symbols have 32-bit sizes.
func (d *driver) bind(handle uintptr) error {
	return native.Bind(handle, map[string]any{
		"cuInit": &d.init, "cuGetErrorString": &d.errorString, "cuDeviceGet": &d.device, "cuDeviceGetAttribute": &d.attribute,
		"cuDevicePrimaryCtxRetain": &d.retainContext, "cuDevicePrimaryCtxRelease_v2": &d.releaseContext, "cuCtxSetCurrent": &d.setContext,
		"cuModuleLoadData": &d.loadModule, "cuModuleUnload": &d.unloadModule, "cuModuleGetFunction": &d.function,
		"cuMemAlloc_v2": &d.allocate, "cuMemFree_v2": &d.free, "cuMemcpyHtoD_v2": &d.toDevice, "cuMemcpyDtoH_v2": &d.toHost,
		"cuMemsetD32_v2": &d.fill, "cuLaunchKernel": &d.launch, "cuDriverGetVersion": &d.version,
		"cuStreamCreate": &d.createStream, "cuStreamDestroy_v2": &d.destroyStream, "cuStreamBeginCapture_v2": &d.beginCapture,
		"cuStreamEndCapture": &d.endCapture, "cuGraphInstantiateWithFlags": &d.instantiate, "cuGraphDestroy": &d.destroyGraph,
		"cuGraphExecDestroy": &d.destroyExecutable, "cuGraphLaunch": &d.replay,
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
// Kernels go to a stream of its own, since the default one cannot be captured. Copies use the default one, and the two wait for each other.
type gpu struct {
	*driver
	context, module, stream uintptr
	functions               map[string]uintptr
	allocations             []address
	err                     error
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

// load loads the kernels, all at once: that is not allowed during a capture.
func (g *gpu) load(image []byte) {
	g.do("cuModuleLoadData", func() int32 { return g.loadModule(&g.module, image) })
	g.do("cuStreamCreate", func() int32 { return g.createStream(&g.stream, 0) })
	g.functions = map[string]uintptr{}
	for _, kernel := range []string{"forward", "backward", "update", "predict"} {
		var function uintptr
		g.do("cuModuleGetFunction "+kernel, func() int32 { return g.function(&function, g.module, kernel) })
		g.functions[kernel] = function
	}
}

// bytesOf is the size of that many elements, each a multiple of 4 bytes.
func bytesOf[T any](count int) uintptr { return unsafe.Sizeof(*new(T)) * uintptr(count) }

func zeros[T any](g *gpu, count int) (a address) {
	size := bytesOf[T](max(count, 1)) // the driver refuses 0 bytes
	g.do("cuMemAlloc", func() int32 { return g.allocate(&a, size) })
	if g.err == nil {
		g.allocations = append(g.allocations, a)
	}
	g.do("cuMemsetD32", func() int32 { return g.fill(a, 0, size/4) })
	return a
}

func write[T any](g *gpu, to address, values []T) address {
	if len(values) > 0 {
		g.do("cuMemcpyHtoD", func() int32 { return g.toDevice(to, unsafe.Pointer(&values[0]), bytesOf[T](len(values))) })
	}
	return to
}

func upload[T any](g *gpu, values []T) address { return write(g, zeros[T](g, len(values)), values) }

func download[T any](g *gpu, from address, count int) []T {
	values := make([]T, count)
	if count > 0 {
		g.do("cuMemcpyDtoH", func() int32 { return g.toHost(unsafe.Pointer(&values[0]), from, bytesOf[T](count)) })
	}
	return values
}

// run launches a kernel on that many blocks. Each argument is 64 bits wide.
func (g *gpu) run(kernel string, blocks int, arguments ...uint64) {
	var pinner runtime.Pinner
	pinner.Pin(&arguments[0])
	defer pinner.Unpin()
	pointers := make([]unsafe.Pointer, len(arguments))
	for i := range arguments {
		pointers[i] = unsafe.Pointer(&arguments[i])
	}
	g.do("cuLaunchKernel", func() int32 {
		return g.launch(g.functions[kernel], uint32(blocks), 1, 1, blockThreads, 1, 1, 0, g.stream, &pointers[0], 0)
	})
}

// capture records some launches, without running them, and returns an executable graph of them.
func (g *gpu) capture(launches func()) (executable uintptr) {
	if g.do("cuStreamBeginCapture", func() int32 { return g.beginCapture(g.stream, captureThreadLocal) }); g.err != nil {
		return 0
	}
	launches()
	var graph uintptr
	g.err = cmp.Or(g.err, g.check("cuStreamEndCapture", g.endCapture(g.stream, &graph))) // it must end even after an error
	g.do("cuGraphInstantiate", func() int32 { return g.instantiate(&executable, graph, 0) })
	if graph != 0 {
		g.err = cmp.Or(g.err, g.check("cuGraphDestroy", g.destroyGraph(graph)))
	}
	return executable
}
