package flips_test

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/flips"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestPlansAreFeasibleAndMostlyOptimal(t *testing.T) {
	var search flips.Search
	var p reduced.Progress
	feasible, optimal := 0, 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		m := smalltest.Presolved(seed)
		if m == nil || !search.Start(m, make([]float64, len(m.Columns))) {
			continue
		}
		p.Start(m, smalltest.Exactly)
		search.Run(t.Context(), &p, 200_000)
		smalltest.Check(t, seed, smalltest.Unload(m), p.Plan, p.Cost, p.Bound)
		if _, want := smalltest.Solve(smalltest.Unload(m)); !math.IsInf(want, 1) {
			if feasible++; p.Cost <= want+smalltest.Slack {
				optimal++
			}
		}
	}
	if feasible < 40 || 4*optimal < 3*feasible {
		t.Errorf("%d of %d plans are optimal", optimal, feasible)
	}
}
