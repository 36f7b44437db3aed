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

func (at *attempt) sample(ctx context.Context) error {
	var evaluator batchEvaluator = at.backend
	if at.backend != nil {
		at.backend.fix(at.x)
	} else {
		evaluator = circuit.NewBatch(at.network)
	}
	set := at.in.Set
	rate := func(points [][]float64) error {
		ratings := make([]float64, len(points))
		if err := evaluator.Evaluate(points, ratings); err != nil {
			return err
		}
		work.Spend(ctx, len(points)/16)
		if best := slices.Index(ratings, slices.Max(ratings)); best >= 0 {
			at.consider(points[best]) // again in float64, so that every backend reports the same value
		}
		return nil
	}
	if set.Points != nil {
		at.Maximal = true
		return rate(set.Points)
	}
	var scattered [][]float64
	for batch := 0; batch < sampleBatches && ctx.Err() == nil; batch++ {
		if batch == 0 || !set.Convex() {
			scattered = at.scatter(ctx)
		}
		points := scattered
		if batch > 0 && set.Convex() {
			points = make([][]float64, len(scattered))
			for i, target := range scattered {
				points[i] = set.Clamp(uncertainty.Blend(at.Scenario, target, 2*at.rng.Float64()/float64(batch+1)))
			}
		}
		if err := rate(points); err != nil {
			return err
		}
	}
	return nil
}

func (at *attempt) scatter(ctx context.Context) (points [][]float64) {
	for len(points) < batchSize && (len(points) == 0 || ctx.Err() == nil) {
		points = append(points, at.in.Set.Sample(at.rng), at.in.Set.SampleExtreme(ctx, at.rng))
	}
	return points
}
