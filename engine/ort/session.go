//go:build cgo

package ort

import (
	"errors"
	"fmt"

	onnxruntime "github.com/yalue/onnxruntime_go"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

type tensor struct {
	value onnxruntime.Value
	set   func(offset int, values []float64)
}

func newTensor(kind onnxio.DataType, dims []int) (tensor, error) {
	var shape onnxruntime.Shape
	for _, dim := range dims {
		shape = append(shape, int64(dim))
	}
	if kind == onnxio.Float64 {
		return emptyTensor[float64](shape)
	}
	return emptyTensor[float32](shape)
}

func emptyTensor[T float32 | float64](shape onnxruntime.Shape) (tensor, error) {
	t, err := onnxruntime.NewEmptyTensor[T](shape)
	if err != nil {
		return tensor{}, err
	}
	return tensor{t, func(offset int, values []float64) { convert(t.GetData()[offset:], values) }}, nil
}

func convert[To, From float32 | float64](to []To, from []From) (count int) {
	count = min(len(to), len(from))
	for i, value := range from[:count] {
		to[i] = To(value)
	}
	return count
}

type session struct {
	session *onnxruntime.DynamicAdvancedSession
	inputs  map[string]tensor
	values  []onnxruntime.Value
	output  [1]onnxruntime.Value // made by the first run, and reused
}

func (s *session) Set(input string, offset int, values []float64) {
	s.inputs[input].set(offset, values)
}

func (s *session) Run(outputs []float64) error {
	if err := s.session.Run(s.values, s.output[:]); err != nil {
		return fmt.Errorf("ONNX Runtime: %w", err)
	}
	count := 0
	switch t := s.output[0].(type) {
	case *onnxruntime.Tensor[float32]:
		count = convert(outputs, t.GetData())
	case *onnxruntime.Tensor[float64]:
		count = convert(outputs, t.GetData())
	}
	if count < len(outputs) {
		return fmt.Errorf("ONNX Runtime returned %d numbers for a batch of %d", count, len(outputs))
	}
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
