package mlp

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Scaling maps raw values to those that a network was trained on: (raw − Shift)·Factor.
type Scaling struct{ Shift, Factor []float32 }

type exporter struct {
	*Network
	weights []float32
	graph   onnxio.Graph
}

// Export returns the network as ONNX, with the features' scaling inside and the labels' scaling undone.
func (n *Network) Export(weights []float32, features [2]Scaling, label Scaling) *onnxio.Model {
	e := &exporter{Network: n, weights: weights, graph: onnxio.Graph{Name: "neur2ro"}}
	batch := onnxio.Dim{Name: "batch"}
	var embeddings []string
	for side, name := range []string{"x", "xi"} {
		input := onnxio.Value{Name: name, Type: onnxio.Float32, Shape: []onnxio.Dim{batch, {Size: n.Features[side]}}}
		if !n.Flat {
			input.Name, input.Shape = name+"_features", []onnxio.Dim{batch, {Name: name + "_items"}, input.Shape[1]}
		}
		e.graph.Inputs = append(e.graph.Inputs, input)
		value := e.node("Mul", e.node("Sub", input.Name, e.constant(features[side].Shift)), e.constant(features[side].Factor))
		if !n.Flat {
			value = e.pooled(value, n.Inputs[side])
		}
		embeddings = append(embeddings, e.layers(value, n.TowerLayers(side)))
	}
	joined := e.node("Concat", embeddings...)
	e.last().Attributes = []onnxio.Attribute{{Name: "axis", Kind: onnxio.IntAttribute, Numbers: []float64{1}}}
	e.node("Add", e.node("Div", e.layers(joined, n.Layers[len(n.Layers)-2:]), e.constant(label.Factor)), e.constant(label.Shift))
	e.last().Outputs = []string{"cost"}
	e.graph.Outputs = []onnxio.Value{{Name: "cost", Type: onnxio.Float32, Shape: []onnxio.Dim{batch, {Size: 1}}}}
	return &onnxio.Model{IRVersion: 7, Producer: "neur2ro-train", Opsets: map[string]int{"": 12}, Metadata: map[string]string{}, Graph: e.graph}
}

func (e *exporter) last() *onnxio.Node { return &e.graph.Nodes[len(e.graph.Nodes)-1] }

func (e *exporter) node(op string, inputs ...string) (output string) {
	output = fmt.Sprint(op, "_", len(e.graph.Nodes))
	e.graph.Nodes = append(e.graph.Nodes, onnxio.Node{Name: output, Op: op, Inputs: inputs, Outputs: []string{output}})
	return output
}

// constant adds the rows, in the shape of the first.
func (e *exporter) constant(rows ...[]float32) string {
	t := onnxio.Tensor{Name: fmt.Sprint("weights_", len(e.graph.Initializers)), Type: onnxio.Float32, Shape: []int{len(rows[0])}}
	for _, row := range rows {
		for _, value := range row {
			t.Data = append(t.Data, float64(value))
		}
	}
	e.graph.Initializers = append(e.graph.Initializers, t)
	return t.Name
}

func (e *exporter) linear(value string, l Layer) string {
	rows := make([][]float32, l.Inputs)
	for i := range rows {
		rows[i] = e.weights[l.Weights+i*l.OutWidth:][:l.Outputs]
	}
	value = e.node("MatMul", value, e.constant(rows...))
	e.graph.Initializers[len(e.graph.Initializers)-1].Shape = []int{l.Inputs, l.Outputs}
	if bias := l.Weights + l.InWidth*l.OutWidth; e.Upper[bias] > 0 {
		value = e.node("Add", value, e.constant(e.weights[bias:][:l.Outputs]))
	}
	if l.Relu {
		value = e.node("Relu", value)
	}
	return value
}

func (e *exporter) layers(value string, layers []Layer) string {
	for _, l := range layers {
		value = e.linear(value, l)
	}
	return value
}

func (e *exporter) pooled(value string, in Input) string {
	op := "ReduceSum"
	if e.Mean {
		op = "ReduceMean"
	}
	value = e.node(op, e.linear(value, Layer{Inputs: in.Features, InWidth: in.Features, Outputs: in.Width, OutWidth: in.Width, Weights: in.Weights, Relu: true}))
	e.last().Attributes = []onnxio.Attribute{
		{Name: "axes", Kind: onnxio.IntsAttribute, Numbers: []float64{1}}, {Name: "keepdims", Kind: onnxio.IntAttribute, Numbers: []float64{0}},
	}
	return value
}
