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

func open(compile func(capability int) ([]byte, error)) (train.Device, error) {
	d := &device{}
	if err := driverLibrary.Find(func(_ string, handle uintptr) error { return d.bind(handle) }); err != nil {
		return nil, err
	}
	var major, minor int32
	g := &gpu{driver: &d.driver}
	g.do("cuInit", func() int32 { return d.init(0) })
	g.do("cuDeviceGet", func() int32 { return d.device(&d.handle, 0) })
	g.do("cuDeviceGetAttribute", func() int32 { return d.attribute(&major, capabilityMajor, d.handle) })
	g.do("cuDeviceGetAttribute", func() int32 { return d.attribute(&minor, capabilityMinor, d.handle) })
	if g.err != nil {
		return nil, &fault.Library{Name: driverLibrary.Name, Missing: true, Err: fmt.Errorf("no usable GPU: %w", g.err), Cure: driverLibrary.Cure}
	}
	var err error
	if d.image, err = compile(int(10*major + minor)); err != nil {
		return nil, err
	}
	return d, nil
}

func (*device) Name() string { return "cuda" }

func (d *device) Open(job mlp.Job, start mlp.State) (mlp.Session, error) {
	s := &session{Job: job, gpu: &gpu{driver: &d.driver, functions: map[string]uintptr{}}, device: d.handle}
	if err := d.check("cuDevicePrimaryCtxRetain", d.retainContext(&s.context, d.handle)); err != nil {
		return nil, err
	}
	err := s.within(func() {
		s.do("cuModuleLoadData", func() int32 { return d.loadModule(&s.module, d.image) })
		s.moveIn(start)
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
		for _, a := range s.allocations {
			first = cmp.Or(first, s.check("cuMemFree", s.free(a)))
		}
		if s.module != 0 {
			first = cmp.Or(first, s.check("cuModuleUnload", s.unloadModule(s.module)))
		}
	})
	return cmp.Or(err, first, s.check("cuDevicePrimaryCtxRelease", s.releaseContext(s.device)))
}
