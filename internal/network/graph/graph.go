// Package graph writes the ONNX graphs that the trainers export.
package graph

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Producer marks the models that are written here.
const Producer = "neur2ro-train"

// Writer adds nodes to a graph. Each method returns the name of its result.
type Writer struct{ graph onnxio.Graph }

var batch = onnxio.Dim{Name: "batch"}

func batched(name string, sample []onnxio.Dim) onnxio.Value {
	return onnxio.Value{Name: name, Type: onnxio.Float32, Shape: append([]onnxio.Dim{batch}, sample...)}
}

// Input declares a batch of samples of one shape.
func (w *Writer) Input(name string, sample ...onnxio.Dim) string {
	w.graph.Inputs = append(w.graph.Inputs, batched(name, sample))
	return name
}

// Output names the result of the last node, a batch of rows of that width.
func (w *Writer) Output(name string, width int) {
	w.last().Outputs = []string{name}
	w.graph.Outputs = append(w.graph.Outputs, batched(name, []onnxio.Dim{{Size: width}}))
}

// Model finishes the graph.
func (w *Writer) Model() *onnxio.Model {
	w.graph.Name = "neur2ro"
	return &onnxio.Model{
		IRVersion: 7, Producer: Producer, Opsets: map[string]int{"": 12}, Metadata: map[string]string{}, Graph: w.graph,
	}
}

func (w *Writer) last() *onnxio.Node { return &w.graph.Nodes[len(w.graph.Nodes)-1] }

// Node applies an operator.
func (w *Writer) Node(op string, inputs ...string) string {
	output := fmt.Sprint(op, "_", len(w.graph.Nodes))
	w.graph.Nodes = append(w.graph.Nodes, onnxio.Node{Name: output, Op: op, Inputs: inputs, Outputs: []string{output}})
	return output
}

func (w *Writer) with(attributes ...onnxio.Attribute) string {
	w.last().Attributes = attributes
	return w.last().Name
}

func whole(name string, value int) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Kind: onnxio.IntAttribute, Numbers: []float64{float64(value)}}
}

func (w *Writer) constant(t onnxio.Tensor) string {
	t.Name = fmt.Sprint("weights_", len(w.graph.Initializers))
	w.graph.Initializers = append(w.graph.Initializers, t)
	return t.Name
}

func floats(shape []int, rows ...[]float32) onnxio.Tensor {
	t := onnxio.Tensor{Type: onnxio.Float32, Shape: shape}
	for _, row := range rows {
		for _, value := range row {
			t.Data = append(t.Data, float64(value))
		}
	}
	return t
}

// Vector is a constant.
func (w *Writer) Vector(values []float32) string {
	return w.constant(floats([]int{len(values)}, values))
}

// Times multiplies a value by a constant matrix.
func (w *Writer) Times(value string, rows [][]float32) string {
	return w.Node("MatMul", value, w.constant(floats([]int{len(rows), len(rows[0])}, rows...)))
}

// Plus adds a constant to each row of a value.
func (w *Writer) Plus(value string, row []float32) string { return w.Node("Add", value, w.Vector(row)) }

// Scaled is (value − shift)·factor.
func (w *Writer) Scaled(value string, shift, factor []float32) string {
	return w.Node("Mul", w.Node("Sub", value, w.Vector(shift)), w.Vector(factor))
}

// Concat joins values along an axis.
func (w *Writer) Concat(axis int, values ...string) string {
	w.Node("Concat", values...)
	return w.with(whole("axis", axis))
}

// Gather takes some positions of an axis.
func (w *Writer) Gather(value string, axis int, positions []int) string {
	indices := onnxio.Tensor{Type: onnxio.Int64, Shape: []int{len(positions)}}
	for _, position := range positions {
		indices.Data = append(indices.Data, float64(position))
	}
	w.Node("Gather", value, w.constant(indices))
	return w.with(whole("axis", axis))
}

// Pool reduces the items of a value by ReduceSum or ReduceMean.
func (w *Writer) Pool(op, value string) string {
	w.Node(op, value)
	return w.with(onnxio.Attribute{Name: "axes", Kind: onnxio.IntsAttribute, Numbers: []float64{1}}, whole("keepdims", 0))
}
