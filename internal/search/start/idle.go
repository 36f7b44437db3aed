package start

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Idle finds what doing nothing guarantees: the ledger's Nothing, with a plan that takes next to no time.
// It is kept aside, since it is a poor start for any search.
var Idle = search.Stage{
	Name:  "do_nothing",
	Needs: need.All{need.Plans},
	Asks:  true,
	Tasks: func(*ledger.Ledger, int) []search.Task { return []search.Task{idle{}} },
}

type idle struct{}

func (idle) Work(ctx context.Context, turn search.Turn) search.Outcome {
	in := turn.In
	x := turn.Nothing
	if x == nil || !in.Admits(x) {
		return search.Done
	}
	turn.Fallback(x, recourse.Certify(ctx, in, x, nearestToZero(in.Second), in.Set.Box))
	turn.Fallback(x, recourse.Certify(ctx, in, x, safestEnds(in), in.Set.Box))
	if turn.Traits.KnapsackShaped {
		turn.Fallback(x, turn.Oracle.Cover(ctx, x, in.Set.Box, recourse.Heuristic))
	} else if turn.Traits.Repairable() && turn.Traits.SmallRecourse() {
		turn.Fallback(x, turn.Sketch(ctx, x, nil, turn.Cutoff()).Guarantee)
	}
	if ctx.Err() != nil {
		return search.Worked
	}
	return search.Done
}

// safestEnds puts each y at the bound that takes room from fewer rows. Presolve may have turned the user's 0 into that.
func safestEnds(in *twostage.Instance) []float64 {
	y, takes := nearestToZero(in.Second), make([]float64, len(in.Second))
	for i := range in.Rows {
		for _, e := range in.Rows[i].Second {
			takes[e.Index] += math.Copysign(1, e.Coef.At(in.Set.Centre))
		}
	}
	for j, v := range in.Second {
		if takes[j] > 0 && !math.IsInf(v.Lower, 0) {
			y[j] = v.Lower
		} else if takes[j] < 0 && !math.IsInf(v.Upper, 0) {
			y[j] = v.Upper
		}
	}
	return y
}

func nearestToZero(variables []milp.Variable) []float64 {
	values := make([]float64, len(variables))
	for i, v := range variables {
		values[i] = min(max(0, v.Lower), v.Upper)
	}
	return values
}
