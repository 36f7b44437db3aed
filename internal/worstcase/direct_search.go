package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// A simulator gives no plan and no dual. So this climbs over the extreme points of Ξ by their costs alone. Each is the
// highest along some direction, and its neighbours are found by turning one or two entries of that around.

var directSearch = Prover{
	Name:      "direct_search",
	Needs:     need.All{need.CostOnly},
	CostAlone: true,
	begin:     func(hints [][]float64) steps { return &climbing{hints: slices.Clone(hints), seen: map[string]bool{}} },
}

// It ends after triesPerParameter for each in vain, and leastTries at least.
const triesPerParameter, leastTries = 10, 20

// An entry that is turned outweighs the others by turning. One of a parameter between its bounds may go either way.
const turning = 4

type climbing struct {
	hints waitlist
	seen  map[string]bool
	vain  int
}

func (c *climbing) next(t *trial) (finished bool) {
	if len(c.hints) > 0 {
		c.hints.tryNext(t)
		return false
	}
	set, before, direction := t.in.Set, t.score.Cost, t.toward(t.score.Scenario)
	for range 1 + t.rng.IntN(4)/3 {
		k := t.rng.IntN(len(direction))
		width := max(set.Upper[k]-set.Lower[k], 1e-9)
		direction[k] = math.Copysign(turning, t.rng.NormFloat64()/2-direction[k]*width) / width
	}
	if xi := set.Maximize(t.ctx, direction); xi != nil && !c.seen[twostage.Key(xi)] {
		if t.probe(t.ctx, xi, math.Inf(-1)); t.cutShort() {
			return false
		}
		c.seen[twostage.Key(xi)] = true
	}
	if c.vain++; t.score.Cost > before {
		c.vain = 0
	}
	return c.vain >= max(triesPerParameter*len(direction), leastTries)
}

// toward returns a direction that favours a scenario, with random weights. The scenario may be nil.
func (t *trial) toward(xi []float64) []float64 {
	set, direction := t.in.Set, t.randomSlope(t.traits.Parameters)
	for k := range direction {
		width := max(set.Upper[k]-set.Lower[k], 1e-9)
		if xi != nil {
			direction[k] = (2*(xi[k]-set.Lower[k])/width - 1 + 0.1*direction[k]) * (0.5 + t.rng.Float64())
		}
		direction[k] /= width
	}
	return direction
}
