package densecone

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

func ball(n int) Cone {
	cone := Cone{{Const: 1}}
	for k := range n {
		cone = append(cone, milp.Var(k))
	}
	return cone
}

func TestABallCutByARowHasItsClosedFormAndTheBoundHoldsWhenCutShort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 2; n <= 30; n++ {
		slope, limit := make([]float64, n), 1.6*rng.Float64()-0.8
		for k := range slope {
			slope[k] = rng.NormFloat64() * math.Pow(10, float64(n%5-2))
		}
		want := floats.Norm(slope, 2)
		if slope[0]/want > limit { // the row ξ₀ ≤ limit binds
			want = slope[0]*limit + floats.Norm(slope[1:], 2)*math.Sqrt(1-limit*limit)
		}
		cones := []Cone{ball(n), {milp.Expr{Const: limit}.Plus(milp.Var(0), -1)}}
		maximize := func(ctx context.Context) Solution {
			return Maximize(ctx, slope, slices.Repeat([]float64{-2}, n), slices.Repeat([]float64{2}, n), cones)
		}
		slack := 1e-6 * floats.Norm(slope, 2)
		if got := maximize(t.Context()); got.Bound < want-1e-6*slack || got.Bound > want+slack || floats.Dot(slope, got.Point) < want-slack {
			t.Errorf("%d dimensions: from %g to %g, want %g", n, floats.Dot(slope, got.Point), got.Bound, want)
		}
		short, cancel := work.WithLimit(t.Context(), 1)
		if got := maximize(short); got.Bound < want-1e-6*slack {
			t.Errorf("%d dimensions, cut short: the bound %g is below %g", n, got.Bound, want)
		}
		cancel()
	}
}

func TestABoxIsEmptyOnlyIfItMissesTheBall(t *testing.T) {
	for corner, misses := range map[float64]bool{0.7: false, 0.72: true} {
		got := Maximize(t.Context(), []float64{1, 0}, []float64{corner, corner}, []float64{1, 1}, []Cone{ball(2)})
		if (got.Point == nil) != misses || math.IsInf(got.Bound, -1) != misses {
			t.Errorf("from %g: %+v", corner, got)
		}
	}
}
