package counterpart

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func ignore([]float64, float64) {}

func TestGuaranteesAndBoundsHold(t *testing.T) {
	guarantees, bounds := 0, 0
	for _, kind := range testkit.Kinds {
		for seed := range uint64(3) {
			p := testkit.RandomProblem(kind, seed)
			in, traits, _ := testkit.Examine(p)
			unit := math.Abs(in.Scale)
			static := Static(t.Context(), in, traits, milp.Options{}, func(x []float64, guarantee float64) {
				guarantees++
				if worst := testkit.WorstCase(p, x); worst > guarantee*unit+1e-6 {
					t.Errorf("%s: %v costs %g, above its guarantee %g", p.Name, x, worst, guarantee*unit)
				}
			})
			relaxation := relaxed(t.Context(), in, traits, milp.Options{}, ignore)
			bound := max(static.Bound.Value, relaxation.Bound.Value) * unit
			if optimum := testkit.Optimum(p); bound > optimum+1e-6 {
				t.Errorf("%s: the bound %g passes the optimum %g", p.Name, bound, optimum)
			}
			if !math.IsInf(bound, 0) {
				bounds++
			}
		}
	}
	if guarantees < 10 || bounds < 5 {
		t.Errorf("only %d guarantees and %d bounds were claimed", guarantees, bounds)
	}
}

func TestGeneratingScenariosGivesTheWholeStaticProblemsValue(t *testing.T) {
	for seed := range uint64(8) {
		in := testkit.Prepare(testkit.RandomProblem(testkit.Kinds[12], seed))
		solve := func(program *twostage.Program) milp.Solution {
			return in.Find(t.Context(), &program.Model, milp.Options{})
		}
		whole := solve(build(t.Context(), in, twostage.Policy{}))
		testkit.Near(t, in.Source.Name, staticByScenarios(t.Context(), in, solve).Objective, whole.Objective, 1e-5)
	}
}

func TestTheStagesEnterWhatTheyProve(t *testing.T) {
	l := searchtest.Open(testkit.RandomProblem(testkit.Kinds[3], 1))
	searchtest.Run(t, l, 1_000_000, 1, StaticStage, RelaxedStage)
	if answer := l.Answer(); answer == nil || !answer.Settled(1e-6) || math.IsInf(l.Bound(), 0) {
		t.Errorf("got %+v and the bound %g", answer, l.Bound())
	}
}

func TestTheHullAloneProvesWhatTheRelaxationDoesNot(t *testing.T) {
	looser := 0
	for seed := range max(testkit.Seeds(12), 3) {
		p := testkit.Clock(4, seed)
		l := searchtest.Open(p)
		if searchtest.Run(t, l, 5_000_000, 1, HullStage); !searchtest.Applies(HullStage, l) {
			t.Fatalf("%s has no hull", p.Name)
		}
		best := searchtest.Open(p)
		for _, x := range testkit.Decisions(p) {
			searchtest.Judge(best).Offer(t.Context(), x)
		}
		testkit.Near(t, p.Name+": the bound", l.Bound(), best.Answer().Guarantee, 1e-4)
		testkit.Near(t, p.Name+": the guarantee", l.Answer().Guarantee, best.Answer().Guarantee, 1e-4)
		if relaxed(t.Context(), l.In, l.Traits, milp.Options{}, ignore).Bound.Value < l.Bound()-1e-3 {
			looser++
		}
	}
	if looser == 0 {
		t.Error("the relaxation is as tight")
	}
}
