package auto

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// enumerable reports whether there are few enough decisions to try them all.
func enumerable(j *ledger.Judge, box uncertainty.Box) bool {
	count, limit := 1.0, 64.0
	if j.Oracle.Fast() {
		limit = 1 << 16
	}
	for i, lower := range box.Lower {
		count *= box.Upper[i] - lower + 1
	}
	return twostage.AllInteger(j.In.First) && count <= limit
}

// enumerate offers every decision. Each is left with a cost that it is proven to reach, and the least is a bound.
func enumerate(ctx context.Context, j *ledger.Judge, box uncertainty.Box) {
	x, bound := slices.Clone(box.Lower), math.Inf(1)
	for ctx.Err() == nil {
		work.Spend(ctx, 1)
		bound = min(bound, j.Offer(ctx, x, "enumeration").Floor)
		i := 0
		for ; i < len(x) && x[i] == box.Upper[i]; i++ {
			x[i] = box.Lower[i]
		}
		if i == len(x) {
			j.RaiseBound(bound)
			return
		}
		x[i]++
	}
}
