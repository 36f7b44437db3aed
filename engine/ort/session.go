//go:build cgo

package ort

import (
	"errors"

	onnxruntime "github.com/yalue/onnxruntime_go"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

type tensor struct {
	value onnxruntime.Value
	set   func(offset int, values []float64)
}

// newTensor holds values for an input of that type. They are rounded to it here, as the optimiser may drop the cast.
func newTensor(kind onnxio.DataType, dims []int) (tensor, error) {
	var shape onnxruntime.Shape
	for _, dim := range dims {
		shape = append(shape, int64(dim))
	}
	if kind == onnxio.Float64 {
		return emptyTensor[float64](shape, kind)
	}
	return emptyTensor[float32](shape, kind)
}

func emptyTensor[T float32 | float64](shape onnxruntime.Shape, kind onnxio.DataType) (tensor, error) {
	t, err := onnxruntime.NewEmptyTensor[T](shape)
	if err != nil {
		return tensor{}, err
	}
	return tensor{t, func(offset int, values []float64) { convert(t.GetData()[offset:], values, kind) }}, nil
}

func convert[T float32 | float64](to []T, from []float64, kind onnxio.DataType) {
	half := kind == onnxio.Float16 || kind == onnxio.BFloat16
	for i, value := range from[:min(len(to), len(from))] {
		if half {
			value = kind.Round(value)
		}
		to[i] = T(value)
	}
}

type session struct {
	session    *onnxruntime.DynamicAdvancedSession
	inputs     map[string]tensor
	values     []onnxruntime.Value
	output     [1]onnxruntime.Value // made by the first run, and reused
	outputType onnxio.DataType
	batch      int
	note       string
}

// Note says where the model runs, if that is not what was asked for.
func (s *session) Note() string { return s.note }

func (s *session) Set(input string, offset int, values []float64) {
	s.inputs[input].set(offset, values)
}

func (s *session) Run(outputs []float64) error {
	if err := s.session.Run(s.values, s.output[:]); err != nil {
		return fault.Inputf("ONNX Runtime cannot run the model: %w", err)
	}
	var results []float64
	if t, ok := s.output[0].(*onnxruntime.Tensor[float64]); ok {
		results = t.GetData()
	}
	if len(results) != s.batch || len(outputs) > s.batch {
		return fault.Inputf("expected the output [batch,1] or [batch], but ONNX Runtime returned %d numbers for a batch of %d", len(results), s.batch)
	}
	convert(outputs, results, s.outputType)
	return nil
}

func (s *session) Close() (err error) {
	if s.session != nil {
		err = s.session.Destroy()
	}
	for _, value := range append(s.values, s.output[0]) {
		if value != nil {
			err = errors.Join(err, value.Destroy())
		}
	}
	*s = session{}
	return err
}
