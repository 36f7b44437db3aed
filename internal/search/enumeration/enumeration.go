// Package enumeration is complete enumeration, as a branch and bound (Land and Doig 1960) with a leaf for each x.
// Each is left with a floor, a cost that it is proven to reach, and
//
//	min over x of floor(x)
//
// bounds the optimum. Most decisions cost one solve: a scenario of the pool lifts their floor above the cutoff.
package enumeration

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Stage enumerates the first box.
var Stage = search.Stage{
	Name:  "enumeration",
	Needs: need.All{need.FewDecisions},
	Asks:  true,
	Tasks: func(l *ledger.Ledger, cores int) []search.Task {
		shared := &tree{Tree: bestfirst.Minimizing[span]()}
		shared.Add(math.Inf(-1), span{0, int(l.Traits.Decisions())})
		return search.Each(cores, func() search.Task { return shared })
	},
}

// tree keeps each decision under its floor. A proof may make the incumbent costlier, so none is ever dropped.
type tree struct {
	*bestfirst.Tree[span]
	claim.Basis
}

// span is the decisions with the numbers from first up to end.
type span struct{ first, end int }

func (t *tree) Work(ctx context.Context, turn search.Turn) search.Outcome {
	outcome := t.raiseFloors(ctx, turn)
	turn.RaiseBound(t.Supports(t.Bound()))
	return outcome
}

// raiseFloors scores the decisions below the cutoff. One that stays there is held until the turn ends.
func (t *tree) raiseFloors(ctx context.Context, turn search.Turn) (outcome search.Outcome) {
	for ctx.Err() == nil && (outcome == search.Idle || !turn.Over()) {
		before, next, found := t.Take(turn.Cutoff())
		if !found {
			return outcome
		}
		if next.first+1 < next.end {
			t.Add(before, span{next.first + 1, next.end})
		}
		floor := max(before, t.Accept(floorOf(ctx, turn, decision(turn.Traits.FirstBox, next.first))))
		if floor > before && ctx.Err() == nil {
			outcome = search.Advanced
		}
		if floor < turn.Cutoff() {
			defer t.putBack(next.first, before, floor)
		} else {
			t.putBack(next.first, before, floor)
		}
	}
	return max(outcome, search.Worked)
}

func (t *tree) putBack(number int, before, floor float64) {
	t.Add(floor, span{number, number + 1})
	t.Release(before)
}

func floorOf(ctx context.Context, turn search.Turn, x []float64) claim.Claim {
	work.Spend(ctx, 1)
	if known := turn.Lookup(x); known != nil && known.Searched {
		return known.FloorClaim()
	}
	return turn.Offer(ctx, x).FloorClaim()
}

// decision reads a number as x, with the first variable as its lowest digit.
func decision(box uncertainty.Box, number int) []float64 {
	x := make([]float64, len(box.Lower))
	for i, lower := range box.Lower {
		values := int(box.Upper[i]-lower) + 1
		x[i] = lower + float64(number%values)
		number /= values
	}
	return x
}
