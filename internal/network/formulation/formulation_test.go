package formulation_test

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/testkit/graphs"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var randomGraphs = flag.Uint64("graphs", 100, "how many random graphs to encode")

// unrolled is a random graph as a function of a binary x, then a continuous ξ.
func unrolled(t *testing.T, seed uint64) *circuit.Circuit {
	const n = graphs.Items
	model, _ := graphs.Random(seed)
	box := uncertainty.Box{Lower: make([]float64, 2*n), Upper: slices.Repeat([]float64{1}, 2*n)}
	b := circuit.NewBuilder(circuit.Domain{Box: box, Integer: append(slices.Repeat([]bool{true}, n), make([]bool, n)...)})
	side := func(first int) lower.Tensor {
		return lower.Tensor{Type: onnxio.Float32, Shape: []int{1, n}, Data: b.AllInputs()[first:][:n]}
	}
	return b.Finish(testkit.Must(lower.Run(t.Context(), model, b, map[string]lower.Tensor{"x": side(0), "xi": side(n)}))[0].Data[0])
}

// With its inputs fixed anywhere, a model must allow the circuit's value; and without curves, no other.
func TestAModelAllowsTheValueAtEveryPoint(t *testing.T) {
	exact, enclosed := 0, 0
	for seed := range *randomGraphs {
		c, rng := unrolled(t, seed), rand.New(rand.NewPCG(seed, 4))
		if formulation.CheckBounded(c) != nil {
			continue
		}
		m, point := &milp.Model{}, make([]float64, c.Inputs())
		for k := range point {
			if point[k] = rng.Float64(); c.Integer[k] {
				point[k] = math.Round(point[k])
			}
			m.AddVariable(milp.Variable{Lower: point[k], Upper: point[k], Integer: c.Integer[k]})
		}
		options, want := formulation.Options{Push: formulation.Both}, circuit.NewEvaluator(c).Value(point)
		output := testkit.Must(formulation.Enclose(m, c, 0, options, &formulation.Refinement{})).Outputs[0]
		if c.Curved() == nil {
			exact++
		} else {
			enclosed++
		}
		for _, sign := range []float64{1, -1} {
			m.Objective = milp.Expr{Const: -sign * want}.Plus(output, sign)
			ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond) // whatever it has found by then must hold
			solution := testkit.Must(testkit.HiGHS().Solve(ctx, m, milp.Options{Precise: true}))
			cancel()
			if tolerance := 1e-4 * (1 + math.Abs(want)); solution.Bound > tolerance || c.Curved() == nil && solution.Objective < -tolerance {
				t.Errorf("seed %d: the value is %g, but in the direction %g the model gets to %g from it", seed, want, -sign, solution.Bound)
			}
		}
	}
	if min(exact, enclosed) < int(*randomGraphs)/5 {
		t.Errorf("only %d exact models and %d enclosures were tried", exact, enclosed)
	}
}
