package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Network is a random chain of linear layers and ReLUs, with its own forward pass.
type Network struct {
	Model           *onnxio.Model
	weights, biases []onnxio.Tensor
}

// RandomNetwork has one input, named "in", of the first width; the last width is its output's.
func RandomNetwork(seed uint64, widths ...int) Network {
	rng, last := rand.New(rand.NewPCG(seed, 13)), len(widths)-1
	value := func(name string, width int) []onnxio.Value {
		return []onnxio.Value{{Name: name, Type: onnxio.Float64, Shape: []onnxio.Dim{{Name: "batch"}, {Size: width}}}}
	}
	n := Network{Model: &onnxio.Model{IRVersion: 8, Opsets: map[string]int{"": 14}, Metadata: map[string]string{}}}
	g, current := &n.Model.Graph, "in"
	draw := func(inputs int, shape ...int) onnxio.Tensor {
		t := onnxio.Tensor{Name: fmt.Sprint("w", len(g.Initializers)), Type: onnxio.Float64, Shape: shape, Data: make([]float64, shape[0]*shape[1])}
		for i := range t.Data {
			t.Data[i] = rng.NormFloat64() / math.Sqrt(float64(inputs))
		}
		g.Initializers = append(g.Initializers, t)
		return t
	}
	add := func(op string, others ...string) {
		output := fmt.Sprint("v", len(g.Nodes))
		g.Nodes, current = append(g.Nodes, onnxio.Node{Op: op, Inputs: append([]string{current}, others...), Outputs: []string{output}}), output
	}
	for l, width := range widths[1:] {
		n.weights, n.biases = append(n.weights, draw(widths[l], widths[l], width)), append(n.biases, draw(widths[l], 1, width))
		if add("Gemm", n.weights[l].Name, n.biases[l].Name); l+1 < last {
			add("Relu")
		}
	}
	g.Name, g.Inputs, g.Outputs = "random", value("in", widths[0]), value(current, widths[last])
	return n
}

// Forward is the network's first output.
func (n Network) Forward(values []float64) float64 {
	for l, weights := range n.weights {
		next := append([]float64(nil), n.biases[l].Data...)
		for j := range next {
			for i, value := range values {
				next[j] += value * weights.Data[i*len(next)+j]
			}
			if l+1 < len(n.weights) {
				next[j] = max(next[j], 0)
			}
		}
		values = next
	}
	return values[0]
}
