package engine_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// withOwnStage gives a copy of a problem the engine's MILP as its own code. Unless that is exact, it minds no costs.
func withOwnStage(p *problem.Problem, exact, costOnly bool) *problem.Problem {
	inner, own := *p, *p
	if !exact {
		inner.Second = slices.Clone(p.Second)
		for j := range inner.Second {
			inner.Second[j].Objective = problem.Affine{}
		}
	}
	oracles := recourse.NewFactory(testkit.Prepare(&inner))
	own.SecondStage = &problem.SecondStage{Exact: exact, CostOnly: costOnly, Solve: func(ctx context.Context, x, xi []float64) (r problem.Reaction, err error) {
		reply := oracles().Solve(context.WithoutCancel(ctx), x, xi, recourse.Within(0))
		if !reply.Found() {
			return r, problem.ErrNoPlan
		}
		for j, v := range p.Second {
			r.Value += reply.Y[j] * v.Objective.At(xi)
		}
		r.Plan = reply.Y
		return r, nil
	}}
	if costOnly {
		own.Second, own.Rows = nil, slices.DeleteFunc(slices.Clone(p.Rows), func(row problem.Row) bool { return len(row.Second) > 0 })
	}
	return &own
}

func TestOwnSecondStagesClaimNoMoreThanTheyShow(t *testing.T) {
	guarantees, proofs := 0, 0
	for _, kind := range testkit.Kinds {
		for seed := range testkit.Sized[uint64](1, 3) {
			p := testkit.RandomProblem(kind, seed)
			optimum, worstCase := testkit.Optimum(p), func(x []float64) float64 { return testkit.WorstCase(p, x) }
			for _, costOnly := range []bool{false, true} {
				r := solve(t, withOwnStage(p, true, costOnly), counted(100_000))
				if checkClaims(t, "exact", p, r, optimum, worstCase); r.Status == engine.Optimal {
					proofs++
				}
				r = solve(t, withOwnStage(p, false, costOnly), counted(100_000))
				if r.Bound != nil || r.Status == engine.Infeasible || costOnly && r.Guaranteed != nil || !hasNote(r, "not exact") {
					t.Errorf("%s: a heuristic gives %+v", p.Name, r)
				}
				if r.Guaranteed != nil {
					guarantees++
					inOrder(t, "a heuristic", p, r)("the worst case passes the guarantee", worstCase(r.X), testkit.Sign(p)**r.Guaranteed)
				}
			}
		}
	}
	if min(guarantees, proofs) < len(testkit.Kinds)/3 {
		t.Errorf("only %d guarantees of heuristics, and %d proofs", guarantees, proofs)
	}
}

// dispatchRule says that it is exact.
type dispatchRule struct{ *problem.SecondStage }

func (dispatchRule) FamilyName() string { return "rule" }

func (d dispatchRule) Recourse(x, xi []float64) ([]float64, bool) {
	r, err := d.Solve(context.Background(), x, xi)
	return r.Plan, err == nil
}

func TestARuleThatClaimsToBeExactIsFoundOut(t *testing.T) {
	p := testkit.Shop(4, 1, 2)
	p.Family = dispatchRule{withOwnStage(testkit.Shop(4, 1, 2), false, false).SecondStage}
	if r := solve(t, p, counted(20_000_000)); r.Status != engine.Feasible || r.Bound != nil || !hasNote(r, "a better plan was found") {
		t.Errorf("got %+v", r)
	}
}

// newsstand stocks now, and a simulator prices the shortage. The demands have a two-sided budget, and x is continuous.
func newsstand(calls *atomic.Int64) *problem.Problem {
	p := build("newsstand", func(b *problem.Builder) {
		b.Minimize(b.First("stock", problem.Continuous(0, 100)))
		b.Budget("surprise", 1.5, b.Parameter("north", problem.Continuous(-1, 1)), b.Parameter("south", problem.Continuous(-1, 1)))
	})
	p.SecondStage = &problem.SecondStage{CostOnly: true, Solve: func(_ context.Context, x, xi []float64) (problem.Reaction, error) {
		if calls.Add(1); len(xi) != 2 {
			return problem.Reaction{}, errBoom
		}
		return problem.Reaction{Value: math.Pow(max(40+10*xi[0]-20*xi[1]-x[0], 0), 2) / 10}, nil
	}}
	return p
}

