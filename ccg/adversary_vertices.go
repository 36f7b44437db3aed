package ccg

import (
	"cmp"
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Where the relaxed cost is convex in ξ, it has many local maxima, all at vertices. A climb then takes whole steps, and
// ends after a few; what counts is the number of starts.

const (
	vertexStarts, vertexSteps = 48, 8
	keptSummits               = 8
)

// summit is a local maximum of the network.
type summit struct {
	xi     []float64
	rating float64
}

func (at *attempt) climbVertices(ctx context.Context, known [][]float64) {
	set := at.in.Set
	for _, xi := range append([][]float64{set.Centre}, known...) {
		at.climb(ctx, xi)
	}
	for start := 0; start < vertexStarts && ctx.Err() == nil; start++ {
		xi := set.SampleExtreme(ctx, at.rng)
		if start%2 == 1 && len(at.summits) > 0 { // trouble may lie just beside a summit, even outside Ξ
			xi = slices.Clone(at.summits[at.rng.IntN(len(at.summits))].xi)
			k := at.rng.IntN(len(xi))
			xi[k] = set.Toward(k, set.Lower[k]+set.Upper[k]-2*xi[k])
			_, gradient := at.evaluator.Gradient(xi)
			xi = set.Maximize(ctx, gradient)
		}
		at.climb(ctx, xi)
	}
}

// climb starts from a point of Ξ, which may be nil.
func (at *attempt) climb(ctx context.Context, xi []float64) {
	var top summit
	for step := 0; step < vertexSteps && xi != nil; step++ {
		rating, gradient := at.evaluator.Gradient(xi)
		if work.Spend(ctx, 2); top.xi != nil && rating <= top.rating {
			break
		}
		top, xi = summit{xi, rating}, at.in.Set.Maximize(ctx, gradient)
	}
	if top.xi != nil {
		at.keep(top)
	}
}

// keep notes a summit, and keeps it if it is among the highest. Scenarios that differ only where the decision does not
// care have one rating, so one of them is enough.
func (at *attempt) keep(s summit) {
	at.note(s.xi, s.rating)
	place, known := slices.BinarySearchFunc(at.summits, s, higherFirst)
	if !known && place < keptSummits {
		at.summits = slices.Insert(at.summits[:min(len(at.summits), keptSummits-1)], place, s)
	}
}

// worstScenarios are the attack's scenario and the summits.
func (at *attempt) worstScenarios() [][]float64 {
	scenarios := [][]float64{at.Scenario}
	for _, s := range at.summits {
		if !uncertainty.Listed(scenarios, s.xi) {
			scenarios = append(scenarios, s.xi)
		}
	}
	return scenarios
}

// worstFirst orders scenarios by their ratings.
func worstFirst(scenarios [][]float64, rate func([]float64) float64) [][]float64 {
	rated := make([]summit, len(scenarios))
	for i, xi := range scenarios {
		rated[i] = summit{xi, rate(xi)}
	}
	slices.SortStableFunc(rated, higherFirst)
	ordered := make([][]float64, len(rated))
	for i, s := range rated {
		ordered[i] = s.xi
	}
	return ordered
}

func higherFirst(a, b summit) int { return cmp.Compare(b.rating, a.rating) }
