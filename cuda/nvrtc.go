package cuda

import (
	"bytes"
	"cmp"
	_ "embed"
	"errors"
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
}

// target is the machine that kernels are compiled for.
type target struct {
	capability int // of the card, such as 86
	driver     int // the newest CUDA that the driver runs, such as 12040 for 12.4
}

// cure names the NVRTC that serves a target. Version 13 needs driver 580 and a card from sm_75 on; 12 needs driver 525.
func (t target) cure() string {
	switch {
	case t.driver < 12000:
		return "update the NVIDIA driver to 525 or later, and install NVRTC 12 (`pip install nvidia-cuda-nvrtc-cu12`)"
	case t.driver < 13000 || t.capability < 75:
		return "install NVRTC 12 (`pip install nvidia-cuda-nvrtc-cu12`, or a CUDA 12 toolkit)"
	}
	return "install NVRTC 13 (`pip install nvidia-cuda-nvrtc`, or a CUDA toolkit)"
}

// nvrtc is the part of nvrtc.h that is called. Every function returns 0 on success.
type nvrtc struct {
	create             func(program *uintptr, source, name string, headers int32, contents, names uintptr) int32
	destroy            func(program *uintptr) int32
	compile            func(program uintptr, count int32, options **byte) int32
	logSize, size      func(program uintptr, size *uintptr) int32
	log, cubin         func(program uintptr, into []byte) int32
	errorString        func(result int32) string
	version            func(major, minor *int32) int32
	countArchitectures func(count *int32) int32
	architectures      func(into []int32) int32
}

func (n *nvrtc) bind(handle uintptr) error {
	return native.Bind(handle, map[string]any{
		"nvrtcCreateProgram": &n.create, "nvrtcDestroyProgram": &n.destroy, "nvrtcCompileProgram": &n.compile, "nvrtcGetErrorString": &n.errorString,
		"nvrtcGetProgramLogSize": &n.logSize, "nvrtcGetProgramLog": &n.log, "nvrtcGetCUBINSize": &n.size, "nvrtcGetCUBIN": &n.cubin,
		"nvrtcVersion": &n.version, "nvrtcGetNumSupportedArchs": &n.countArchitectures, "nvrtcGetSupportedArchs": &n.architectures,
	})
}

// architectureFor is the newest that this NVRTC knows and the card runs: its own, or an earlier one of its generation.
func (n *nvrtc) architectureFor(t target) (best int, err error) {
	var major, minor, count int32
	if result := cmp.Or(n.version(&major, &minor), n.countArchitectures(&count)); result != 0 {
		return 0, errors.New(n.errorString(result))
	}
	if int(major) > t.driver/1000 {
		return 0, fmt.Errorf("it is version %d.%d, but the driver runs only CUDA %d.%d", major, minor, t.driver/1000, t.driver%1000/10)
	}
	known := make([]int32, max(count, 1))
	if result := n.architectures(known); result != 0 {
		return 0, errors.New(n.errorString(result))
	}
	for _, architecture := range known {
		if int(architecture)/10 == t.capability/10 && int(architecture) <= t.capability {
			best = max(best, int(architecture))
		}
	}
	if best == 0 {
		return 0, fmt.Errorf("version %d.%d cannot compile for sm_%d", major, minor, t.capability)
	}
	return best, nil
}

// compileKernels returns machine code from the first NVRTC that serves the target. Unlike PTX, that needs only
// a driver of the compiler's major version.
func compileKernels(t target) ([]byte, error) {
	var n nvrtc
	var capability int
	library := nvrtcLibrary
	library.Cure = t.cure()
	err := library.Find(func(_ string, handle uintptr) (err error) {
		if err = n.bind(handle); err == nil {
			capability, err = n.architectureFor(t)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var program uintptr
	failure := func(result int32, log []byte) error {
		err := fmt.Errorf("compiling for sm_%d: %s: %s", capability, n.errorString(result), bytes.Trim(log, "\x00\n"))
		return &fault.Library{Name: nvrtcLibrary.Name, Err: err, Cure: library.Cure}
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
