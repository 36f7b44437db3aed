package reduced

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
)

// Progress is what the solvers of one model know of it, and when they may stop.
type Progress struct {
	choice.Goal
	Plan  []float64
	Cost  float64 // +Inf without a plan
	Bound float64 // no plan costs less
	// Step, unless it is 0, divides the cost of every plan less Offset.
	Step, Offset float64
	// IsHasty says that a good plan soon matters more than the bound.
	IsHasty bool
}

// lastDigits is the relative gap that counts as none.
const lastDigits = 2e-9

// Start forgets all that is known.
func (p *Progress) Start(m *Model, goal choice.Goal) {
	*p = Progress{goal, p.Plan[:0], math.Inf(1), math.Inf(-1), m.Step(), m.Offset, false}
}

// Found reports whether there is a plan.
func (p *Progress) Found() bool { return !math.IsInf(p.Cost, 1) }

// Offer keeps a plan if it is the best so far.
func (p *Progress) Offer(z []float64, cost float64) {
	if cost < p.Cost {
		p.Plan, p.Cost = append(p.Plan[:0], z...), cost
	}
}

// Round lifts a bound to the next cost that a plan can have.
func (p *Progress) Round(bound float64) float64 {
	if p.Step == 0 || math.IsInf(bound, 0) {
		return bound
	}
	const doubt = 1e-4
	return max(bound, p.Offset+p.Step*math.Ceil((bound-p.Offset)/p.Step-doubt))
}

// Raise records a bound on all plans but the best that is known.
func (p *Progress) Raise(bound float64) { p.Bound = min(max(p.Bound, p.Round(bound)), p.Cost) }

// Level is the bound from which a part of the problem is of no interest.
func (p *Progress) Level() float64 {
	if !p.Found() {
		return p.GiveUp
	}
	return min(p.GiveUp, p.Cost-max(p.Tolerance, lastDigits*(1+math.Abs(p.Cost))))
}

// Met reports whether the goal is.
func (p *Progress) Met() bool { return p.Cost <= p.Enough || p.Bound >= p.Level() }
