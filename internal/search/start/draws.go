package start

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Draws gives a local search its start where the user's code solves the second stage, and no MILP of it is built.
var Draws = search.Stage{
	Name:  "random_decisions",
	Needs: need.All{need.OwnStage},
	Asks:  true,
	Tasks: func(*ledger.Ledger, int) []search.Task { return []search.Task{&drawing{}} },
}

// It draws leastDraws, and goes on up to mostDraws while no decision has a value.
const leastDraws, mostDraws = 3, 200

type drawing struct{ count int }

func (d *drawing) Work(ctx context.Context, turn search.Turn) search.Outcome {
	in, box := turn.In, turn.In.FirstBox(ctx)
	for ; d.count < mostDraws; d.count++ {
		if incumbent := turn.Incumbent(); d.count >= leastDraws && incumbent != nil && incumbent.Solved() {
			break
		}
		x := nearestToZero(in.First)
		if d.count > 0 {
			x = in.RandomDecision(ctx, finite(box, float64(d.count)), turn.Rand)
		} else if !in.Admits(x) {
			x = in.Nearest(ctx, in.NewProgram(), finite(box, 1), x)
		}
		if x != nil {
			turn.Offer(ctx, x)
		}
		if ctx.Err() != nil {
			return search.Worked
		}
	}
	return search.Done
}

// finite closes each open side of a box, further out for each draw.
func finite(box uncertainty.Box, draw float64) uncertainty.Box {
	reach := math.Ceil(math.Pow(1.1, draw))
	closed := uncertainty.Box{Lower: slices.Clone(box.Lower), Upper: slices.Clone(box.Upper)}
	for i := range closed.Lower {
		if math.IsInf(closed.Lower[i], 0) {
			closed.Lower[i] = min(closed.Upper[i], 0) - reach
		}
		if math.IsInf(closed.Upper[i], 0) {
			closed.Upper[i] = max(closed.Lower[i], 0) + reach
		}
	}
	return closed
}
