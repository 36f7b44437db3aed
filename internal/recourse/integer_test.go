package recourse_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func TestIntegerRecourseMeetsEveryGoalWithWhatItRemembers(t *testing.T) {
	assignments := map[string]bool{"failures": true, "penalties": true, "duties": true, "surges": true}
	for _, shape := range testkit.IntegerShapes {
		for seed := range testkit.Seeds(4) {
			p, rng := testkit.RandomInteger(shape, seed), rand.New(rand.NewPCG(seed, 3))
			in, kind, oracles := testkit.Examine(p)
			if (kind.Oracle == recourse.ByAssignment) != assignments[shape] || oracles().Linear() == nil {
				t.Fatalf("%s has the oracle %s", p.Name, kind.OracleName())
			}
			pair := []recourse.Oracle{oracles(), oracles()}
			for round := range 40 {
				x, xi := in.RandomDecision(t.Context(), kind.FirstBox, rng), in.Set.Points[rng.IntN(kind.Scenarios)]
				want := testkit.CostAt(p, x, xi) / in.Scale
				near := min(want, 100) + rng.NormFloat64()
				goal := []recourse.Goal{recourse.Heuristic, {Enough: near, GiveUp: near}, recourse.Within(1e-9)}[round%3]
				got := pair[round%2].Solve(t.Context(), x, xi, goal)
				met := got.Cost <= goal.Enough || got.Bound >= goal.GiveUp || got.Cost-got.Bound <= goal.Tolerance+1e-6
				if got.Bound > want+1e-6 || got.Cost < want-1e-6 || !met {
					t.Fatalf("%s, goal %v: got %g to %g, want %g", p.Name, goal, got.Bound, got.Cost, want)
				}
				if got.Found() {
					testkit.Near(t, p.Name+": the plan's cost", in.CostLine(x, got.Y).At(xi), got.Cost, 1e-9)
				}
				if got.Found() && twostage.Broken(in.Rows, x, got.Y, xi) >= 0 {
					t.Fatalf("%s: the plan is not feasible", p.Name)
				}
			}
		}
	}
}

func TestMemoryServesEqualLooserAndTighterSecondStages(t *testing.T) {
	honest := func(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
		return testkit.HiGHS().Solve(ctx, m, options)
	}
	counter := &testkit.Liar{Lie: honest, When: testkit.Always}
	in := testkit.Must(twostage.New(t.Context(), testkit.RandomInteger("failures", 1), counter))
	oracles, nothing := recourse.SolverOnly(in), make([]float64, 4)
	all, three, firstFails := []float64{1, 1, 1, 1}, []float64{0, 1, 1, 1}, []float64{1, 0, 0, 0}
	known := oracles().Solve(t.Context(), all, firstFails, recourse.Within(1e-9))
	second, solves := known.Cost-in.FirstCostAt(all, nothing), counter.Told.Load()

	equal := oracles().Solve(t.Context(), three, nothing, recourse.Within(1e-6))
	testkit.Near(t, "the same limits", equal.Cost, in.FirstCostAt(three, nothing)+second, 1e-9)
	looser := oracles().Solve(t.Context(), all, nothing, recourse.Goal{Enough: known.Cost + 1e-9, GiveUp: math.Inf(1)})
	two := []float64{0, 0, 1, 1}
	refute := recourse.Goal{Enough: math.Inf(-1), GiveUp: in.FirstCostAt(two, nothing) + second - 1e-6}
	tighter := oracles().Solve(t.Context(), two, nothing, refute)
	if !looser.Found() || tighter.Bound < refute.GiveUp || counter.Told.Load() != solves || solves == 0 {
		t.Fatalf("got %+v and %+v, with %d solves after %d", looser, tighter, counter.Told.Load(), solves)
	}

	in.Checks.Contradict()
	if oracles().Solve(t.Context(), two, nothing, refute); counter.Told.Load() == solves {
		t.Error("a bound outlived the solver's credit")
	}
}