func TestASimulatorIsOptimisedWithNothingProven(t *testing.T) {
	var calls atomic.Int64
	r := solve(t, newsstand(&calls), counted(300_000))
	if r.Status != engine.Unverified || calls.Load() < 1000 || len(r.Notes) != 1 {
		t.Fatalf("after %d calls: %+v", calls.Load(), r)
	}
	testkit.Near(t, "the stock", r.X[0], 60, 0.02)
	testkit.Near(t, "the cost", *r.Objective, 62.5, 1e-3)
	_, err := shared.Solve(t.Context(), newsstand(&calls), by(engine.CCG, 1000))
	testkit.Refused(t, err, "a cost alone")
}

func TestAFailureOfOwnCodeIsNamed(t *testing.T) {
	for says, reaction := range map[string]func(x []float64) (problem.Reaction, error){
		"boom":           func([]float64) (problem.Reaction, error) { return problem.Reaction{}, errBoom },
		"2 values for 1": func([]float64) (problem.Reaction, error) { return problem.Reaction{Plan: []float64{9, 9}}, nil },
		`constraint 1 ("need`: func(x []float64) (problem.Reaction, error) {
			return problem.Reaction{Plan: []float64{max(1-x[0], 0)}}, nil
		},
		"later cannot be -1": func([]float64) (problem.Reaction, error) { return problem.Reaction{Plan: []float64{-1}}, nil },
	} {
		p := stockAt(nil)
		p.SecondStage = &problem.SecondStage{Solve: func(_ context.Context, x, _ []float64) (problem.Reaction, error) { return reaction(x) }}
		if _, err := shared.Evaluate(t.Context(), p, []float64{2}, counted(50_000)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v", says, err)
		}
	}
	p := stockAt(nil)
	p.SecondStage = &problem.SecondStage{Solve: func(context.Context, []float64, []float64) (problem.Reaction, error) {
		return problem.Reaction{}, problem.ErrNoPlan
	}}
	if r := testkit.Must(shared.Evaluate(t.Context(), p, []float64{2}, counted(50_000))); r.Status != engine.Unverified || r.Scenario == nil {
		t.Errorf("a heuristic with no plan gives %+v", r)
	}
	p.SecondStage.Solve = func(_ context.Context, x, xi []float64) (problem.Reaction, error) {
		if x[0] < 3 {
			return problem.Reaction{}, errBoom
		}
		return problem.Reaction{Plan: []float64{max(4+3*xi[0]-x[0], 0)}}, nil
	}
	if r := solve(t, p, counted(500_000)); *r.Guaranteed != 14 || !hasNote(r, "your second stage failed: boom") {
		t.Errorf("one that fails now and then gives %+v", r)
	}
	p.SecondStage = &problem.SecondStage{CostOnly: true, Solve: func(context.Context, []float64, []float64) (problem.Reaction, error) {
		return problem.Reaction{}, errBoom
	}}
	if _, err := shared.Solve(t.Context(), p, counted(50_000)); !errors.Is(err, errBoom) {
		t.Errorf("with no answer at all, the error is %v", err)
	}
}

func TestAnOwnAdversaryIsCheckedAndItsWordIsNamed(t *testing.T) {
	attacked := func(exact bool, xi ...float64) *engine.Result {
		p, calls := stockAt(nil), 0
		p.Adversary = &problem.Adversary{Exact: exact, Find: func(context.Context, []float64) ([]float64, error) { calls++; return xi, nil }}
		r := solve(t, p, counted(1_000_000))
		if calls == 0 {
			t.Error("it was not asked")
		}
		return r
	}
	if r := attacked(true, 1); r.Status != engine.Optimal || *r.Objective != 14 {
		t.Errorf("an exact one gives %+v", r)
	}
	p := stockAt(nil)
	p.Adversary = &problem.Adversary{Exact: true, Find: func(context.Context, []float64) ([]float64, error) { return []float64{1}, nil }}
	if r := testkit.Must(shared.Evaluate(t.Context(), p, []float64{2}, counted(50_000))); *r.Guaranteed != 29 || *r.Sources.Guaranteed != (engine.Source{By: "own_adversary", OnSolver: true}) {
		t.Errorf("its guarantee is %+v", r)
	}
	if r := attacked(false, 0.2); r.Status != engine.Optimal || *r.Guaranteed != 14 {
		t.Errorf("a poor heuristic gives %+v", r)
	}
	if r := attacked(false, 7); *r.Guaranteed != 14 || !hasNote(r, "your adversary failed", "not in the uncertainty set") {
		t.Errorf("one that leaves the set gives %+v", r)
	}
}
