package shallow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var shape = Shape{Inputs: 5, Outputs: 3, Hidden: 16, Batch: 16, Sloped: 3, Signs: []int{1, -1}}

func fill(m Matrix, rows, columns int, rng *rand.Rand) {
	for r := range rows {
		for j := range columns {
			m.Row(r)[j] = float32(rng.NormFloat64())
		}
	}
}

func drawn() *Network {
	rng := rand.New(rand.NewPCG(1, 1))
	n := New(shape, 1, rng)
	fill(n.weights.v, n.Hidden, n.Outputs, rng)
	fill(n.weights.s, n.Inputs+1, n.Outputs, rng)
	fill(n.In, n.Batch, n.Inputs, rng)
	fill(n.OutDelta, n.Batch, n.Outputs, rng)
	fill(n.SlopesDelta, n.Batch, n.Sloped, rng)
	return n
}

// weighted is the loss whose derivatives are the deltas, in float64 and by the package's formulas.
func weighted(n *Network, weights []float64) (loss float64) {
	inputs, outputs := n.weights.w.rows, n.weights.v.columns
	w, v, s := weights, weights[inputs*n.Hidden:], weights[(inputs+outputs)*n.Hidden:]
	for r := range n.Batch {
		for i, u := range n.In.Row(r) {
			for o, delta := range n.OutDelta.Row(r) {
				loss += float64(delta*u) * s[i*outputs+o]
			}
		}
		for i, delta := range n.SlopesDelta.Row(r)[:n.Sloped] {
			loss += float64(delta) * s[i*outputs]
		}
		for j := range n.Hidden {
			sum := 0.0
			for i, u := range n.In.Row(r) {
				sum += float64(u) * w[i*n.Hidden+j]
			}
			for o, delta := range n.OutDelta.Row(r) {
				loss += float64(delta) * max(sum, 0) * v[j*outputs+o]
			}
			for i, delta := range n.SlopesDelta.Row(r)[:n.Sloped] {
				loss += float64(delta) * w[i*n.Hidden+j] * min(max(0.5+sum/float64(n.Ramp), 0), 1) * v[j*outputs]
			}
		}
	}
	return loss
}

func TestTheGradientEqualsFiniteDifferences(t *testing.T) {
	n := drawn()
	n.Forward()
	n.differentiate()
	weights := make([]float64, len(n.weights.all))
	for i, weight := range n.weights.all {
		weights[i] = float64(weight)
	}
	before := weighted(n, weights)
	for i, derivative := range n.gradient.all {
		weights[i] += 1e-7
		testkit.Near(t, "a derivative", float64(derivative), (weighted(n, weights)-before)/1e-7, 1e-3)
		weights[i] -= 1e-7
	}
}

func TestTheExportHasTheOutputsAndSlopes(t *testing.T) {
	n := drawn()
	n.Ramp = 1e-9
	n.Forward()
	var w graph.Writer
	input := w.Input("u", onnxio.Dim{Size: n.Inputs})
	n.WriteOutputs(&w, input, n.WriteHidden(&w, input), slices.Clone)
	w.Output("all", n.Outputs)
	model := testkit.Must(onnxio.Decode(testkit.Must(w.Model().Encode())))
	at := func(moved int) []circuit.Expr { // in float64, for the differences
		u := lower.Tensor{Type: onnxio.Float64, Shape: []int{1, n.Inputs}}
		for i, value := range n.In.Row(2)[:n.Inputs] {
			if u.Data = append(u.Data, circuit.Expr{Const: float64(value)}); i == moved {
				u.Data[i].Const += 1e-6
			}
		}
		return testkit.Must(lower.Run(t.Context(), model, circuit.NewBuilder(circuit.Domain{}), map[string]lower.Tensor{"u": u}))[0].Data
	}
	for o, output := range at(-1) {
		testkit.Near(t, "an output", output.Const, float64(n.Out.Row(2)[o]), 1e-5)
	}
	for i := range n.Sloped {
		testkit.Near(t, "a slope", (at(i)[0].Const-at(-1)[0].Const)/1e-6, float64(n.Slopes.Row(2)[i]), 1e-4)
	}
}

// With no label but its slopes, a convex output learns a kink; and a concave one cannot.
func TestSlopesAloneTeachAKinkAndSignsHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	n, slopeError := New(shape, 1, rng), 0.0
	n.Ramp = 0.2
	for step := range 1500 {
		fill(n.In, n.Batch, n.Inputs, rng)
		n.Forward()
		for r := range n.Batch {
			u := n.In.Row(r)
			n.SlopesDelta.Row(r)[0] = n.Slopes.Row(r)[0] - float32(math.Copysign(1, float64(u[0]-0.5)))
			n.OutDelta.Row(r)[1] = n.Out.Row(r)[1] - u[1]*u[1]
			slopeError += (math.Abs(float64(n.SlopesDelta.Row(r)[0])) - slopeError) / 500
		}
		n.Learn(mlp.NewStep(0.01, step+1), 0)
	}
	for j := range n.Hidden {
		if v := n.weights.v.Row(j); v[0] < 0 || v[1] > 0 {
			t.Errorf("unit %d has the weights %v", j, v[:2])
		}
	}
	if slopeError > 0.15 {
		t.Errorf("the slope is off by %g", slopeError)
	}
}
