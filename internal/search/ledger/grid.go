package ledger

import "math"

// grid holds every worst case: offset + a multiple of step. So a bound may be rounded up, and a better decision is
// better by a whole step. A step of 0 says that there is no such grid.
type grid struct{ step, offset float64 }

// slack is how far a solver's bound may be off.
func (g grid) slack(cost float64) float64 {
	return max(1e-3*g.step, 2e-6*(1+math.Abs(cost)+math.Abs(g.offset)))
}

func (g grid) applies(cost float64) bool { return g.step > 4*g.slack(cost) }

// above rounds a bound up.
func (g grid) above(bound float64) float64 {
	if !g.applies(bound) {
		return bound
	}
	return g.offset + g.step*math.Ceil((bound-g.slack(bound)-g.offset)/g.step)
}

// below is a bound that is rounded up to a cost, a little above the step before it.
func (g grid) below(cost float64) float64 {
	if !g.applies(cost) {
		return cost
	}
	before := g.above(cost) - g.step
	if level := before + max(2*g.slack(before), g.step/10); g.applies(level) {
		return level
	}
	return cost
}
