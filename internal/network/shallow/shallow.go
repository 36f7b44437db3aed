// Package shallow trains a network of one hidden layer and several outputs, on the CPU:
//
//	outputs = relu(u·W)·V + u·S,   where u ends in a constant 1.
//
// An output whose column of V is not negative is convex in u. The slopes of the first output can be fitted too,
//
//	slopes = W·(open(u·W) ⊙ V₀) + S₀,
//
// where open rises from 0 to 1 on a ramp around 0. A step there would give no sign of where its kink should move.
package shallow

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Shape is an architecture.
type Shape struct {
	Inputs, Outputs int
	Hidden, Batch   int   // multiples of 16
	Sloped          int   // the leading inputs whose slopes are fitted
	Signs           []int // of the leading outputs: 1 for convex, −1 for concave, 0 for neither
}

// layers are views of one vector of weights, or of their gradient.
type layers struct {
	all     []float32
	w, v, s Matrix
}

func newLayers(inputs, hidden, outputs int) layers {
	l := layers{all: make([]float32, inputs*hidden+hidden*outputs+inputs*outputs)}
	rest := l.all
	take := func(rows, columns int) (m Matrix) {
		m, rest = Matrix{rest[:rows*columns], rows, columns}, rest[rows*columns:]
		return m
	}
	l.w, l.v, l.s = take(inputs, hidden), take(hidden, outputs), take(inputs, outputs)
	return l
}

// Network is a shape with its weights, and the memory for one batch. A caller fills In, calls Forward, reads Out and
// Slopes, sets the loss's derivatives by those, and calls Learn.
type Network struct {
	Shape
	In, Out, Slopes       Matrix
	OutDelta, SlopesDelta Matrix
	Ramp                  float32 // the width of open

	weights, gradient        layers
	adam                     kernel.AdamState
	sums, active, gates      Matrix // u·W; its relu; open ⊙ V₀
	sumsDelta, gatesDelta    Matrix
	wTransposed, vTransposed Matrix
}

// New draws the first layer, for inputs of about that spread. The outputs start near 0.
func New(shape Shape, spread float64, rng *rand.Rand) *Network {
	inputs, outputs := pad(shape.Inputs+1), pad(shape.Outputs)
	batch := func(columns int) Matrix { return NewMatrix(shape.Batch, columns) }
	n := &Network{
		Shape: shape, Ramp: 1,
		In: batch(inputs), Out: batch(outputs), OutDelta: batch(outputs), Slopes: batch(shape.Sloped), SlopesDelta: batch(shape.Sloped),
		weights: newLayers(inputs, shape.Hidden, outputs), gradient: newLayers(inputs, shape.Hidden, outputs),
		sums: batch(shape.Hidden), active: batch(shape.Hidden), gates: batch(shape.Hidden),
		sumsDelta: batch(shape.Hidden), gatesDelta: batch(shape.Hidden),
		wTransposed: NewMatrix(shape.Hidden, shape.Sloped), vTransposed: NewMatrix(outputs, shape.Hidden),
	}
	lower, upper := newLayers(inputs, shape.Hidden, outputs), newLayers(inputs, shape.Hidden, outputs)
	for i := range lower.all {
		lower.all[i], upper.all[i] = -math.MaxFloat32, math.MaxFloat32
	}
	for j := range shape.Hidden {
		for i := range shape.Inputs + 1 {
			n.weights.w.Row(i)[j] = float32(rng.NormFloat64() / spread / math.Sqrt(float64(shape.Inputs+1)))
		}
		for output, sign := range shape.Signs {
			if n.weights.v.Row(j)[output] = float32(sign) / float32(shape.Hidden); sign > 0 {
				lower.v.Row(j)[output] = 0
			} else if sign < 0 {
				upper.v.Row(j)[output] = 0
			}
		}
	}
	size := len(lower.all)
	n.adam = kernel.AdamState{Weights: n.weights.all, Mean: make([]float32, size), Square: make([]float32, size), Lower: lower.all, Upper: upper.all}
	return n
}

// Biases are the outputs' constants, which a caller may set.
func (n *Network) Biases() []float32 { return n.weights.s.Row(n.Inputs)[:n.Outputs] }

// Weights is a copy of them all.
func (n *Network) Weights() []float32 { return slices.Clone(n.weights.all) }

// Restore takes what [Network.Weights] returned.
func (n *Network) Restore(weights []float32) { copy(n.weights.all, weights) }

