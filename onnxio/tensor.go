package onnxio

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

func (r *reader) tensor(source *onnxpb.Tensor) (Tensor, error) {
	t := Tensor{Name: source.GetName(), Type: DataType(source.GetDataType())}
	if err := r.fill(&t, source); err != nil {
		return t, fmt.Errorf("tensor %q: %w", t.Name, err)
	}
	return t, nil
}

func (r *reader) fill(t *Tensor, source *onnxpb.Tensor) (err error) {
	layout, known := codecs[t.Type]
	if _, named := dataTypeNames[t.Type]; !named || !known && source.GetDataLocation() == 1 {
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
	if !known {
		t.unread = source
		return nil
	}
	raw, size := source.RawData, layout.bytes(count)
	if source.GetDataLocation() == 1 {
		if raw, err = r.external(source.ExternalData, size); err != nil {
			return fmt.Errorf("external data: %w", err)
		}
	}
	switch {
	case len(raw) > 0 && len(raw) != size:
		return fmt.Errorf("the shape %v of %v needs %d bytes, found %d", t.Shape, t.Type, size, len(raw))
	case len(raw) > 0:
		t.Data = layout.unpack(raw, count)
	case t.Type == Float32:
		t.Data = widen(source.FloatData)
	case t.Type == Float64:
		t.Data = source.DoubleData
	case t.Type == Int64:
		t.Data = widen(source.Int64Data)
	case t.Type == Uint32 || t.Type == Uint64:
		t.Data = widen(source.Uint64Data)
	default:
		t.Data = layout.fromWords(source.Int32Data, count)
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
