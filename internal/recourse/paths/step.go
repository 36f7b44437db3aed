package paths

import (
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Step returns a grid on which every worst case lies: an offset, plus a multiple of the step. Durations in whole days
// give one. The step is 0 if there is none. The graph may be nil.
func (g *Graph) Step() (step, offset float64) {
	if g == nil || g.compact == nil {
		return 0, 0
	}
	return g.compact.step, g.offset
}

// A step is at least finestStep of each length, and divides it but for inexact of that length.
const finestStep, inexact = 1e-6, 1e-13

// commonStep is the greatest common divisor of all that a length is made of, or 0.
func (g *Graph) commonStep() (step float64) {
	var parts []float64
	take := func(e milp.Expr, factor float64) bool {
		parts = append(parts, math.Abs(factor*e.Const))
		for _, t := range e.Terms {
			if parts = append(parts, math.Abs(factor*t.Coef)); !g.form.In.First[t.Index].Integer {
				return false
			}
		}
		return true
	}
	taken := map[arc]bool{}
	for _, a := range g.arcs {
		if a.from, a.to = 0, 0; taken[a] || a.factor == 0 {
			continue
		}
		if taken[a] = true; len(parts) > maxRows || !take(g.weights[a.weight].base, a.factor) {
			return 0
		}
		for _, s := range g.weights[a.weight].slopes {
			for _, m := range g.budgets.movesFor(s.coordinate) {
				if !take(s.Expr, a.factor*m.level) {
					return 0
				}
			}
		}
	}
	largest := 0.0
	for _, part := range parts {
		largest = max(largest, part)
	}
	for _, part := range parts {
		for part > finestStep*largest/2 {
			step, part = part, math.Abs(math.Remainder(step, part))
		}
	}
	if step < finestStep*largest || step == 0 {
		return 0
	}
	step = largest / math.Round(largest/step)
	for _, part := range parts {
		if math.Abs(math.Remainder(part, step)) > inexact*part {
			return 0
		}
	}
	return step
}
