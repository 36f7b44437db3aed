package twostage

import (
	"context"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Solver runs the MILPs of one solve, with as much checking as each use needs. A solver's error is kept for
// [Solver.Err], and shows as a solve that found nothing, so that a search can go on without it.
type Solver struct {
	Checks    *checked.Solver
	plain     milp.Solver
	failure   atomic.Pointer[error]
	unbounded atomic.Bool
}

// NewSolver wraps a solver.
func NewSolver(solver milp.Solver) *Solver {
	plain := meter(solver)
	return &Solver{Checks: checked.New(plain), plain: plain}
}

// Prove is for a solve whose bound or status becomes a claim.
func (s *Solver) Prove(ctx context.Context, m *milp.Model, options milp.Options) milp.Solution {
	solution, _ := s.ProveBound(ctx, m, options)
	return solution
}

// ProveBound is [Solver.Prove] with the bound as a claim. If that can be confirmed, the model must stay as it is.
func (s *Solver) ProveBound(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, claim.Claim) {
	solution, err := s.Checks.Prove(ctx, m, options)
	if err != nil {
		return s.keep(solution.Solution, err), claim.NoBound()
	}
	if options.Cutoff != nil { // nothing is known above it
		solution.Bound = min(solution.Bound, *options.Cutoff)
	}
	bound := claim.Of(solution.Bound, solution.OnSolver)
	if solution.Unconfirmed {
		bound.Confirm = func(ctx context.Context) { s.Checks.Confirm(ctx, m, solution.Bound) }
	}
	return solution.Solution, bound
}

// Find is for a solve whose point alone must hold.
func (s *Solver) Find(ctx context.Context, m *milp.Model, options milp.Options) milp.Solution {
	solution, err := s.Checks.Find(ctx, m, options)
	return s.keep(solution.Solution, err)
}

// Resolve solves a warm-started LP, as it stands now.
func (s *Solver) Resolve(ctx context.Context, lp *checked.LP, need checked.Need) milp.Solution {
	return s.keep(lp.Solve(ctx, need))
}

// Maximize solves a warm-started LP for a new objective. The solution's negated Bound is proven to be at least that.
func (s *Solver) Maximize(ctx context.Context, lp *checked.LP, e milp.Expr) milp.Solution {
	costs := make([]milp.Term, len(lp.Model.Variables))
	for j := range costs {
		costs[j].Index = j
	}
	for _, term := range e.Terms {
		costs[term.Index].Coef -= term.Coef
	}
	lp.Edit(milp.Edit{Costs: costs})
	solution := s.Resolve(ctx, lp, checked.Bound)
	solution.Bound -= e.Const
	return solution
}

// Guess is for a solve that only steers a search. Nothing is checked.
func (s *Solver) Guess(ctx context.Context, m *milp.Model, options milp.Options) milp.Solution {
	return s.keep(s.plain.Solve(ctx, m, options))
}

func (s *Solver) keep(solution milp.Solution, err error) milp.Solution {
	if err != nil {
		s.Fail(err)
		return checked.Nothing()
	}
	return solution
}

// Fail records an error, unless there is one already.
func (s *Solver) Fail(err error) { s.failure.CompareAndSwap(nil, &err) }

// FailUnbounded records that some decision is proven to cost less than any number, in every scenario.
// That outranks a solver's failure.
func (s *Solver) FailUnbounded() {
	s.failure.Store(new(fault.Inputf("the objective is unbounded; bound the variables")))
	s.unbounded.Store(true)
}

// ProvenUnbounded reports whether [Solver.FailUnbounded] was called.
func (s *Solver) ProvenUnbounded() bool { return s.unbounded.Load() }

// Err is the error recorded.
func (s *Solver) Err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Contradicts reports whether a bound lies above a verified cost by more than tolerances explain.
func (in *Instance) Contradicts(bound, cost float64) bool {
	return !in.Heuristic() && bound > cost+Margin(cost-in.Offset.Const, contradiction)+Margin(cost, 64*rounding.Epsilon)+contradiction
}

// contradiction is ten times a solver's usual tolerance.
const contradiction = 1e-6
