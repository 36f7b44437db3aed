package repair_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Every third problem has continuous parameters, and every fifth a parameter with three values.
func TestACutBoundsEveryScenarioOfItsCell(t *testing.T) {
	seed, harmed := uint64(0), 0
	for _, shape := range slices.Concat(testkit.IntegerShapes, slices.Repeat([]string{"motley"}, 8)) {
		for range testkit.Seeds(40) * 3 {
			seed++
			p, rng, step := testkit.RandomInteger(shape, seed), rand.New(rand.NewPCG(seed, 1)), 0.0
			for k := range p.Set.Parameters {
				if own := &p.Set.Parameters[k]; seed%3 == 0 {
					own.Integer, step = false, 0.5
				} else if seed%5 == 0 && k == 0 {
					own.Upper = 2
				}
			}
			harmed += checkCut(t, p, rng, step)
		}
	}
	if harmed < 50 {
		t.Errorf("only %d scenarios cost more than a plan, and have a finite bound", harmed)
	}
}

func checkCut(t *testing.T, p *problem.Problem, rng *rand.Rand, step float64) (harmed int) {
	in := testkit.Prepare(p)
	oracle, model := recourse.NewFactory(in)(), repair.New(in)
	x, frame := []float64{1, 1, float64(rng.IntN(2)), 1}, model.Frame
	cell := uncertainty.Box{Lower: slices.Clone(frame.Lower), Upper: slices.Clone(frame.Upper)}
	if k := rng.IntN(2 * len(x)); k < len(x) && step == 0 {
		cell.Lower[k] = 1
	}
	reply := oracle.Solve(t.Context(), x, frame.Point(cell.Lower), recourse.Heuristic)
	if !reply.Found() {
		return 0
	}
	cut := model.Decide(x).Cut(t.Context(), cell, reply.Y)
	bound := cut.Bound(t.Context(), frame, cell)
	for _, u := range testkit.Scenarios(p, step) { // a budget is its own frame
		if !slices.Equal(frame.Point(u), u) || !slices.Equal(cell.Clamp(slices.Clone(u)), u) || math.IsInf(cut.At(u), 1) {
			continue
		}
		want := testkit.CostAt(p, x, u) / in.Scale
		if want > min(cut.At(u), bound)+1e-5 {
			t.Fatalf("%s, x %v: %v costs %g, past the cut's %g or its bound %g", p.Name, x, u, want, cut.At(u), bound)
		}
		if want > reply.Cost+1e-6 {
			harmed++
		}
	}
	return harmed
}

// One customer has four links, of which some are cut.
func TestAMixNeedsOnePlanMoreThanTheBudget(t *testing.T) {
	const links, budget = 4, 2
	b := problem.NewBuilder("links")
	var serve, cuts []problem.Expr
	for i := range links {
		serve = append(serve, b.Second(fmt.Sprint("serve", i), problem.Binary()))
		cuts = append(cuts, b.Parameter(fmt.Sprint("cut", i), problem.Binary()))
		b.Require(fmt.Sprint("link", i), serve[i], problem.AtMost, problem.Const(1).Minus(cuts[i]))
	}
	b.Require("once", problem.Sum(serve...), problem.AtMost, problem.Const(1))
	b.Require("budget", problem.Sum(cuts...), problem.AtMost, problem.Const(budget))
	b.Minimize(problem.Sum(serve...).Scale(-1))
	model := repair.New(testkit.Prepare(testkit.Must(b.Build())))
	repairs, frame := model.Decide(nil), model.Frame
	var mix repair.Mix
	mix.Reset(frame, frame.Box, -0.99)
	for i := range links {
		y := make([]float64, links)
		y[i] = 1
		mix.Add(repairs.Cut(t.Context(), frame.Box, y))
		want := 0.0
		if i >= budget {
			want = -1
		}
		if closes := mix.Solve(t.Context()); closes != (i >= budget) {
			t.Errorf("%d plans close it: %t", i+1, closes)
		}
		testkit.Near(t, "the bound", mix.Bound(t.Context(), -1, 0), want, 1e-12)
	}
}
