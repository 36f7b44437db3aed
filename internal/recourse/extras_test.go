package recourse_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// eachSided visits random problems with side rows and variables, for which the oracle of their shape must apply.
func eachSided(t *testing.T, shape string, kind recourse.Kind, visit func(*twostage.Instance, recourse.Oracle, *rand.Rand)) {
	t.Helper()
	for seed := range 8 * testkit.Seeds(8) {
		in := testkit.Prepare(testkit.RandomSided(shape, seed))
		oracle := recourse.NewFactory(in)()
		if oracle.Kind() != kind {
			t.Fatalf("%s: %v", in.Source.Name, recourse.Explain(in, func(row int) string { return fmt.Sprint(row) }))
		}
		visit(in, oracle, rand.New(rand.NewPCG(seed, 3)))
	}
}

func checkPlan(t *testing.T, in *twostage.Instance, x, xi []float64, reply recourse.Reply) {
	t.Helper()
	if !reply.Found() {
		return
	}
	testkit.Near(t, in.Source.Name+": the plan's cost", in.CostLine(x, reply.Y).At(xi), reply.Cost, 1e-7)
	for j, v := range in.Second {
		if y := reply.Y[j]; y < v.Lower || y > v.Upper || v.Integer && y != math.Round(y) {
			t.Errorf("%s: variable %d is %g", in.Source.Name, j, y)
		}
	}
	if row := twostage.Broken(in.Rows, x, reply.Y, xi); row >= 0 {
		t.Errorf("%s: the plan breaks row %d", in.Source.Name, row)
	}
}

func TestSideRowsAndVariablesLeaveSecondStagesExact(t *testing.T) {
	for shape, kind := range map[string]recourse.Kind{"knapsack": recourse.ByKnapsack, "assignment": recourse.ByAssignment} {
		eachSided(t, shape, kind, func(in *twostage.Instance, fast recourse.Oracle, rng *rand.Rand) {
			for range 3 {
				x, xi := in.RandomDecision(t.Context(), in.FirstBox(t.Context()), rng), in.Set.Sample(rng)
				want := recourse.General(in)().Solve(t.Context(), x, xi, recourse.Within(0)).Cost
				refute := recourse.Goal{Enough: math.Inf(-1), GiveUp: want - 0.01}
				for _, goal := range []recourse.Goal{recourse.Heuristic, recourse.AnyPlan, refute, recourse.Within(0.05)} {
					got := fast.Solve(t.Context(), x, xi, goal)
					if checkPlan(t, in, x, xi, got); got.Bound > want+1e-6 || got.Cost < want-1e-6 {
						t.Errorf("%s: %g is not between %g and %g", in.Source.Name, want, got.Bound, got.Cost)
					}
				}
				got := fast.Solve(t.Context(), x, xi, recourse.Within(0))
				checkPlan(t, in, x, xi, got)
				testkit.Near(t, in.Source.Name+": the cost", got.Cost, want, 1e-6)
				testkit.Near(t, in.Source.Name+": the bound", got.Bound, want, 1e-6)
			}
		})
	}
}

func TestPricingWithSideRowsRulesOutOnlyWhatCannotWin(t *testing.T) {
	ruledOut := 0
	eachSided(t, "knapsack", recourse.ByKnapsack, func(in *twostage.Instance, fast recourse.Oracle, rng *rand.Rand) {
		box, xi, general := in.FirstBox(t.Context()), in.Set.Sample(rng), recourse.General(in)()
		charges := make([]float64, len(in.First))
		for i := range charges {
			charges[i] = 0.1 * rng.NormFloat64()
		}
		goal := recourse.Within(0)
		want := general.Price(t.Context(), xi, charges, box, goal).Cost
		goal.GiveUp = want + 0.05
		testkit.Near(t, in.Source.Name+": the price", fast.Price(t.Context(), xi, charges, box, goal).Cost, want, 1e-6)
		marks := make([]uint8, len(in.First))
		fast.Possible(goal.GiveUp, marks)
		for i, mark := range marks {
			for value, half := range box.Split(i, 0, 1) {
				if mark&(recourse.CanBeZero<<value) != 0 {
					continue
				}
				if ruledOut++; general.Price(t.Context(), xi, charges, half, recourse.Within(0)).Cost < goal.GiveUp-1e-6 {
					t.Errorf("%s: x%d = %d is ruled out, and can win", in.Source.Name, i, value)
				}
			}
		}
	})
	if ruledOut == 0 {
		t.Error("nothing was ruled out")
	}
}

func TestACoverWithSideRowsHoldsAtEveryCorner(t *testing.T) {
	covered := 0
	eachSided(t, "knapsack", recourse.ByKnapsack, func(in *twostage.Instance, fast recourse.Oracle, rng *rand.Rand) {
		x := in.RandomDecision(t.Context(), in.FirstBox(t.Context()), rng)
		cell := uncertainty.Box{Lower: in.Set.Lower, Upper: slices.Repeat([]float64{0.2}, len(in.Set.Lower))}
		limit := fast.Cover(t.Context(), x, cell, recourse.Within(0))
		if !math.IsInf(limit, 1) {
			covered++
		}
		for _, xi := range [][]float64{cell.Lower, cell.Upper} {
			if cost := recourse.General(in)().Solve(t.Context(), x, xi, recourse.Within(0)).Cost; cost > limit+1e-6 {
				t.Errorf("%s: %v costs %g, above the cover of %g", in.Source.Name, xi, cost, limit)
			}
		}
	})
	if covered == 0 {
		t.Error("no cell was covered")
	}
}

func TestWhatKeepsAnOracleOffIsNamed(t *testing.T) {
	p := fractionalKnapsack(1)
	for j := range 5 {
		p.Second[j].Domain = problem.Continuous(0, 1)
	}
	fit := recourse.Explain(testkit.Prepare(p), func(row int) string { return p.Rows[row].Name })
	want := recourse.Obstacle{Method: "knapsack", Reason: fmt.Sprintf("variable %q is not binary (4 more like it)", p.Second[0].Name)}
	if !slices.Contains(fit.Obstacles, want) {
		t.Errorf("got %v", fit)
	}
}
