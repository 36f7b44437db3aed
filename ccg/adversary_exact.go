package ccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// An exact adversary that runs out of time must be no worse than the heuristics. Most finish soon, and need none
// but the gradient. So it first gets a share of the time, and only then do the others run, each as it would alone.

const firstTryShare = 0.25

func (at *attempt) proveMaximum(ctx context.Context, kind Adversary, known [][]float64) (err error) {
	at.ascend(ctx, known)
	at.bound = at.network.Ceiling()
	prove := at.solveMILP
	heuristics := []func(*attempt, context.Context) error{(*attempt).sample, (*attempt).relaxAndWalk}
	switch {
	case kind == Split:
		prove = at.splitOrSolve
	case formulation.IsLinear(at.network):
		return prove(ctx)
	default: // a large MILP can overrun its share, and sampling takes milliseconds
		if err := at.borrow(ctx, heuristics[0]); err != nil {
			return err
		}
		heuristics = heuristics[1:]
	}
	cutShort := false
	work.Within(ctx, firstTryShare, func(part context.Context) { err, cutShort = prove(part), part.Err() != nil })
	for _, heuristic := range heuristics {
		if err == nil && !at.Maximal && ctx.Err() == nil {
			err = at.borrow(ctx, heuristic)
		}
	}
	if err == nil && !at.Maximal && cutShort {
		err = prove(ctx)
	}
	return err
}

func (at *attempt) splitOrSolve(ctx context.Context) error {
	if at.split(ctx); !at.Maximal && at.kind == Exact && ctx.Err() == nil { // too many boxes
		return at.solveMILP(ctx)
	}
	return nil
}

// borrow takes the scenario of another adversary.
func (at *attempt) borrow(ctx context.Context, heuristic func(*attempt, context.Context) error) error {
	alone := *at.attacker
	alone.rng = newRand(alone.seed)
	other := alone.newAttempt(at.x, at.network)
	other.toRating = at.toRating
	other.consider(at.in.Set.Centre)
	err := heuristic(other, ctx)
	at.consider(other.Scenario)
	return err
}
