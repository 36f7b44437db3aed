// Package cuda trains on an NVIDIA GPU: forward pass, backward pass and Adam all run there, with the data
// resident. The driver and NVRTC are loaded at run time, so building needs no toolkit and no cgo.
//
// It has not yet been run on a GPU. Its kernels are compiled with the real NVRTC, and its host code is
// tested against the CPU trainer through a stand-in for the driver.
package cuda

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/train"
)

type device struct {
	driver
	handle int32
	image  []byte
}

// Open returns the first GPU, which CUDA_VISIBLE_DEVICES selects, for train.Options.Device.
// Without one it returns an error that says what is missing.
func Open() (train.Device, error) { return open(compileKernels) }

func open(compile func(target) ([]byte, error)) (train.Device, error) {
	d := &device{}
	if err := driverLibrary.Find(func(_ string, handle uintptr) error { return d.bind(handle) }); err != nil {
		return nil, err
	}
	var major, minor, version int32
	g := &gpu{driver: &d.driver}
	g.do("cuInit", func() int32 { return d.init(0) })
	g.do("cuDriverGetVersion", func() int32 { return d.version(&version) })
	g.do("cuDeviceGet", func() int32 { return d.device(&d.handle, 0) })
	g.do("cuDeviceGetAttribute", func() int32 { return d.attribute(&major, capabilityMajor, d.handle) })
	g.do("cuDeviceGetAttribute", func() int32 { return d.attribute(&minor, capabilityMinor, d.handle) })
	if g.err != nil {
		return nil, &fault.Library{Name: driverLibrary.Name, Missing: true, Err: fmt.Errorf("no usable GPU: %w", g.err), Cure: driverLibrary.Cure}
	}
	var err error
	if d.image, err = compile(target{int(10*major + minor), int(version)}); err != nil {
		return nil, err
	}
	return d, nil
}

func (*device) Name() string { return "cuda" }

func (d *device) Open(job mlp.Job, start mlp.State) (mlp.Session, error) {
	s := &session{gpu: &gpu{driver: &d.driver}, device: d.handle}
	if err := d.check("cuDevicePrimaryCtxRetain", d.retainContext(&s.context, d.handle)); err != nil {
		return nil, err
	}
	err := s.within(func() {
		s.load(d.image)
		s.prepare(job, start)
	})
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *session) Close() error {
	s.err = nil
	var first error
	err := s.within(func() {
		release := func(call string, handle uintptr, destroy func(uintptr) int32) {
			if handle != 0 {
				first = cmp.Or(first, s.check(call, destroy(handle)))
			}
		}
		release("cuGraphExecDestroy", s.step, s.destroyExecutable)
		release("cuStreamDestroy", s.stream, s.destroyStream)
		for _, a := range s.allocations {
			first = cmp.Or(first, s.check("cuMemFree", s.free(a)))
		}
		release("cuModuleUnload", s.module, s.unloadModule)
	})
	return cmp.Or(err, first, s.check("cuDevicePrimaryCtxRelease", s.releaseContext(s.device)))
}
