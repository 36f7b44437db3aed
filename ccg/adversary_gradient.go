package ccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Frank-Wolfe ascent: step toward the point of Ξ that the gradient favours, by shrinking shares.
// Every iterate is a mixture of points of Ξ, so none needs projecting. On an integer set the steps are whole.

const ascentSteps = 60

func (h *hunt) ascend(ctx context.Context, known [][]float64) {
	starts := append([][]float64{h.in.Set.Centre}, known[max(len(known)-2, 0):]...)
	// Corners reach maxima that a climb from inside misses. In many dimensions one is as good as none,
	// and leaving them out keeps the answer independent of the items' order.
	if len(h.in.Set.Lower) <= splitDimensions || !h.in.Set.Convex() {
		for _, xi := range h.in.Set.Corners {
			h.consider(xi)
		}
		starts = append(starts, h.Scenario, h.in.Set.Sample(h.rng), h.in.Set.Sample(h.rng))
	}
	for _, xi := range starts {
		h.frankWolfe(ctx, xi, 2)
	}
	h.frankWolfe(ctx, h.Scenario, ascentSteps)
}

// frankWolfe starts at the step size 2/first.
func (h *hunt) frankWolfe(ctx context.Context, xi []float64, first int) {
	for step := first; step < first+ascentSteps && ctx.Err() == nil; step++ {
		value, gradient := h.evaluator.Gradient(xi)
		h.note(xi, value)
		work.Spend(ctx, 1)
		target, rise := h.in.Set.Maximize(ctx, gradient), uncertainty.Line{Slope: gradient}
		if target == nil || rise.At(target) <= rise.At(xi) {
			return
		}
		if h.in.Set.Convex() {
			target = h.in.Set.Clamp(uncertainty.Blend(xi, target, 2/float64(step)))
		}
		xi = target
	}
	h.consider(xi)
}
