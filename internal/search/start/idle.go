package start

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Idle finds what doing nothing guarantees: x as near to 0 as its bounds allow, with such a y or one repaired plan.
// The ledger keeps that aside, since it is a poor start for any search.
var Idle = search.Stage{
	Name:    "do_nothing",
	FoundBy: Stage.Name,
	Tasks:   func(*ledger.Ledger, int) []search.Task { return []search.Task{idle{}} },
}

type idle struct{}

func (idle) Work(ctx context.Context, turn search.Turn) search.Outcome {
	in := turn.In
	x := nearestToZero(in.First)
	if !in.Admits(x) {
		return search.Done
	}
	turn.Fallback(x, recourse.Certify(ctx, in, x, nearestToZero(in.Second), in.Set.Box))
	if turn.Traits.Repairable() {
		turn.Fallback(x, turn.Sketch(ctx, x, nil, turn.Cutoff()).Guarantee)
	}
	if ctx.Err() != nil {
		return search.Worked
	}
	return search.Done
}

func nearestToZero(variables []milp.Variable) []float64 {
	values := make([]float64, len(variables))
	for i, v := range variables {
		values[i] = min(max(0, v.Lower), v.Upper)
	}
	return values
}
