package worstcase

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// One good plan, with the repairs of package repair, is often a guarantee within a few percent. The scenario that would
// need most repair is a good guess at the worst, and its plan is the next to try. No second stage is solved exactly.

var repairedPlan = Prover{
	Name:  "repaired_plan",
	Needs: need.All{need.Repairable},
	begin: func(hints [][]float64) steps { return sketching{hints[:min(len(hints), 1)]} },
}

type sketching struct{ hints [][]float64 }

func (s sketching) next(t *trial) (finished bool) {
	t.guarantee(t.Sketch(t.ctx, t.x, s.hints, math.Inf(1)).Guarantee)
	return !t.cutShort()
}

// Sketch is a look at a decision with heuristic plans alone.
type Sketch struct {
	// Estimate is the cost of the costliest plan, Plan in Scenario. It proves nothing.
	Estimate       float64
	Scenario, Plan []float64
	Guarantee      float64
}

// sketchGuesses is how many scenarios a sketch adds to those that it is given.
const sketchGuesses = 2

// Sketch makes plans for some scenarios, and then for those that hurt these plans most. It stops at a cutoff.
func (s *Scorer) Sketch(ctx context.Context, x []float64, scenarios [][]float64, cutoff float64) Sketch {
	sketch := noSketch()
	try := func(xi []float64) bool { return s.deepen(ctx, x, xi, &sketch) }
	if len(scenarios) == 0 {
		scenarios = [][]float64{s.in.Set.Centre}
	}
	for _, xi := range scenarios {
		if try(xi); sketch.Estimate >= cutoff {
			return sketch
		}
	}
	repairs := s.repairsOf(x)
	for guess := 0; sketch.Plan != nil && sketch.Estimate < cutoff && ctx.Err() == nil; guess++ {
		bound, xi := s.repair(ctx, repairs, x, sketch.Plan)
		sketch.Guarantee = min(sketch.Guarantee, bound)
		if guess == sketchGuesses || xi == nil || uncertainty.Listed(scenarios, xi) || !try(xi) {
			break
		}
	}
	return sketch
}

// deepen adds a scenario to a sketch, and reports whether that is now its worst.
func (s *Scorer) deepen(ctx context.Context, x, xi []float64, sketch *Sketch) (isWorse bool) {
	reply := recourse.GoodPlan(ctx, s.oracle, x, xi, sketch.Estimate)
	if isWorse = reply.Cost > sketch.Estimate; isWorse {
		sketch.Estimate, sketch.Scenario, sketch.Plan = reply.Cost, xi, slices.Clone(reply.Y)
	}
	return isWorse
}

// repairsOf returns nil where there are none.
func (s *Scorer) repairsOf(x []float64) *repair.Decision {
	if !s.traits.Repairable() {
		return nil
	}
	return s.repairs().Decide(x)
}

// hedgeRate is the weight of the latest scenario in a hedge.
const hedgeRate = 0.25

// Review takes a sketch one step further. A plan for one scenario is badly hurt by others, so its guarantee is loose.
// This plans for a hedge: a blend of the scenarios that have hurt such plans, as in fictitious play (Brown 1951).
// The hedge may be nil, or come from a similar decision. It returns the next.
func (s *Scorer) Review(ctx context.Context, x []float64, sketch Sketch, hedge []float64) (Sketch, []float64) {
	if hedge == nil {
		hedge = sketch.Scenario
	}
	reply := recourse.Steer(ctx, s.oracle, x, hedge, nil, recourse.Heuristic)
	if !reply.Found() {
		return sketch, nil
	}
	bound, xi := s.repair(ctx, s.repairsOf(x), x, slices.Clone(reply.Y))
	if sketch.Guarantee = min(sketch.Guarantee, bound); xi == nil {
		return sketch, nil
	}
	if deeper := sketch; bound > sketch.Estimate && s.deepen(ctx, x, xi, &deeper) && ctx.Err() == nil {
		sketch = deeper
	}
	return sketch, uncertainty.Blend(hedge, xi, hedgeRate)
}

// repair returns the guarantee of a plan for any scenario, and a scenario in which that is reached, or nil.
// The repairs may be nil.
func (s *Scorer) repair(ctx context.Context, repairs *repair.Decision, x, y []float64) (bound float64, xi []float64) {
	static := recourse.Certify(ctx, s.in, x, y, s.in.Set.Box)
	if bound = math.Inf(1); !s.traits.Coverable() { // there nothing is knocked on
		bound, xi = s.knockOn().Certify(ctx, x, y)
	}
	if repairs == nil {
		return min(static, bound), xi
	}
	frame := repairs.Frame
	lowest := frame.Point(frame.Lower)
	if y = repairs.Relieved(y, lowest); twostage.Broken(s.in.Rows, x, y, lowest) >= 0 {
		return min(static, bound), xi
	}
	cut := repairs.Cut(ctx, frame.Box, y)
	if own := cut.Bound(ctx, frame, frame.Box); own <= bound {
		bound, xi = own, frame.Scenario(cut.Worst(ctx, frame))
	}
	return min(static, bound), xi
}
