package linearccg

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/generate"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestItProvesTheOptimumOnEveryFormOfSet(t *testing.T) { searchtest.CheckLinear(t, 1, Stage) }

func TestDivesAndLagrangiansReachTheOptimumOfClassicalCCG(t *testing.T) {
	testkit.Thorough(t)
	p := testkit.Must(generate.Commitment(3, 18, 2))
	plain, own, dived := searchtest.Open(p), searchtest.Open(p), searchtest.Open(p)
	searchtest.Run(t, plain, 50_000_000, 1, classical.Stage)
	searchtest.Run(t, own, 50_000_000, 1, Stage)
	searchtest.Run(t, dived, 500_000, 1, Dives)
	if !plain.Closed(ledger.OptimalGap) || !own.Closed(ledger.OptimalGap) {
		t.Fatalf("the bounds are %g and %g", plain.Bound(), own.Bound())
	}
	testkit.Near(t, "the optimum", own.Answer().Guarantee, plain.Answer().Guarantee, ledger.OptimalGap)
	testkit.Near(t, "the dives' best", dived.Answer().Guarantee, plain.Answer().Guarantee, 0.03)
	if dived.Bound() > plain.Answer().Guarantee {
		t.Errorf("the dives' bound is %g", dived.Bound())
	}
}

// stalls sells two goods, each with a demand of its own.
func stalls(highestPrice float64) *problem.Problem {
	b := problem.NewBuilder("stalls")
	open := problem.Continuous(0, math.Inf(1))
	for _, good := range []string{"figs", "plums"} {
		stock, left := b.First(good, open), b.Second(good+" left", open)
		b.Minimize(stock.Scale(-2), left.Scale(highestPrice))
		demand := b.Parameter(good+" demand", problem.Continuous(3, 5))
		b.Require(good+" sold", stock.Minus(left), problem.AtMost, demand)
	}
	return testkit.Must(b.Build())
}

func TestScenariosShareTheCopiesOfBlocksOnWhichTheyAgree(t *testing.T) {
	_, _, oracles := testkit.Examine(stalls(3))
	p, model := newLayout(oracles().Linear().Form, nil).newMainProblem(t.Context())
	for _, xi := range [][]float64{{3, 3}, {3, 5}, {5, 3}, {5, 5}} {
		model.Apply(p.add(entry{xi: xi}))
	}
	if len(p.copies) != 4 || len(model.Variables) != 3+4 {
		t.Errorf("%d copies have %d variables", len(p.copies), len(model.Variables))
	}
	model.Apply(p.drop(func(s *scenario) bool { return s.xi[0] == 3 }))
	model.Apply(p.add(entry{xi: []float64{4, 5}}))
	want := testkit.WorstOf(p.In.Source, nil, [][]float64{{5, 3}, {5, 5}, {4, 5}})
	testkit.Near(t, "the worst cost", p.In.Prove(t.Context(), &model, milp.Options{}).Objective*p.In.Scale, want, 1e-9)
	if len(p.copies) != 4 {
		t.Errorf("%d copies are left", len(p.copies))
	}
}

func TestAnUnboundedProblemIsHandedToClassicalCCG(t *testing.T) {
	l := searchtest.Open(stalls(1))
	if searchtest.Run(t, l, 1_000_000, 1, Stage); !l.In.ProvenUnbounded() {
		t.Error("stock that gains even when it is left is not called unbounded")
	}
}

func TestItHandsOverWhatTheRelaxationLeavesOpen(t *testing.T) {
	searchtest.CheckInteger(t, []string{"failures", "duties", "units", "firm"}, 1, Stage)
}

func TestCutSetsKeepTheOptimumOfNetworks(t *testing.T) {
	searchtest.CheckSystems(t, testkit.DesignShapes, Stage)
}
