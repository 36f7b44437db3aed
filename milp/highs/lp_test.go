package highs_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func randomRow(rng *rand.Rand, variables int) milp.Row {
	var e milp.Expr
	for range 4 {
		e.Add(rng.IntN(variables), 0.2+rng.Float64())
	}
	return milp.Row{Terms: e.Merged().Terms, Lower: 2 * rng.Float64(), Upper: math.Inf(1)}
}

// covering is a random LP.
func covering(rng *rand.Rand, size int) (m milp.Model) {
	for range size {
		m.Objective.Add(m.AddContinuous(0, 10), 1+rng.Float64())
	}
	for range size {
		m.Rows = append(m.Rows, randomRow(rng, size))
	}
	return m
}

func TestAKeptLPFollowsEveryEdit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	m := covering(rng, 30)
	lp := testkit.Must(solver.OpenLP(&m))
	defer lp.Close()
	for round := range 60 {
		edit := milp.Edit{
			Bounds:          []milp.Range{{Index: rng.IntN(30), Lower: rng.Float64(), Upper: 5}},
			Limits:          []milp.Range{{Index: rng.IntN(30), Lower: rng.Float64(), Upper: 40}},
			RemoveRows:      []int{rng.IntN(15), 15 + rng.IntN(15)},
			RemoveVariables: []int{rng.IntN(30)},
			AddVariables:    []milp.Variable{{Upper: 8}},
			AddRows:         []milp.Row{randomRow(rng, 30), randomRow(rng, 30)},
			Costs:           []milp.Term{{Index: rng.IntN(29), Coef: rng.NormFloat64()}, {Index: 29, Coef: 1}},
		}
		if row := rng.IntN(30); len(m.Rows[row].Terms) > 0 {
			edit.Coefficients = []milp.Coefficient{{Row: row, Variable: m.Rows[row].Terms[0].Index, Value: 0.1 + 2*rng.Float64()}}
		}
		m.Apply(edit)
		testkit.Check(lp.Edit(edit))
		kept := testkit.Must(lp.Solve(t.Context(), milp.Options{InteriorPoint: round%10 == 9}))
		fresh := testkit.Must(solver.Solve(t.Context(), &m, milp.Options{InteriorPoint: round%2 == 0}))
		testkit.Near(t, "the objective", kept.Objective, fresh.Objective, 1e-7)
	}
}

func TestAKeptLPStartsFromItsBasisAndOutlivesACancellation(t *testing.T) {
	m := covering(rand.New(rand.NewPCG(3, 4)), 2500) // large enough to be interrupted
	lp := testkit.Must(solver.OpenLP(&m))
	defer lp.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 1e6)
	defer cancel()
	testkit.Must(lp.Solve(ctx, milp.Options{NoPresolve: true}))
	first := testkit.Must(lp.Solve(t.Context(), milp.Options{NoPresolve: true}))
	testkit.Check(lp.Edit(milp.Edit{Limits: []milp.Range{{Lower: 3, Upper: 9}}}))
	second := testkit.Must(lp.Solve(t.Context(), milp.Options{}))
	if first.Status != milp.Optimal || second.Objective <= first.Objective || second.Iterations == 0 || second.Iterations > 250 {
		t.Errorf("%g, then %g in %d iterations", first.Objective, second.Objective, second.Iterations)
	}
}

func TestAKeptLPProvesInfeasibilityAndRefusesBadEdits(t *testing.T) {
	var m milp.Model
	sum := milp.Var(m.AddContinuous(0, 1)).Plus(milp.Var(m.AddContinuous(0, 1)), 1)
	m.AddAtLeast(sum, 3)
	lp := testkit.Must(solver.OpenLP(&m))
	if s := testkit.Must(lp.Solve(t.Context(), milp.Options{NoPresolve: true})); s.Status != milp.Infeasible || len(s.Duals) != 1 || s.Duals[0] <= 0 {
		t.Errorf("got %+v", s)
	}
	for _, edit := range []milp.Edit{
		{Bounds: []milp.Range{{Index: 2}}}, {Limits: []milp.Range{{Upper: math.NaN()}}}, {RemoveVariables: []int{1, 0}},
		{AddRows: []milp.Row{{Terms: []milp.Term{{Index: 5, Coef: 1}}}}}, {Costs: []milp.Term{{Coef: math.Inf(1)}}},
	} {
		if lp.Edit(edit) == nil {
			t.Errorf("%+v was taken", edit)
		}
	}
	lp.Close()
	lp.Close()
	if _, err := lp.Solve(t.Context(), milp.Options{}); err == nil {
		t.Error("a closed LP was solved")
	}
}
