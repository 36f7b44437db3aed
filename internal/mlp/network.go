// Package mlp holds the trainable networks: the layout and the losses that every device shares, and the CPU trainer.
// The paper's network is a tower for x and one for ξ, whose embeddings a small head turns into a value.
// A shallow one has a single hidden layer.
//
// All weights lie in one vector, and all activations of a sample in one row. Widths are padded to the
// vector size; padding, like an absent bias, is a weight whose limits are both zero.
package mlp

import (
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Shape is an architecture.
type Shape struct {
	Features [2]int // of x and of ξ
	Flat     bool   // each side is one vector, with no items to pool
	Mean     bool   // pool by the mean, not the sum
	Item     [2]int // the per-item MLP; a linear layer after a sum may as well follow it, and does
	Tower    [2]int // the MLP after the sum; a flat network starts here
	Head     int
	Biases   bool // in the towers; the head always has them
	Meeting  int  // features of ξ that are multiplied by their item's x; Features counts the products
	Concave  bool // signs that make the output concave in ξ
	Outputs  int  // default 1

	Shallow bool  // the flat sides feed the head, with no towers
	Sloped  int   // of its last inputs, whose slopes are fitted
	Signs   []int // of its leading outputs: 1 for convex, −1 for concave, 0 for neither
}

// Input is where a side enters: pooled over items into Width activations, or copied if Width is 0.
type Input struct {
	Features, Width int
	Weights, Out    int
}

// isWide reports whether its items have too many features for the pooling kernel.
func (in Input) isWide() bool { return in.Features > kernel.MaxPoolFeatures }

// stride is the length of a wide item, with the 1 that its bias multiplies.
func (in Input) stride() int { return pad(in.Features+1, 8) }

// Layer is a linear map from one range of the row to another. Its weights are InWidth rows, then the bias.
type Layer struct {
	In, InWidth, Out, OutWidth, Weights int
	Inputs, Outputs                     int  // the widths without padding
	Relu                                bool // on its result
	AfterRelu                           bool // its input is a layer's ReLU
	Computed                            int  // the width of its leading inputs that are not raw features
}

func (l Layer) bias() int { return l.Weights + l.InWidth*l.OutWidth }

// Network is a shape laid out in memory.
type Network struct {
	Shape
	Inputs       [2]Input
	Layers       []Layer // x's tower, then ξ's, then the head's two
	Row          int
	Slopes       Slopes
	Lower, Upper []float32 // of each weight
	spans        []float32 // of each weight's first draw
}

func pad(n, unit int) int { return (n + unit - 1) / unit * unit }

// Output is the position of the first result in a row.
func (n *Network) Output() int { return n.Layers[len(n.Layers)-1].Out }

// TowerLayers returns the layers of one side.
func (n *Network) TowerLayers(side int) []Layer {
	count := (len(n.Layers) - 2) / 2
	return n.Layers[side*count:][:count]
}

// New lays a shape out. Item[0] must be a multiple of 16 and Tower[1] of 8.
func New(shape Shape) *Network {
	n := &Network{Shape: shape}
	if n.Outputs = max(shape.Outputs, 1); shape.Shallow {
		n.addShallow()
	} else {
		n.addTowers()
	}
	n.addWeights(0, 0, 0, pad(len(n.Lower), 16)-len(n.Lower), false, nil)
	return n
}

func (n *Network) addTowers() {
	shape := n.Shape
	embeddings := n.reserve(2 * shape.Tower[1])
	for side, features := range shape.Features {
		sign := 0 // convex and rising layers keep a convex function convex
		if shape.Concave && side == 1 {
			sign = 1
		}
		in, last := &n.Inputs[side], Layer{Outputs: features}
		if in.Features = features; shape.Flat {
			in.Out = n.reserve(pad(features, 8))
			last.Out = in.Out
			last = n.addLayer(last, -1, shape.Tower[0], true, shape.Biases, func(int) int { return 0 })
			n.Layers[len(n.Layers)-1].Computed = 0
		} else {
			in.Width, in.Out = shape.Item[0], n.reserve(shape.Item[0])
			in.Weights = n.addWeights(features, features, in.Width, in.Width, shape.Biases, func(int) int { return 0 })
			if in.isWide() {
				n.addWeights(0, 0, 0, (in.stride()-features-1)*in.Width, false, nil)
			}
			last = n.addLayer(Layer{Out: in.Out, Outputs: in.Width}, -1, shape.Item[1], false, shape.Biases, func(int) int { return sign })
			last = n.addLayer(last, -1, shape.Tower[0], true, shape.Biases, func(int) int { return sign })
		}
		n.addLayer(last, embeddings+side*shape.Tower[1], shape.Tower[1], false, shape.Biases, func(int) int { return sign })
	}
	concave := 0
	if shape.Concave {
		concave = 1
	}
	hidden := n.addLayer(Layer{Out: embeddings, Outputs: 2 * shape.Tower[1]}, -1, shape.Head, true, true, func(input int) int { return concave * (input / shape.Tower[1]) })
	n.addLayer(hidden, -1, n.Outputs, false, true, func(int) int { return -concave })
}

func (n *Network) reserve(width int) (offset int) {
	offset, n.Row = n.Row, n.Row+width
	return offset
}

// addLayer follows a layer with another, whose result goes to out, or to new room if that is negative.
func (n *Network) addLayer(previous Layer, out, outputs int, relu, bias bool, sign func(input int) int) Layer {
	l := Layer{
		In: previous.Out, Inputs: previous.Outputs, InWidth: pad(previous.Outputs, 8), Out: out, Outputs: outputs, OutWidth: pad(outputs, 8),
		Relu: relu, AfterRelu: previous.Relu, Computed: pad(previous.Outputs, 8),
	}
	if out < 0 {
		l.Out = n.reserve(l.OutWidth)
	}
	l.Weights = n.addWeights(l.Inputs, l.InWidth, l.Outputs, l.OutWidth, bias, sign)
	n.Layers = append(n.Layers, l)
	return l
}

func (n *Network) addWeights(inputs, rows, outputs, columns int, bias bool, sign func(input int) int) (offset int) {
	offset = len(n.Lower)
	for i := range rows + 1 {
		for j := range columns {
			var lower, upper, span float32
			if j < outputs && (i < inputs || i == rows && bias) {
				lower, upper, span = -math.MaxFloat32, math.MaxFloat32, float32(1/math.Sqrt(float64(inputs)))
				if i < inputs && sign(i) > 0 {
					lower, span = 0, span*span*4
				} else if i < inputs && sign(i) < 0 {
					upper = 0
				}
			}
			n.Lower, n.Upper, n.spans = append(n.Lower, lower), append(n.Upper, upper), append(n.spans, span)
		}
	}
	return offset
}

// State is what training changes.
type State struct{ Weights, Mean, Square []float32 }

// Initial draws the weights of towers uniformly within ±1/√inputs, as PyTorch does.
func (n *Network) Initial(rng *rand.Rand) State {
	s := State{make([]float32, len(n.spans)), make([]float32, len(n.spans)), make([]float32, len(n.spans))}
	if n.Shallow {
		n.drawShallow(s.Weights, rng)
		return s
	}
	for i, span := range n.spans {
		s.Weights[i] = min(max(span*(2*rng.Float32()-1), n.Lower[i]), n.Upper[i])
	}
	return s
}
