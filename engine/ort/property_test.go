//go:build cgo

package ort_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/testkit/graphs"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

var randomGraphs = flag.Uint64("graphs", 160, "how many random graphs to compare with ONNX Runtime")

const budget = 2

// budgeted has six items whose parameters sum to at most the budget.
func budgeted(binary bool) *problem.Problem {
	p := testkit.Must(engine.LoadProblem("../testdata/six_items.txt"))
	p.Set.Rows[0].RHS = budget
	for k := range p.Set.Parameters {
		p.Set.Parameters[k].Integer = binary
	}
	return p
}

func drawScenarios(seed uint64, count int, binary bool) (scenarios [][]float64) {
	for rng := rand.New(rand.NewPCG(seed, 2)); len(scenarios) < count; {
		scenarios = append(scenarios, drawScenario(rng, binary))
	}
	return scenarios
}

// drawScenario gives tenths half the time, as those lie on thresholds.
func drawScenario(rng *rand.Rand, binary bool) []float64 {
	xi, left, tenths := make([]float64, graphs.Items), float64(10*budget), rng.IntN(2) == 0
	for _, k := range rng.Perm(len(xi)) {
		share := 10 * rng.Float64()
		if binary {
			share = 10 * math.Round(share/10)
		} else if tenths {
			share = []float64{0, 1, 2, 3, 5, 7, 10}[rng.IntN(7)]
		}
		if share <= left {
			xi[k], left = share/10, left-share
		}
	}
	return xi
}

func runtimeValues(model *onnxio.Model, x []float64, scenarios [][]float64) []float64 {
	shape, values := []int{len(scenarios), graphs.Items}, make([]float64, len(scenarios))
	session := testkit.Must(testkit.Must(ort.CPU(1)).Open(model, map[string][]int{"x": shape, "xi": shape}))
	session.Set("x", 0, slices.Repeat(x, len(scenarios)))
	session.Set("xi", 0, slices.Concat(scenarios...))
	testkit.Check(session.Run(values))
	testkit.Check(session.Close())
	return values
}

// Every native way to evaluate a graph must give ONNX Runtime's value, and no value of ONNX Runtime's may pass a bound.
func TestRandomGraphsAgreeWithONNXRuntime(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	proofs := 0
	for seed := range *randomGraphs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			model, rounds := graphs.Random(seed)
			rng, binary := rand.New(rand.NewPCG(seed, 1)), seed%5 == 0
			x := testkit.Bits(fmt.Sprintf("%06b", rng.IntN(64)*min(int(seed%7), 1)))
			scenarios := drawScenarios(seed, 2000, binary)
			p, want := budgeted(binary), runtimeValues(model, x, scenarios)
			checkValues(t, model, p, x, scenarios[:40], want, rounds)
			if checkBound(t, model, p, x, slices.Max(want), rounds) {
				proofs++
			}
		})
	}
	t.Logf("%d maxima of %d are proven", proofs, *randomGraphs)
	if proofs < int(*randomGraphs)/4 {
		t.Error("that is too few for the bounds to have been tested")
	}
}

func checkValues(t *testing.T, model *onnxio.Model, p *problem.Problem, x []float64, scenarios [][]float64, want []float64, rounds bool) {
	t.Helper()
	contract := testkit.Must(surrogate.Recognise(model))
	feeds, n := testkit.Must(contract.See(p)).Feeds, graphs.Items
	domain := circuit.Domain{Box: uncertainty.Box{Lower: make([]float64, 2*n), Upper: slices.Repeat([]float64{1}, 2*n)}}
	domain.Integer = slices.Concat(slices.Repeat([]bool{true}, n), slices.Repeat([]bool{p.Set.Parameters[0].Integer}, n))
	joint := testkit.Must(contract.Unroll(t.Context(), feeds, domain, false))
	fixed := joint.Restrict(uncertainty.Box{Lower: slices.Concat(x, domain.Lower[n:]), Upper: slices.Concat(x, domain.Upper[n:])})
	batch, batched := circuit.NewBatch(fixed), []float64{0}
	ways := map[string]func(point []float64) float64{
		"the plain pass":    func(point []float64) float64 { return testkit.Must(contract.Forward(t.Context(), feeds, point, false)) },
		"the joint circuit": circuit.NewEvaluator(joint).Value,
		"that for one x":    circuit.NewEvaluator(fixed).Value,
		"the batch": func(point []float64) float64 {
			testkit.Check(batch.Evaluate([][]float64{point}, batched))
			return batched[0]
		},
	}
	for name, evaluate := range ways {
		mayDiffer, tolerance := rounds, 1e-4
		if name == "the batch" { // it only ranks, in float32 and with a fill of 10⁴ merged into its sums
			tolerance = 2e-3
		}
		for i, xi := range scenarios {
			if got := evaluate(slices.Concat(x, xi)); !(math.Abs(got-want[i]) <= tolerance*(1+math.Abs(want[i]))) {
				if !mayDiffer {
					t.Fatalf("at %v, %v: %s gives %g, ONNX Runtime %g", x, xi, name, got, want[i])
				}
				mayDiffer = false
			}
		}
	}
	if !domain.Integer[n] && fixed.Jump() == nil {
		checkGradient(t, circuit.NewEvaluator(fixed), slices.Concat(x, []float64{0.13, 0.27, 0.31, 0.07, 0.59, 0.43}))
	}
}

func checkGradient(t *testing.T, e *circuit.Evaluator, point []float64) {
	t.Helper()
	value, gradient := e.Gradient(point)
	for k, slope := range slices.Clone(gradient[graphs.Items:]) {
		moved := slices.Clone(point)
		moved[graphs.Items+k] += 1e-7
		testkit.Near(t, "a slope", slope, (e.Value(moved)-value)/1e-7, 1e-3)
	}
}

func checkBound(t *testing.T, model *onnxio.Model, p *problem.Problem, x []float64, highest float64, rounds bool) (proven bool) {
	t.Helper()
	solver := testkit.Must(ccg.New(t.Context(), p, ccg.Network{Model: model}, testkit.HiGHS()))
	for _, adversary := range []ccg.Adversary{ccg.MILP, ccg.Split} {
		ctx, cancel := context.WithTimeout(t.Context(), 150*time.Millisecond) // whatever is claimed by then must hold
		got, err := solver.Bracket(ctx, x, ccg.Options{Adversary: adversary})
		if cancel(); err != nil {
			if adversary == ccg.MILP {
				t.Log(err)
			}
			testkit.Refused(t, err, "node", "--adversary")
			continue
		}
		tolerance := 1e-4 * (1 + math.Abs(highest))
		if got.Bound < highest-tolerance || got.Maximal && got.Value < highest-10*tolerance || !testkit.InSet(p, got.Scenario) {
			t.Errorf("%s gives %+v, but ONNX Runtime reaches %g", adversary, got, highest)
		}
		if !rounds && got.Notes == nil {
			testkit.Near(t, "the adversary's value", got.Value, runtimeValues(model, x, [][]float64{got.Scenario})[0], 1e-4)
		}
		if got.Notes != nil {
			t.Log(got.Notes)
		}
		proven = proven || got.Maximal
	}
	return proven
}