// Forward computes Out and Slopes.
func (n *Network) Forward() {
	for r := range n.Batch {
		n.In.Row(r)[n.Inputs] = 1
	}
	n.sums.SetProduct(n.In, n.weights.w, false)
	for i, sum := range n.sums.data {
		n.active.data[i] = max(sum, 0)
	}
	n.Out.SetProduct(n.active, n.weights.v, false)
	n.Out.AddProduct(n.In, n.weights.s, false)
	if n.vTransposed.setTransposed(n.weights.v); n.Sloped == 0 {
		return
	}
	for r := range n.Batch {
		gates, v := n.gates.Row(r), n.vTransposed.Row(0)
		for j, sum := range n.sums.Row(r) {
			gates[j] = n.open(sum) * v[j]
		}
	}
	for i := range n.Sloped {
		n.Slopes.data[i] = n.weights.s.Row(i)[0]
	}
	clear(n.Slopes.Row(0)[n.Sloped:])
	for r := 1; r < n.Batch; r++ {
		copy(n.Slopes.Row(r), n.Slopes.Row(0))
	}
	n.wTransposed.setTransposed(n.weights.w)
	n.Slopes.AddProduct(n.gates, n.wTransposed, false)
}

func (n *Network) open(sum float32) float32 { return min(max(0.5+sum/n.Ramp, 0), 1) }

// Learn takes a step of Adam, and then shrinks every weight but the constants by a share.
func (n *Network) Learn(step kernel.AdamStep, decay float32) {
	n.differentiate()
	kernel.Best.Adam(&n.adam, n.gradient.all, step)
	if decay == 0 {
		return
	}
	for _, m := range []Matrix{n.weights.w.top(n.Inputs), n.weights.v, n.weights.s.top(n.Inputs)} {
		for i := range m.data {
			m.data[i] *= 1 - decay
		}
	}
}

func (n *Network) differentiate() {
	g := &n.gradient
	clear(g.all)
	g.v.AddProduct(n.active, n.OutDelta, true)
	g.s.AddProduct(n.In, n.OutDelta, true)
	n.sumsDelta.SetProduct(n.OutDelta, n.vTransposed, false)
	for i, sum := range n.sums.data {
		if sum <= 0 {
			n.sumsDelta.data[i] = 0
		}
	}
	if n.Sloped > 0 {
		n.differentiateSlopes()
	}
	g.w.AddProduct(n.In, n.sumsDelta, true)
}

func (n *Network) differentiateSlopes() {
	g, v, sloped := &n.gradient, n.vTransposed.Row(0), n.Slopes.columns
	g.w.top(sloped).AddProduct(n.SlopesDelta, n.gates, true)
	n.gatesDelta.SetProduct(n.SlopesDelta, n.weights.w.top(sloped), false)
	byV, byS := make([]float32, n.Hidden), make([]float32, sloped)
	kernel.Best.AddRows(byS, n.SlopesDelta.data, sloped, n.Batch)
	for r := range n.Batch {
		sums, sumsDelta := n.sums.Row(r), n.sumsDelta.Row(r)
		for j, delta := range n.gatesDelta.Row(r) {
			open := n.open(sums[j])
			if byV[j] += open * delta; open > 0 && open < 1 {
				sumsDelta[j] += delta * v[j] / n.Ramp
			}
		}
	}
	for j, sum := range byV {
		g.v.Row(j)[0] += sum
	}
	for i, sum := range byS {
		g.s.Row(i)[0] += sum
	}
}

// WriteHidden adds the hidden layer to a graph.
func (n *Network) WriteHidden(w *graph.Writer, input string) string {
	rows := make([][]float32, n.Inputs)
	for i := range rows {
		rows[i] = n.weights.w.Row(i)
	}
	return w.Node("Relu", w.Plus(w.Times(input, rows), n.weights.w.Row(n.Inputs)))
}

// WriteOutputs adds the outputs to a graph, after a linear map of each row of them.
func (n *Network) WriteOutputs(w *graph.Writer, input, hidden string, mapped func(outputs []float32) []float32) string {
	rowsOf := func(m Matrix, count int) (rows [][]float32) {
		for i := range count {
			rows = append(rows, mapped(m.Row(i)[:n.Outputs]))
		}
		return rows
	}
	sum := w.Node("Add", w.Times(hidden, rowsOf(n.weights.v, n.Hidden)), w.Times(input, rowsOf(n.weights.s, n.Inputs)))
	return w.Plus(sum, mapped(n.Biases()))
}
