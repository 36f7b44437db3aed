package onnxio

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

// Encode returns the model as an ONNX file with all its data inside. Equal models give equal bytes.
func (m *Model) Encode() ([]byte, error) {
	g, err := writeGraph(&m.Graph)
	if err != nil {
		return nil, err
	}
	out := &onnxpb.Model{IrVersion: new(int64(m.IRVersion)), ProducerName: new(m.Producer), Graph: g}
	for _, domain := range slices.Sorted(maps.Keys(m.Opsets)) {
		out.OpsetImport = append(out.OpsetImport, &onnxpb.Opset{Domain: new(domain), Version: new(int64(m.Opsets[domain]))})
	}
	for _, key := range slices.Sorted(maps.Keys(m.Metadata)) {
		out.MetadataProps = append(out.MetadataProps, &onnxpb.Pair{Key: new(key), Value: new(m.Metadata[key])})
	}
	return proto.MarshalOptions{Deterministic: true}.Marshal(out)
}

func writeGraph(graph *Graph) (*onnxpb.Graph, error) {
	g := &onnxpb.Graph{Name: new(graph.Name), Input: writeValues(graph.Inputs), Output: writeValues(graph.Outputs)}
	for _, t := range graph.Initializers {
		tensor, err := writeTensor(t)
		if err != nil {
			return nil, err
		}
		g.Initializer = append(g.Initializer, tensor)
	}
	for i, n := range graph.Nodes {
		node := &onnxpb.Node{Name: new(n.Name), OpType: new(n.Op), Domain: new(n.Domain), Input: n.Inputs, Output: n.Outputs}
		for _, a := range n.Attributes {
			attribute, err := writeAttribute(a)
			if err != nil {
				return nil, fmt.Errorf("%s: attribute %s: %w", n.Label(i), a.Name, err)
			}
			node.Attribute = append(node.Attribute, attribute)
		}
		g.Node = append(g.Node, node)
	}
	return g, nil
}

// WriteFile writes the model atomically.
func (m *Model) WriteFile(path string) error {
	data, err := m.Encode()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, data)
}

func writeValues(values []Value) (out []*onnxpb.Value) {
	for _, v := range values {
		if v.Type == 0 { // a subgraph may leave its types to be inferred
			out = append(out, &onnxpb.Value{Name: new(v.Name)})
			continue
		}
		tensorType := &onnxpb.TensorType{ElemType: new(int32(v.Type))}
		if v.Shape != nil {
			tensorType.Shape = &onnxpb.Shape{}
		}
		for _, dim := range v.Shape {
			written := &onnxpb.Dimension{}
			if dim.Size > 0 {
				written.DimValue = new(int64(dim.Size))
			} else if dim.Name != "" {
				written.DimParam = new(dim.Name)
			}
			tensorType.Shape.Dim = append(tensorType.Shape.Dim, written)
		}
		out = append(out, &onnxpb.Value{Name: new(v.Name), Type: &onnxpb.Type{TensorType: tensorType}})
	}
	return out
}

func writeTensor(t Tensor) (*onnxpb.Tensor, error) {
	if t.unread != nil {
		out := proto.CloneOf(t.unread)
		out.Name = new(t.Name)
		return out, nil
	}
	out, count := &onnxpb.Tensor{Name: new(t.Name), DataType: new(int32(t.Type))}, 1
	for _, dim := range t.Shape {
		out.Dims, count = append(out.Dims, int64(dim)), count*dim
	}
	layout, known := codecs[t.Type]
	if !known || count != len(t.Data) {
		return nil, fmt.Errorf("tensor %q: cannot write %d values of %v in the shape %v", t.Name, len(t.Data), t.Type, t.Shape)
	}
	out.RawData = layout.pack(t.Data)
	return out, nil
}

func writeAttribute(a Attribute) (out *onnxpb.Attribute, err error) {
	out = &onnxpb.Attribute{Name: new(a.Name), Type: new(int32(a.Kind))}
	switch {
	case a.unread != nil:
		out = a.unread
	case a.Kind == GraphAttribute && a.Graph != nil:
		out.G, err = writeGraph(a.Graph)
	case a.Kind == FloatAttribute && len(a.Numbers) == 1:
		out.F = new(float32(a.Numbers[0]))
	case a.Kind == IntAttribute && len(a.Numbers) == 1:
		out.I = new(toInt64(a.Numbers[0]))
	case a.Kind == StringAttribute && len(a.Strings) == 1:
		out.S = []byte(a.Strings[0])
	case a.Kind == TensorAttribute && a.Tensor != nil:
		out.T, err = writeTensor(*a.Tensor)
	case a.Kind == FloatsAttribute:
		for _, value := range a.Numbers {
			out.Floats = append(out.Floats, float32(value))
		}
	case a.Kind == IntsAttribute:
		for _, value := range a.Numbers {
			out.Ints = append(out.Ints, toInt64(value))
		}
	case a.Kind == StringsAttribute:
		for _, text := range a.Strings {
			out.Strings = append(out.Strings, []byte(text))
		}
	default:
		err = errors.New("its value does not match its kind")
	}
	return out, err
}
