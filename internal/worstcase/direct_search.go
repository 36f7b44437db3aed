package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// A simulator gives no plan and no dual. So this climbs over the extreme points of Ξ by their costs alone. Each is the
// highest along some direction, and its neighbours are found by drawing one or two entries of that anew.

var directSearch = Prover{
	Name:      "direct_search",
	Needs:     need.All{need.That("a second stage that returns a cost alone", func(t *traits.Traits) bool { return t.Own.CostOnly })},
	CostAlone: true,
	begin:     func(hints [][]float64) steps { return &climbing{hints: slices.Clone(hints), seen: map[string]bool{}} },
}

// It ends after triesPerParameter for each in vain, and leastTries at least.
const triesPerParameter, leastTries = 6, 20

type climbing struct {
	hints     waitlist
	direction []float64
	seen      map[string]bool
	vain      int
}

func (c *climbing) next(t *trial) (finished bool) {
	if len(c.hints) > 0 {
		c.hints.tryNext(t)
		return false
	}
	set, before := t.in.Set, t.score.Cost
	if c.direction == nil {
		c.direction = t.toward(t.score.Scenario)
	}
	direction := slices.Clone(c.direction)
	for range 1 + t.rng.IntN(2) {
		k := t.rng.IntN(len(direction))
		direction[k] = t.rng.NormFloat64() / max(set.Upper[k]-set.Lower[k], 1e-9)
	}
	if xi := set.Maximize(t.ctx, direction); xi != nil && !c.seen[twostage.Key(xi)] {
		if t.probe(t.ctx, xi, math.Inf(-1)); t.cutShort() {
			return false
		}
		c.seen[twostage.Key(xi)] = true
	}
	if c.vain++; t.score.Cost > before {
		c.direction, c.vain = t.toward(t.score.Scenario), 0
	}
	return c.vain >= max(triesPerParameter*len(direction), leastTries)
}

// toward returns a direction that favours a scenario, faintly enough for a fresh entry to change that. It may be nil.
func (t *trial) toward(xi []float64) []float64 {
	const faint = 0.3
	set, direction := t.in.Set, t.randomSlope(t.traits.Parameters)
	for k := range direction {
		width := max(set.Upper[k]-set.Lower[k], 1e-9)
		if xi != nil {
			direction[k] = faint * (2*(xi[k]-set.Lower[k])/width - 1) * (0.5 + t.rng.Float64())
		}
		direction[k] /= width
	}
	return direction
}
