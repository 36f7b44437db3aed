package restate

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/presolve"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Presolved is the whole way between a problem as it was written and its instance: presolve, new units, lifted budgets.
type Presolved struct {
	Source    *problem.Problem
	Instance  *twostage.Instance
	Reduction *presolve.Reduction
	Time      time.Duration // that the reduction took
	// Shrunk is the source in its own variables and units, with no residue and its big-Ms shrunk.
	Shrunk func() *problem.Problem

	restated *Restated
}

// HasOwnOracle reports whether the user's code solves the second stage or attacks. It speaks the user's variables and units, so they stay.
func HasOwnOracle(p *problem.Problem) bool {
	return twostage.OwnStage(p) != nil || p.Adversary != nil
}

// Presolve prepares a valid problem. Unless it is to be reduced, only the options' decision counts.
func Presolve(ctx context.Context, solver *twostage.Solver, p *problem.Problem, reduce bool, options presolve.Options) (*Presolved, error) {
	r := &Presolved{Source: p, Reduction: presolve.None(p)}
	r.Shrunk = func() *problem.Problem { return r.restated.Shrunk }
	x := options.Decision
	if reduce && !HasOwnOracle(p) {
		start := time.Now()
		box, err := uncertainty.EncloseRoughly(ctx, p.Set, solver.Prove)
		if err != nil {
			return nil, cmp.Or(solver.Err(), err)
		}
		draft := Clone(p)
		removeResidue(draft, box) // while the terms that show it are there
		if reduction := presolve.Run(ctx, draft, box, options); reduction.Problem != draft {
			r.Reduction = reduction
			r.Shrunk = sync.OnceValue(func() *problem.Problem { return New(p, box, options.Decision).Shrunk })
		}
		r.Time = time.Since(start)
	}
	if x != nil {
		x = r.Reduction.Decision(x)
	}
	var err error
	r.restated, r.Instance, err = Prepare(ctx, solver, r.Reduction.Problem, x)
	return r, err
}

// ToUser restates a decision, a scenario and a plan of the instance, as [presolve.Reduction.Restore] does.
func (r *Presolved) ToUser(x, xi, y []float64) (userX, userXi, userY []float64) {
	units := r.restated
	return r.Reduction.Restore(units.First.ToUser(x), units.Parameters.ToUser(r.Instance.Lift.Stated(xi)), units.Second.ToUser(y))
}

// Decision restates one of the user's for the instance, where it is no worse.
func (r *Presolved) Decision(x []float64) []float64 {
	return r.restated.Decision(r.Reduction.Decision(x))
}

// Scenario restates one of the user's for the instance, where it does no less harm. It is nil if rounding prevents that.
func (r *Presolved) Scenario(xi []float64) []float64 {
	xi = r.Instance.Lift.Lifted(r.restated.Parameters.FromUser(r.Reduction.Scenario(xi)))
	if set := r.Instance.Set; !r.Instance.IsList() && !set.Contains(xi) {
		return set.Repair(xi)
	}
	return xi
}

// RowName is how a message refers to a row of the instance's source.
func (r *Presolved) RowName(index int) string { return RowName(r.Source, r.Reduction.Origin(index)) }

// IsFirstStage reports whether such a row was written with no y and no ξ.
func (r *Presolved) IsFirstStage(index int) bool {
	row := r.Source.Rows[r.Reduction.Origin(index)]
	varies := func(e problem.Entry) bool { return len(e.Coef.Terms) > 0 }
	return len(row.Second) == 0 && len(row.RHS.Terms) == 0 && !slices.ContainsFunc(row.First, varies)
}
