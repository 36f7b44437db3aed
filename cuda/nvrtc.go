package cuda

import (
	"bytes"
	_ "embed"
	"fmt"
	"runtime"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/platform/native"
)

//go:embed kernels.cu
var kernelSource string

var nvrtcLibrary = native.Library{
	Name:   "NVRTC",
	EnvVar: "NEUR2RO_NVRTC_LIB",
	Folder: "nvrtc",
	Files: map[string][]string{
		"linux":   {"libnvrtc.so.13", "libnvrtc.so.12", "libnvrtc.so"},
		"windows": {"nvrtc64_130_0.dll", "nvrtc64_120_0.dll"},
	},
	Cure: "install the CUDA toolkit, or the wheel nvidia-cuda-nvrtc",
}

// nvrtc is the part of nvrtc.h that is called. Every function returns 0 on success.
type nvrtc struct {
	create        func(program *uintptr, source, name string, headers int32, contents, names uintptr) int32
	destroy       func(program *uintptr) int32
	compile       func(program uintptr, count int32, options **byte) int32
	logSize, size func(program uintptr, size *uintptr) int32
	log, cubin    func(program uintptr, into []byte) int32
	errorString   func(result int32) string
}

// compileKernels returns machine code for a compute capability such as 86. Unlike PTX, that
// does not need a driver as new as the compiler.
func compileKernels(capability int) ([]byte, error) {
	var n nvrtc
	err := nvrtcLibrary.Find(func(_ string, handle uintptr) error {
		return native.Bind(handle, map[string]any{
			"nvrtcCreateProgram": &n.create, "nvrtcDestroyProgram": &n.destroy, "nvrtcCompileProgram": &n.compile, "nvrtcGetErrorString": &n.errorString,
			"nvrtcGetProgramLogSize": &n.logSize, "nvrtcGetProgramLog": &n.log, "nvrtcGetCUBINSize": &n.size, "nvrtcGetCUBIN": &n.cubin,
		})
	})
	if err != nil {
		return nil, err
	}
	var program uintptr
	failure := func(result int32, log []byte) error {
		err := fmt.Errorf("compiling for sm_%d: %s: %s", capability, n.errorString(result), bytes.Trim(log, "\x00\n"))
		return &fault.Library{Name: nvrtcLibrary.Name, Err: err, Cure: "use a version that supports this GPU"}
	}
	if result := n.create(&program, kernelSource, "kernels.cu", 0, 0, 0); result != 0 {
		return nil, failure(result, nil)
	}
	defer n.destroy(&program)
	read := func(size func(uintptr, *uintptr) int32, get func(uintptr, []byte) int32) ([]byte, int32) {
		var length uintptr
		if result := size(program, &length); result != 0 {
			return nil, result
		}
		data := make([]byte, length)
		return data, get(program, data)
	}
	option := &fmt.Appendf(nil, "--gpu-architecture=sm_%d\x00", capability)[0]
	var pinner runtime.Pinner
	pinner.Pin(option)
	defer pinner.Unpin()
	if result := n.compile(program, 1, &option); result != 0 {
		log, _ := read(n.logSize, n.log)
		return nil, failure(result, log)
	}
	image, result := read(n.size, n.cubin)
	if result != 0 {
		return nil, failure(result, nil)
	}
	return image, nil
}
