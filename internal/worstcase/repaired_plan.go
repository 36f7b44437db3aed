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
	// Estimate is the cost of the costliest plan, in Scenario. It proves nothing.
	Estimate  float64
	Scenario  []float64
	Guarantee float64
}

// sketchGuesses is how many scenarios a sketch adds to those that it is given.
const sketchGuesses = 2

// Sketch makes plans for some scenarios, and then for those that hurt these plans most. It stops at a cutoff.
func (s *Scorer) Sketch(ctx context.Context, x []float64, scenarios [][]float64, cutoff float64) Sketch {
	sketch := Sketch{Estimate: math.Inf(-1), Guarantee: math.Inf(1)}
	var plan []float64
	try := func(xi []float64) (isWorse bool) {
		reply := s.goodPlan(ctx, x, xi, sketch.Estimate)
		if isWorse = reply.Cost > sketch.Estimate; isWorse {
			sketch.Estimate, sketch.Scenario, plan = reply.Cost, xi, slices.Clone(reply.Y)
		}
		return isWorse
	}
	if len(scenarios) == 0 {
		scenarios = [][]float64{s.in.Set.Centre}
	}
	for _, xi := range scenarios {
		if try(xi); sketch.Estimate >= cutoff {
			return sketch
		}
	}
	repairs := s.repairs().Decide(x)
	for guess := 0; plan != nil && sketch.Estimate < cutoff && ctx.Err() == nil; guess++ {
		bound, xi := s.repair(ctx, repairs, x, plan)
		sketch.Guarantee = min(sketch.Guarantee, bound)
		if guess == sketchGuesses || xi == nil || uncertainty.Listed(scenarios, xi) || !try(xi) {
			break
		}
	}
	return sketch
}

// goodPlan is the best that comes soon, or any that is enough.
func (s *Scorer) goodPlan(ctx context.Context, x, xi []float64, enough float64) recourse.Reply {
	goal := recourse.Goal{Enough: enough, GiveUp: math.Inf(1)}
	if reply := recourse.Steer(ctx, s.oracle, x, xi, nil, goal); reply.Found() || reply.Infeasible() {
		return reply
	}
	goal.Tolerance = recourse.Heuristic.Tolerance
	return s.oracle.Solve(ctx, x, xi, goal)
}

// repair returns the guarantee of a plan for any scenario, and a scenario in which that is reached, or nil.
func (s *Scorer) repair(ctx context.Context, repairs *repair.Decision, x, y []float64) (bound float64, xi []float64) {
	frame := repairs.Frame
	lowest := frame.Point(frame.Lower)
	bound = recourse.Certify(ctx, s.in, x, y, s.in.Set.Box)
	if y = repairs.Relieved(y, lowest); twostage.Broken(s.in.Rows, x, y, lowest) >= 0 {
		return bound, nil
	}
	cut := repairs.Cut(ctx, frame.Box, y)
	return min(bound, cut.Bound(ctx, frame, frame.Box)), frame.Scenario(cut.Worst(ctx, frame))
}
