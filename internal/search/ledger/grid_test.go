package ledger

import (
	"math"
	"testing"
)

func TestABoundIsRoundedUpOnlyOnceItIsClearlyPastAStep(t *testing.T) {
	g := grid{step: 2, offset: 0.5}
	for bound, want := range map[float64]float64{
		10.5: 10.5, 10.5001: 10.5, 10.6: 12.5, -3.4: -1.5, 1e9 + 1: 1e9 + 1,
		math.Inf(1): math.Inf(1), math.Inf(-1): math.Inf(-1),
	} {
		if got := g.above(bound); got != want {
			t.Errorf("%g becomes %g", bound, got)
		}
	}
	for _, cost := range []float64{12.5, 12.5 + 1e-9, 11, -1.5, 90_000.5} {
		if level := g.below(cost); g.above(level) != g.above(cost) || level > g.above(cost)-g.step/2 {
			t.Errorf("the level below %g is %g", cost, level)
		}
	}
	if none := (grid{}); none.above(1.5) != 1.5 || none.below(1.5) != 1.5 {
		t.Error("without a step, something is rounded")
	}
}
