package mlp

import (
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Scaling maps raw values to those that a network was trained on: (raw − Shift)·Factor.
type Scaling struct{ Shift, Factor []float32 }

type exporter struct {
	*Network
	*graph.Writer
	weights []float32
}

// Ends is what lies around towers in their graph.
type Ends struct {
	Features [2]Scaling
	Cost     Scaling  // which is undone
	Added    []int    // features of x whose mean is then added to the cost
	Further  []string // the names of the other outputs
}

// Export returns towers as ONNX.
func (n *Network) Export(weights []float32, ends Ends) *onnxio.Model {
	e := &exporter{n, &graph.Writer{}, weights}
	raw := [2]string{e.input("x", n.Features[0]), e.input("xi", n.Features[1]-MetColumns(n.Meeting))}
	if n.Meeting > 0 {
		raw[1] = e.met(raw[0], raw[1])
	}
	var embeddings []string
	for side, value := range raw {
		if value = e.Scaled(value, ends.Features[side].Shift, ends.Features[side].Factor); !n.Flat {
			value = e.pooled(value, n.Inputs[side])
		}
		embeddings = append(embeddings, e.layers(value, n.TowerLayers(side)))
	}
	hidden := e.linear(e.Concat(1, embeddings...), n.Layers[len(n.Layers)-2])
	for column, name := range append([]string{"cost"}, ends.Further...) {
		last := n.Layers[len(n.Layers)-1]
		last.Weights, last.Outputs = last.Weights+column, 1
		if output := e.linear(hidden, last); column == 0 {
			output = e.Plus(e.Node("Div", output, e.Vector(ends.Cost.Factor)), ends.Cost.Shift)
			for _, feature := range ends.Added {
				output = e.Node("Add", output, e.Pool("ReduceMean", e.Gather(raw[0], 2, []int{feature})))
			}
		}
		e.Writer.Output(name, 1)
	}
	return e.Model()
}

func (e *exporter) input(name string, features int) string {
	if e.Flat {
		return e.Input(name, onnxio.Dim{Size: features})
	}
	return e.Input(name+"_features", onnxio.Dim{Name: name + "_items"}, onnxio.Dim{Size: features})
}

func (e *exporter) linear(value string, l Layer) string {
	rows := make([][]float32, l.Inputs)
	for i := range rows {
		rows[i] = e.weights[l.Weights+i*l.OutWidth:][:l.Outputs]
	}
	value = e.Times(value, rows)
	if bias := l.bias(); e.Upper[bias] > 0 {
		value = e.Plus(value, e.weights[bias:][:l.Outputs])
	}
	if l.Relu {
		value = e.Node("Relu", value)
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
	item := Layer{Inputs: in.Features, InWidth: in.Features, Outputs: in.Width, OutWidth: in.Width, Weights: in.Weights, Relu: true}
	return e.Pool(op, e.linear(value, item))
}
