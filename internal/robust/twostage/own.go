package twostage

import (
	"context"

	"github.com/neur2ro-go/neur2ro/problem"
)

// OwnStage is a user's code for the second stage of a problem, or nil.
func OwnStage(p *problem.Problem) *problem.SecondStage {
	solver, has := p.Family.(problem.RecourseSolver)
	if p.SecondStage != nil || !has {
		return p.SecondStage
	}
	return &problem.SecondStage{Exact: true, Solve: func(_ context.Context, x, xi []float64) (problem.Reaction, error) {
		y, feasible := solver.Recourse(x, xi)
		if !feasible {
			return problem.Reaction{}, problem.ErrNoPlan
		}
		return problem.Reaction{Plan: y}, nil
	}}
}

// Heuristic reports whether the user's second stage is not exact, as it says itself or has been shown.
// The search takes its costs as true, so floors and bounds then only steer. None may reach a result.
func (in *Instance) Heuristic() bool { return in.Own != nil && (!in.Own.Exact || in.beaten.Load()) }

// Beat records that a second stage which says it is exact has missed a better plan.
func (in *Instance) Beat() { in.beaten.Store(true) }

// CostOnly reports whether the user's second stage returns no plans, so that the rows say nothing of it.
func (in *Instance) CostOnly() bool { return in.Own != nil && in.Own.CostOnly }
