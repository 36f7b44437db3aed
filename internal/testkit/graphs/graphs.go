// Package graphs writes ONNX graphs for tests: by hand, or at random.
package graphs

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Graph is a flat model of x and xi in the making. Its methods return the name of their result.
type Graph struct {
	model onnxio.Model
	rng   *rand.Rand
}

// New starts a graph whose inputs x and xi have that many columns each.
func New(seed uint64, columns int) *Graph {
	g := &Graph{rng: rand.New(rand.NewPCG(seed, 15))}
	g.model = onnxio.Model{IRVersion: 10, Opsets: map[string]int{"": 23, "ai.onnx.ml": 3, "com.microsoft": 1}, Metadata: map[string]string{}}
	g.model.Graph.Name = "test"
	for _, name := range []string{"x", "xi"} {
		g.model.Graph.Inputs = append(g.model.Graph.Inputs, onnxio.Value{Name: name, Type: onnxio.Float32, Shape: []onnxio.Dim{{Name: "batch"}, {Size: columns}}})
	}
	return g
}

// Model finishes the graph with some outputs.
func (g *Graph) Model(outputs ...string) *onnxio.Model {
	for _, name := range outputs {
		g.model.Graph.Outputs = append(g.model.Graph.Outputs, onnxio.Value{Name: name, Type: onnxio.Float32})
	}
	return &g.model
}

// Op applies an operator, whose name may start with its domain. Each argument is an input's name, a float64 for a
// float32 scalar, or an attribute.
func (g *Graph) Op(op string, arguments ...any) string { return g.Ops(1, op, arguments...)[0] }

// Ops is [Graph.Op] with several outputs.
func (g *Graph) Ops(outputs int, op string, arguments ...any) []string {
	dot := strings.LastIndex(op, ".")
	node := onnxio.Node{Name: fmt.Sprint("n", len(g.model.Graph.Nodes)), Op: op[dot+1:], Domain: op[:max(dot, 0)]}
	for i := range outputs {
		node.Outputs = append(node.Outputs, fmt.Sprint(node.Name, "_", i))
	}
	for _, argument := range arguments {
		switch argument := argument.(type) {
		case string:
			node.Inputs = append(node.Inputs, argument)
		case float64:
			node.Inputs = append(node.Inputs, g.Constant(onnxio.Float32, nil, argument))
		default:
			node.Attributes = append(node.Attributes, argument.(onnxio.Attribute))
		}
	}
	g.model.Graph.Nodes = append(g.model.Graph.Nodes, node)
	return node.Outputs
}

// Constant adds an initializer.
func (g *Graph) Constant(kind onnxio.DataType, shape []int, values ...float64) string {
	t := onnxio.Tensor{Name: fmt.Sprint("c", len(g.model.Graph.Initializers)), Type: kind, Shape: shape}
	for _, value := range values {
		t.Data = append(t.Data, kind.Round(value))
	}
	g.model.Graph.Initializers = append(g.model.Graph.Initializers, t)
	return t.Name
}

// List is a constant of integers.
func (g *Graph) List(values ...float64) string {
	return g.Constant(onnxio.Int64, []int{len(values)}, values...)
}

// Weights is a random constant.
func (g *Graph) Weights(shape ...int) string {
	count := 1
	for _, dim := range shape {
		count *= dim
	}
	return g.Constant(onnxio.Float32, shape, g.normals(count)...)
}

func (g *Graph) normals(count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = 0.6 * g.rng.NormFloat64()
	}
	return values
}

// Dense is a random linear layer on the last axis.
func (g *Graph) Dense(value string, inputs, outputs int) string {
	return g.Op("Add", g.Op("MatMul", value, g.Weights(inputs, outputs)), g.Weights(outputs))
}

// Int is an attribute.
func Int(name string, value int) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Kind: onnxio.IntAttribute, Numbers: []float64{float64(value)}}
}

// Ints is an attribute.
func Ints(name string, values ...float64) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Kind: onnxio.IntsAttribute, Numbers: values}
}

// Float is an attribute.
func Float(name string, value float64) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Kind: onnxio.FloatAttribute, Numbers: []float64{onnxio.Float32.Round(value)}}
}

// Floats is an attribute.
func Floats(name string, values ...float64) onnxio.Attribute {
	a := onnxio.Attribute{Name: name, Kind: onnxio.FloatsAttribute}
	for _, value := range values {
		a.Numbers = append(a.Numbers, onnxio.Float32.Round(value))
	}
	return a
}

// Text is an attribute.
func Text(name, value string) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Kind: onnxio.StringAttribute, Strings: []string{value}}
}

// To is the attribute of a cast.
func To(kind onnxio.DataType) onnxio.Attribute { return Int("to", int(kind)) }
