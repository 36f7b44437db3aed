package onnxio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

// codec is how one element type is laid out in raw data.
type codec struct {
	size int
	get  func([]byte) float64
	put  func([]byte, float64) []byte
}

var (
	little    = binary.LittleEndian
	byteCodec = codec{1, func(b []byte) float64 { return float64(b[0]) }, func(b []byte, v float64) []byte { return append(b, byte(v)) }}
	codecs    = map[DataType]codec{
		Uint8: byteCodec, Bool: byteCodec,
		Float32: {
			4, func(b []byte) float64 { return float64(math.Float32frombits(little.Uint32(b))) },
			func(b []byte, v float64) []byte { return little.AppendUint32(b, math.Float32bits(float32(v))) },
		},
		Float64: {
			8, func(b []byte) float64 { return math.Float64frombits(little.Uint64(b)) },
			func(b []byte, v float64) []byte { return little.AppendUint64(b, math.Float64bits(v)) },
		},
		Int32: {
			4, func(b []byte) float64 { return float64(int32(little.Uint32(b))) },
			func(b []byte, v float64) []byte { return little.AppendUint32(b, uint32(int32(v))) },
		},
		Int64: {
			8, func(b []byte) float64 { return float64(int64(little.Uint64(b))) },
			func(b []byte, v float64) []byte { return little.AppendUint64(b, uint64(toInt64(v))) },
		},
	}
)

// toInt64 saturates, because exporters write the largest int64 for "to the end" and float64 rounds it up.
func toInt64(v float64) int64 {
	if v >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(v)
}

func widen[T float32 | int32 | int64](values []T) []float64 {
	wide := make([]float64, len(values))
	for i, value := range values {
		wide[i] = float64(value)
	}
	return wide
}

func (r *reader) tensor(source *onnxpb.Tensor) (Tensor, error) {
	t := Tensor{Name: source.GetName(), Type: DataType(source.GetDataType())}
	if err := r.fill(&t, source); err != nil {
		return t, fmt.Errorf("tensor %q: %w", t.Name, err)
	}
	return t, nil
}

func (r *reader) fill(t *Tensor, source *onnxpb.Tensor) (err error) {
	layout, known := codecs[t.Type]
	if !known {
		return fmt.Errorf("elements of %v are not supported; export in float32 or float64", t.Type)
	}
	if len(source.Dims) > limits.TensorRank {
		return fmt.Errorf("%d dimensions are more than the limit of %d", len(source.Dims), limits.TensorRank)
	}
	count := 1
	for _, dim := range source.Dims {
		if dim < 0 || dim > limits.TensorElements || count*int(dim) > limits.TensorElements {
			return fmt.Errorf("the shape %v is negative or past the limit of %d elements", source.Dims, limits.TensorElements)
		}
		t.Shape, count = append(t.Shape, int(dim)), count*int(dim)
	}
	if r.elements += count; r.elements > limits.ModelElements {
		return errTooManyElements
	}
	raw := source.RawData
	if source.GetDataLocation() == 1 {
		if raw, err = r.external(source.ExternalData, count*layout.size); err != nil {
			return fmt.Errorf("external data: %w", err)
		}
	}
	switch {
	case len(raw) > 0 && len(raw) != count*layout.size:
		return fmt.Errorf("the shape %v needs %d bytes, found %d", t.Shape, count*layout.size, len(raw))
	case len(raw) > 0:
		t.Data = make([]float64, count)
		for i := range t.Data {
			t.Data[i] = layout.get(raw[i*layout.size:])
		}
	case t.Type == Float32:
		t.Data = widen(source.FloatData)
	case t.Type == Float64:
		t.Data = source.DoubleData
	case t.Type == Int64:
		t.Data = widen(source.Int64Data)
	default:
		t.Data = widen(source.Int32Data)
	}
	if len(t.Data) != count {
		return fmt.Errorf("the shape %v needs %d values, found %d", t.Shape, count, len(t.Data))
	}
	return nil
}

// external reads through os.Root, so that neither a path nor a link can leave the model's folder.
func (r *reader) external(pairs []*onnxpb.Pair, size int) (data []byte, err error) {
	if r.folder == "" {
		return nil, errors.New("the model must be read from its file, beside its data")
	}
	location, numbers := "", map[string]int64{"offset": 0, "length": int64(size)}
	for _, pair := range pairs {
		if _, numeric := numbers[pair.GetKey()]; numeric {
			if numbers[pair.GetKey()], err = strconv.ParseInt(pair.GetValue(), 10, 64); err != nil {
				return nil, fmt.Errorf("the %s %q is not a whole number", pair.GetKey(), pair.GetValue())
			}
		} else if pair.GetKey() == "location" {
			location = pair.GetValue()
		}
	}
	if !filepath.IsLocal(location) {
		return nil, fmt.Errorf("%q is outside the model's folder", location)
	}
	if numbers["length"] != int64(size) {
		return nil, fmt.Errorf("the shape needs %d bytes, but the length is %d", size, numbers["length"])
	}
	root, err := os.OpenRoot(r.folder)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, root.Close()) }()
	if info, err := root.Stat(location); err != nil || !info.Mode().IsRegular() {
		return nil, errors.Join(fmt.Errorf("%q is not a file inside the model's folder", location), err)
	}
	file, err := root.Open(location)
	if err != nil {
		return nil, err
	}
	data = make([]byte, size)
	if _, err = file.ReadAt(data, numbers["offset"]); err != nil {
		err = fmt.Errorf("%q lacks %d bytes at offset %d: %w", location, size, numbers["offset"], err)
	}
	return data, errors.Join(err, file.Close())
}
