package mlp

import (
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/network/graph"
)

// A shallow network reads its two sides as one vector u:
//
//	outputs = relu(u·W + b)·V + u·S + c.
//
// An output whose column of V is not negative is convex in u. The row holds the hidden layer and then u, so that
// V and S are one layer.

// addShallow needs a Head that is a multiple of 8.
func (n *Network) addShallow() {
	inputs, free := n.Features[0]+n.Features[1], func(int) int { return 0 }
	n.Flat = true
	n.reserve(n.Head + pad(inputs, 8))
	n.Inputs = [2]Input{{Features: n.Features[0], Out: n.Head}, {Features: n.Features[1], Out: n.Head + n.Features[0]}}
	first := n.addLayer(Layer{Out: n.Head, Outputs: inputs}, 0, n.Head, true, true, free)
	last := n.addLayer(Layer{Outputs: n.Head + inputs, Relu: true}, -1, n.Outputs, false, true, free)
	n.Layers[0].Computed, n.Layers[1].Computed = 0, n.Head
	for h := range n.Head {
		for output, sign := range n.Signs {
			if at := last.Weights + h*last.OutWidth + output; sign > 0 {
				n.Lower[at] = 0
			} else if sign < 0 {
				n.Upper[at] = 0
			}
		}
	}
	if plain := inputs - n.Sloped; n.Sloped > 0 {
		n.Slopes = Slopes{Weights: first.Weights + plain*n.Head, Direct: last.Weights + (n.Head+plain)*last.OutWidth}
		n.Slopes.Sums, n.Slopes.Gates, n.Slopes.Out = n.reserve(n.Head), n.reserve(n.Head), n.reserve(pad(n.Sloped, 8))
	}
}

// drawShallow draws the first layer, for inputs whose spread is about 1. The outputs start near 0.
func (n *Network) drawShallow(weights []float32, rng *rand.Rand) {
	first, last := n.Layers[0], n.Layers[1]
	for h := range n.Head {
		draw := func() float32 { return float32(rng.NormFloat64() / math.Sqrt(float64(first.Inputs+1))) }
		for i := range first.Inputs {
			weights[first.Weights+i*n.Head+h] = draw()
		}
		weights[first.bias()+h] = draw()
		for output, sign := range n.Signs {
			weights[last.Weights+h*last.OutWidth+output] = float32(sign) / float32(n.Head)
		}
	}
}

// FirstLayer is the part of a shallow network's weights that holds W and b.
func (n *Network) FirstLayer(weights []float32) []float32 { return weights[:n.Layers[1].Weights] }

// Constants is the part that holds c.
func (n *Network) Constants(weights []float32) []float32 {
	return weights[n.Layers[1].bias():][:n.Outputs]
}

// WriteHidden adds the hidden layer of a shallow network to a graph.
func (n *Network) WriteHidden(w *graph.Writer, weights []float32, input string) string {
	return (&exporter{n, w, weights}).linear(input, n.Layers[0])
}

// WriteOutputs adds its outputs, after a linear map of each row of them.
func (n *Network) WriteOutputs(w *graph.Writer, weights []float32, input, hidden string, mapped func(outputs []float32) []float32) string {
	last := n.Layers[1]
	rows := make([][]float32, last.Inputs)
	for i := range rows {
		rows[i] = mapped(weights[last.Weights+i*last.OutWidth:][:n.Outputs])
	}
	return w.Plus(w.Node("Add", w.Times(hidden, rows[:n.Head]), w.Times(input, rows[n.Head:])), mapped(n.Constants(weights)))
}
