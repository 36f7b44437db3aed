// Package gpucheck compares a GPU with the CPU, for `neur2ro doctor --gpu` and for the tests.
package gpucheck

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/mlp/mlptest"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Device trains.
type Device interface {
	Open(job mlp.Job, start mlp.State) (mlp.Session, error)
}

// apart is the largest difference, relative to 1 plus the reference's size. It is NaN if any value is.
func apart[T float32 | float64](got, want []T) (largest float64) {
	for i := range want {
		largest = max(largest, math.Abs(float64(got[i]-want[i]))/(1+math.Abs(float64(want[i]))))
	}
	return largest
}

func require(what string, difference, tolerance float64) error {
	if !(difference <= tolerance) {
		return fmt.Errorf("%s differs from the CPU's by %.2g, and at most %g is allowed", what, difference, tolerance)
	}
	return nil
}

// CompareTraining trains small networks of every layout on a device and on the CPU. It returns the largest
// difference of a gradient, or an error for a gradient, a loss or an output that differs by more than rounding does.
func CompareTraining(device Device) (largest float64, err error) {
	for _, name := range slices.Sorted(maps.Keys(mlptest.Shapes)) {
		job, start, order := mlptest.Job(mlptest.Shapes[name])
		job.Stability = 0.01
		session, err := device.Open(job, start)
		if err != nil {
			return 0, err
		}
		got, err := record(session, order)
		if err != nil {
			return 0, err
		}
		want, err := record(mlp.NewCPU(job, start, 1, kernel.Best), order)
		if err != nil {
			return 0, err
		}
		largest = max(largest, apart(got.gradient, want.gradient))
		err = errors.Join(require("a gradient", largest, 1e-5), require("a loss", apart(got.losses, want.losses), 1e-3), require("an output", apart(got.outputs, want.outputs), 1e-2))
		if err != nil {
			return 0, fmt.Errorf("the layout %q: %w", name, err)
		}
	}
	return largest, nil
}

// course is what a short training shows.
type course struct {
	gradient, outputs []float32
	losses            []float64
}

func record(session mlp.Session, order []int32) (c course, err error) {
	defer func() { err = errors.Join(err, session.Close()) }()
	if _, c.gradient, err = mlptest.Gradient(session, order[:56]); err != nil {
		return c, err
	}
	c.losses = make([]float64, 8)
	for epoch := range c.losses {
		if c.losses[epoch], err = session.Epoch(order, mlptest.Steps(epoch)); err != nil {
			return c, err
		}
	}
	c.outputs, err = session.Predict(order)
	return c, err
}

// TimeTraining returns the samples a second of a device and of all the CPU's cores, on the paper's network with 50 items.
func TimeTraining(device Device) (onDevice, onCPU float64, err error) {
	job, start, order := mlptest.SizedJob(mlptest.Shapes["paper"], 512, 50, 50)
	job.Batch = 256
	session, err := device.Open(job, start)
	if err != nil {
		return 0, 0, err
	}
	if onDevice, err = speed(session, order, job.Batch); err != nil {
		return 0, 0, err
	}
	onCPU, err = speed(mlp.NewCPU(job, start, runtime.GOMAXPROCS(0), kernel.Best), order, job.Batch)
	return onDevice, onCPU, err
}

// speed is that of the fastest epoch in half a second, as the first ones warm up.
func speed(session mlp.Session, order []int32, batch int) (best float64, err error) {
	steps := slices.Repeat([]mlp.Step{mlp.NewStep(1e-4, 1000)}, len(order)/batch)
	for began := time.Now(); err == nil && time.Since(began) < time.Second/2; {
		start := time.Now()
		_, err = session.Epoch(order, steps)
		best = max(best, float64(len(order))/time.Since(start).Seconds())
	}
	return best, errors.Join(err, session.Close())
}
