package onnxio

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"unique"

	"google.golang.org/protobuf/proto"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

// ReadFile reads a model. External data is read only from the model's own folder.
func ReadFile(path string) (*Model, error) {
	data, err := textfile.ReadBytes(path, limits.ModelBytes)
	if err != nil {
		return nil, err
	}
	m, err := (&reader{folder: filepath.Dir(path)}).model(data)
	return m, fault.InFile(path, err)
}

// Decode reads a model that has no external data.
func Decode(data []byte) (*Model, error) {
	m, err := (&reader{}).model(data)
	return m, fault.InFile("", err)
}

// DecodeTensor reads a lone tensor, the form in which ONNX stores test data.
func DecodeTensor(data []byte) (Tensor, error) {
	var source onnxpb.Tensor
	if err := unmarshal(data, &source); err != nil {
		return Tensor{}, fault.InFile("", err)
	}
	t, err := (&reader{}).tensor(&source)
	return t, fault.InFile("", err)
}

type reader struct {
	folder   string // empty if external data is not allowed
	elements int
}

func unmarshal(data []byte, into proto.Message) error {
	if len(data) > limits.ModelBytes {
		return textfile.TooLarge(limits.ModelBytes)
	}
	if err := new(census).count(data, into.ProtoReflect().Descriptor(), 0); err != nil {
		return err
	}
	if err := proto.Unmarshal(data, into); err != nil {
		return fmt.Errorf("not an ONNX file: %w", err)
	}
	return nil
}

func (r *reader) model(data []byte) (*Model, error) {
	var source onnxpb.Model
	if err := unmarshal(data, &source); err != nil {
		return nil, err
	}
	switch {
	case source.Graph == nil:
		return nil, errors.New("not an ONNX model: it has no graph")
	case len(source.OpsetImport) == 0:
		return nil, errors.New("the model names no opset; the file may be cut short")
	}
	if err := inlineFunctions(&source); err != nil {
		return nil, err
	}
	m := &Model{IRVersion: int(source.GetIrVersion()), Producer: source.GetProducerName(), Opsets: map[string]int{}, Metadata: map[string]string{}}
	for _, opset := range source.OpsetImport {
		m.Opsets[domainOf(opset.GetDomain())] = int(opset.GetVersion())
	}
	for _, pair := range source.MetadataProps {
		m.Metadata[pair.GetKey()] = pair.GetValue()
	}
	return m, r.graph(source.Graph, &m.Graph, nil)
}

func domainOf(name string) string {
	if name == "ai.onnx" {
		return ""
	}
	return name
}

// scope holds the names that a graph has defined so far, and sees those of the graphs around it.
type scope struct {
	own   map[string]bool
	outer *scope
}

func (s *scope) sees(name string) bool { return s != nil && (s.own[name] || s.outer.sees(name)) }

func (r *reader) graph(source *onnxpb.Graph, g *Graph, outer *scope) error {
	g.Name = source.GetName()
	defined := map[string]bool{}
	names := &scope{defined, outer}
	for _, initializer := range source.Initializer {
		t, err := r.tensor(initializer)
		if err != nil {
			return err
		}
		g.Initializers, defined[t.Name] = append(g.Initializers, t), true
	}
	for _, input := range source.Input {
		if !defined[input.GetName()] {
			g.Inputs, defined[input.GetName()] = append(g.Inputs, readValue(input)), true
		}
	}
	for i, node := range source.Node {
		n, err := r.node(node, names)
		if err != nil {
			return fmt.Errorf("%s: %w", n.Label(i), err)
		}
		g.Nodes = append(g.Nodes, n)
	}
	for _, output := range source.Output {
		if !names.sees(output.GetName()) {
			return fmt.Errorf("nothing computes the output %q", output.GetName())
		}
		g.Outputs = append(g.Outputs, readValue(output))
	}
	return nil
}

// Label names the node at that position of its graph, for a message.
func (n Node) Label(position int) string {
	if n.Name == "" {
		return fmt.Sprintf("node %d (%s)", position, n.Op)
	}
	return fmt.Sprintf("node %q (%s)", n.Name, n.Op)
}

func readValue(source *onnxpb.Value) Value {
	tensorType := source.GetType().GetTensorType()
	v := Value{Name: source.GetName(), Type: DataType(tensorType.GetElemType())}
	if tensorType.GetShape() != nil {
		v.Shape = []Dim{}
	}
	for _, dim := range tensorType.GetShape().GetDim() {
		v.Shape = append(v.Shape, Dim{int(min(max(dim.GetDimValue(), 0), math.MaxInt32)), dim.GetDimParam()})
	}
	return v
}

func (r *reader) node(source *onnxpb.Node, names *scope) (Node, error) {
	n := Node{Name: source.GetName(), Op: source.GetOpType(), Domain: domainOf(source.GetDomain()), Inputs: source.Input, Outputs: source.Output}
	for _, name := range n.Inputs {
		if name != "" && !names.sees(name) {
			return n, fmt.Errorf("its input %q is not computed before it", name)
		}
	}
	for _, attribute := range source.Attribute {
		a, err := r.attribute(attribute, names)
		if err != nil {
			return n, fmt.Errorf("attribute %s: %w", a.Name, err)
		}
		n.Attributes = append(n.Attributes, a)
	}
	for _, name := range n.Outputs {
		if name != "" && names.own[name] {
			return n, fmt.Errorf("its output %q is already defined", name)
		}
		names.own[name] = true
	}
	return n, nil
}

func (r *reader) attribute(source *onnxpb.Attribute, names *scope) (Attribute, error) {
	a := Attribute{Name: source.GetName(), Kind: AttributeKind(source.GetType())}
	switch a.Kind {
	case FloatAttribute:
		a.Numbers = []float64{float64(source.GetF())}
	case IntAttribute:
		a.Numbers = []float64{float64(source.GetI())}
	case FloatsAttribute:
		a.Numbers = widen(source.Floats)
	case IntsAttribute:
		a.Numbers = widen(source.Ints)
	case StringAttribute:
		a.Strings = []string{string(source.S)}
	case StringsAttribute:
		for _, text := range source.Strings { // a forest repeats a few words
			a.Strings = append(a.Strings, unique.Make(string(text)).Value())
		}
	case TensorAttribute:
		t, err := r.tensor(source.T)
		a.Tensor = &t
		return a, err
	case GraphAttribute:
		if source.G == nil {
			return a, errors.New("it holds no graph")
		}
		a.Graph = &Graph{}
		return a, r.graph(source.G, a.Graph, names)
	default:
		a.unread = source
	}
	return a, nil
}
