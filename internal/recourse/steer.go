package recourse

import (
	"context"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/small"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A good plan gets steeringWork on an assignment. Elsewhere one of many under charges gets steeringEffort operations
// for each coefficient.
const steeringWork, steeringEffort = 200, 60

// Steer finds a good plan soon, and not just any that it remembers. The charges, which may be nil, join the costs of y.
// It works toward the goal only for a short while, and has no plan for an oracle that cannot do that.
func Steer(ctx context.Context, oracle Oracle, x, xi, charges []float64, goal Goal) Reply {
	o, can := oracle.(*integerOracle)
	if !can {
		return unknown
	}
	if o.assigner != nil {
		brief, stop := work.For(ctx, steeringWork*work.UnitTime)
		defer stop()
		if reply := o.assigner.steer(brief, x, xi, charges, goal); reply.Found() {
			return reply
		}
	}
	if o.small == nil {
		return unknown
	}
	goal.Tolerance = Heuristic.Tolerance
	r := &request{x: x, xi: xi, charges: charges}
	if charges != nil {
		return o.small.glance(ctx, r, o.small.habits, goal, steeringEffort*float64(o.small.size))
	}
	reply, _ := o.small.solve(ctx, r, goal)
	return reply
}

// steer solves the assignment alone. It returns a plan only if that happens to keep any side rows.
func (a *assigner) steer(ctx context.Context, x, xi, charges []float64, goal Goal) Reply {
	if !a.enter(x, xi, 0) {
		return unknown
	}
	all := make([]float64, len(a.noCharges))
	copy(all[len(x):], charges)
	p := a.core(ctx, all, a.bounds, goal)
	if p.Z == nil || twostage.Broken(a.in.Rows, x, p.Z[len(x):], xi) >= 0 {
		return unknown
	}
	return Reply{Y: p.Z[len(x):], Cost: p.Cost, Bound: math.Inf(-1)}
}

// GoodPlan is the best that comes soon, or any that is enough.
func GoodPlan(ctx context.Context, oracle Oracle, x, xi []float64, enough float64) Reply {
	goal := Goal{Enough: enough, GiveUp: math.Inf(1)}
	if reply := Steer(ctx, oracle, x, xi, nil, goal); reply.Found() || reply.Infeasible() {
		return reply
	}
	goal.Tolerance = Heuristic.Tolerance
	return oracle.Solve(ctx, x, xi, goal)
}

// Persist seeks a plan that is enough for about that long, by local search. It has none where there is no such search.
func Persist(ctx context.Context, oracle Oracle, x, xi []float64, enough float64, length time.Duration) Reply {
	o, can := oracle.(*integerOracle)
	if !can || o.small == nil {
		return unknown
	}
	s, r, reply := o.small, &request{x: x, xi: xi}, unknown
	s.state(&s.search.Model, r)
	s.search.Start(ctx)
	if result := s.search.Persist(ctx, s.habits, enough, small.Operations(length)); result.Found() {
		s.accept(&reply, r, result)
	}
	return reply
}
