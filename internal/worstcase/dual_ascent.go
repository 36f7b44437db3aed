package worstcase

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Ascents (Konno 1976) on the LP relaxation of the second stage; see [lp.Ascent].
// Only their local maxima are solved exactly. That proves no guarantee.

const (
	ascentHints      = 2 // of the starts, besides the centre
	ascentRandom     = 3
	ascentStress     = 4   // scenarios tried besides the local maxima
	hardMaxima       = 2   // all that hard second stages have time for
	breakingLimit    = 30  // parameters, up to which the cheap plans are few enough to be broken one by one
	localSearchLimit = 100 // second-stage variables, up to which a local search's many solves are worth it
)

var dualAscent = Prover{
	Name:  "dual_ascent",
	Needs: need.All{need.HardWorstCase},
	begin: func(hints [][]float64) steps {
		return &ascent{hints: hints, untried: slices.Clone(hints), listed: slices.Clone(hints)}
	},
}

type ascent struct {
	hints   [][]float64
	starts  [][]float64
	maxima  []lp.LocalMaximum // one for each start that is done
	untried waitlist
	listed  [][]float64 // every scenario that has been on the waitlist
}

func (a *ascent) next(t *trial) (finished bool) {
	switch {
	case len(a.untried) > 0:
		a.untried.tryNext(t)
	case a.starts == nil:
		for _, xi := range t.fewCorners() {
			a.list(xi)
		}
		a.starts = append([][]float64{t.in.Set.Centre}, a.hints[:min(len(a.hints), ascentHints)]...)
		for range ascentRandom {
			a.starts = append(a.starts, t.in.Set.SampleExtreme(t.ctx, t.rng))
		}
	case len(a.maxima) < len(a.starts):
		a.ascendNext(t)
	default:
		if t.score.Solved() && !t.traits.ConvexCost && t.traits.Second.Count <= localSearchLimit {
			t.searchLocally(t.score.Scenario)
		}
		if t.score.Solved() && t.traits.Surges && t.traits.ConvexSet && t.traits.Parameters <= breakingLimit {
			t.breakPlans(a.maxima[t.rng.IntN(len(a.maxima))].Scenario)
		}
		return !t.over()
	}
	return false
}

// fewCorners returns the vertices of a set that has few, or else nil.
func (t *trial) fewCorners() [][]float64 {
	const few, fewIfHard = 64, 8
	if !t.traits.ConvexSet || t.traits.Curved || t.traits.Parameters >= few {
		return nil
	}
	if t.traits.HardRecourse() {
		return t.in.Vertices(fewIfHard)
	}
	return t.in.Vertices(few)
}

func (a *ascent) ascendNext(t *trial) {
	maximum := t.ascend(a.starts[len(a.maxima)])
	if t.cutShort() {
		return
	}
	a.maxima = append(a.maxima, maximum)
	if len(a.maxima) == 1 { // so that something is known, however soon the time ends
		a.list(maximum.Scenario)
	}
	if len(a.maxima) < len(a.starts) {
		return
	}
	solved := len(a.maxima)
	if t.traits.HardRecourse() {
		solved = hardMaxima
	}
	for _, xi := range append(uncertainty.Worst(a.maxima, solved), StressScenarios(t.ctx, t.in, t.x, ascentStress)...) {
		a.list(xi)
	}
}

func (a *ascent) list(xi []float64) {
	if !uncertainty.Listed(a.listed, xi) {
		a.listed = append(a.listed, xi)
		a.untried = append(a.untried, xi)
	}
}

// RelaxedWorst is a cheap guess at the worst scenario of x, from LPs alone.
func (s *Scorer) RelaxedWorst(ctx context.Context, x []float64) []float64 {
	return s.newTrial(ctx, x, math.Inf(1)).ascend(s.in.Set.Centre).Scenario
}

func (t *trial) ascend(xi []float64) lp.LocalMaximum {
	if t.relaxation == nil {
		t.relaxation = lp.Relax(t.in).NewSolver()
	}
	ascent := lp.NewAscent(t.x)
	ascent.From(t.ctx, t.relaxation, xi)
	if len(ascent.Maxima) == 0 {
		return lp.LocalMaximum{Scenario: xi, Value: math.Inf(-1)}
	}
	return ascent.Maxima[0]
}
