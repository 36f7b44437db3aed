package branchprice

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
	"github.com/neur2ro-go/neur2ro/problem/loans"
)

// mirrored restates a knapsack in 1 − ξ, so that its budget row has negative coefficients.
func mirrored(p *problem.Problem) *problem.Problem {
	for j := range p.Second {
		a := &p.Second[j].Objective
		a.Const, a.Terms[0].Coef = a.Const+a.Terms[0].Coef, -a.Terms[0].Coef
	}
	row := &p.Set.Rows[0]
	row.Relation, row.RHS, p.Family = problem.AtLeast, float64(len(row.Terms))-row.RHS, nil
	return p
}

func TestTheTreeAndTheSweepAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(24) {
		p := testkit.Must(testkit.Must(knapsack.Generate(10, seed)).Problem())
		switch seed % 4 {
		case 0:
			p = testkit.Must(testkit.Must(loans.Generate(9, seed)).Problem())
		case 1:
			p = mirrored(p)
		}
		in := testkit.Prepare(p)
		oracles, optimum := recourse.NewFactory(in), math.Inf(1)
		scorer := worstcase.New(in, oracles(), 0)
		for _, x := range testkit.Decisions(p) {
			if in.Admits(x) {
				optimum = min(optimum, scorer.Score(t.Context(), x, worstcase.Request{Depth: worstcase.Search}).Cost)
			}
		}
		w, tree := NewWorker(ledger.New(in, oracles, seed).NewJudge()), New("tree", in.FirstBox(t.Context()), nil)
		for !tree.Done() {
			if w.Run(t.Context(), tree, 1); tree.Bound() > optimum+1e-7 {
				t.Fatalf("seed %d: the bound %g passes the optimum %g", seed, tree.Bound(), optimum)
			}
		}
		testkit.Near(t, "the best cost", w.Cutoff(), optimum, 1e-6)
		testkit.Near(t, "the bound", tree.Bound(), optimum, 1e-6)
		if (w.budget != nil) != (seed%4 != 0) {
			t.Fatalf("seed %d: the budget is %v", seed, w.budget)
		}
		if w.budget != nil && (w.Sweep(t.Context()) == nil || w.Bound() > optimum+1e-7 || w.Bound() < 1.3*optimum) {
			t.Errorf("seed %d: the sweep's bound is %g for the optimum %g", seed, w.Bound(), optimum)
		}
	}
}
