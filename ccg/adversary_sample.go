package ccg

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Rate batches of random scenarios. The first batch is spread over Ξ and its extreme points; each later one
// moves the best scenario part of the way toward those points, which keeps it inside a convex set.

const (
	batchSize     = 1024
	sampleBatches = 12
)

type batchEvaluator interface {
	Evaluate(points [][]float64, outputs []float64) error
}

func (h *hunt) sample(ctx context.Context) error {
	var evaluator batchEvaluator = h.backend
	if h.backend != nil {
		h.backend.fix(h.x)
	} else {
		evaluator = circuit.NewBatch(h.network)
	}
	set := h.in.Set
	rate := func(points [][]float64) error {
		ratings := make([]float64, len(points))
		if err := evaluator.Evaluate(points, ratings); err != nil {
			return err
		}
		work.Spend(ctx, len(points)/16)
		if best := slices.Index(ratings, slices.Max(ratings)); best >= 0 {
			h.consider(points[best]) // again in float64, so that every backend reports the same value
		}
		return nil
	}
	if set.Points != nil {
		h.Maximal = true
		return rate(set.Points)
	}
	var scattered [][]float64
	for batch := 0; batch < sampleBatches && ctx.Err() == nil; batch++ {
		if batch == 0 || !set.Convex() {
			scattered = h.scatter(ctx)
		}
		points := scattered
		if batch > 0 && set.Convex() {
			points = make([][]float64, len(scattered))
			for i, target := range scattered {
				points[i] = set.Clamp(uncertainty.Blend(h.Scenario, target, 2*h.rng.Float64()/float64(batch+1)))
			}
		}
		if err := rate(points); err != nil {
			return err
		}
	}
	return nil
}

func (h *hunt) scatter(ctx context.Context) (points [][]float64) {
	for len(points) < batchSize && (len(points) == 0 || ctx.Err() == nil) {
		points = append(points, h.in.Set.Sample(h.rng), h.in.Set.SampleExtreme(ctx, h.rng))
	}
	return points
}
