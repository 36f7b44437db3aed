//go:build cgo

package ort

import (
	"maps"
	"slices"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// adaptedOutput is a name that no exporter writes.
const adaptedOutput = "neur2ro/output"

// adapted returns a model that reads float32 or float64, in the order of the given one's inputs, and returns the first
// output as one row of float64. The binding has no tensors of the other types, and cannot return a scalar.
func adapted(model *onnxio.Model) *onnxio.Model {
	m := *model
	g := &m.Graph
	cast := func(from, to string, kind onnxio.DataType) onnxio.Node {
		attribute := onnxio.Attribute{Name: "to", Kind: onnxio.IntAttribute, Numbers: []float64{float64(kind)}}
		return onnxio.Node{Op: "Cast", Inputs: []string{from}, Outputs: []string{to}, Attributes: []onnxio.Attribute{attribute}}
	}
	var before []onnxio.Node
	g.Inputs = slices.Clone(g.Inputs)
	for i, input := range g.Inputs {
		if input.Type != onnxio.Float32 && input.Type != onnxio.Float64 {
			g.Inputs[i].Name, g.Inputs[i].Type = "neur2ro/input/"+input.Name, onnxio.Float32
			before = append(before, cast(g.Inputs[i].Name, input.Name, input.Type))
		}
	}
	const wide, row = adaptedOutput + "/float64", adaptedOutput + "/shape"
	after := []onnxio.Node{cast(g.Outputs[0].Name, wide, onnxio.Float64), {Op: "Reshape", Inputs: []string{wide, row}, Outputs: []string{adaptedOutput}}}
	g.Nodes = slices.Concat(before, g.Nodes, after)
	g.Initializers = append(slices.Clip(g.Initializers), onnxio.Tensor{Name: row, Type: onnxio.Int64, Shape: []int{1}, Data: []float64{-1}})
	g.Outputs = []onnxio.Value{{Name: adaptedOutput, Type: onnxio.Float64}}
	m.IRVersion = max(m.IRVersion, 4) // before it, every initializer had to be an input
	m.Opsets = map[string]int{"": 13} // a forest may name none
	maps.Copy(m.Opsets, model.Opsets)
	return &m
}
