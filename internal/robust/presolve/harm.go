package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
)

// More of a parameter never helps if, for all x and y within their bounds, it lowers no cost and relieves no row. Every
// plan for the higher value then serves the lower, at no more cost. So the adversary loses nothing by raising it as far
// as the set allows for free: to its bound, or to the centre of a two-sided budget, whose other half goes.
// A parameter that nothing uses never helps either way.

// ways marks the directions in which a parameter may do something.
type ways uint8

func way(direction float64) ways {
	if direction > 0 {
		return 1
	}
	return 2
}

func (w ways) has(direction float64) bool { return w&way(direction) != 0 }

// helps finds the directions in which each parameter may help the decision maker. None is for one that has no effect.
func (m *model) helps() []ways {
	helps := make([]ways, len(m.set.columns))
	slopes, seen := make([]tighten.Interval, len(helps)), []int{}
	add := func(n number, lower, upper float64) {
		for _, t := range n.terms {
			a, b := t.v*lower, t.v*upper
			slopes[t.index].Lower += min(a, b)
			slopes[t.index].Upper += max(a, b)
			seen = append(seen, t.index)
		}
	}
	settle := func(equation bool) {
		for _, k := range seen {
			if slopes[k].Lower < 0 || equation {
				helps[k] |= way(1)
			}
			if slopes[k].Upper > 0 || equation {
				helps[k] |= way(-1)
			}
			slopes[k] = tighten.Interval{}
		}
		seen = seen[:0]
	}
	add(m.offset, 1, 1)
	for _, c := range m.data.left {
		add(c.cost, c.Lower, c.Upper)
	}
	settle(false)
	for _, i := range m.findUncertainRows() {
		r := &m.data.rows[i]
		add(r.offset, 1, 1)
		for _, e := range r.entries {
			add(e.coef, m.data.columns[e.column].Lower, m.data.columns[e.column].Upper)
		}
		settle(r.equation)
	}
	return helps
}

// uses counts the numbers of the rows and costs that hold each parameter.
func (m *model) uses() []int {
	uses := make([]int, len(m.set.columns))
	m.eachNumber(func(n *number) {
		for _, t := range n.terms {
			uses[t.index]++
		}
	})
	return uses
}

// freeRanges gives, for each parameter, the value up to which it can rise, and that down to which it can fall, without
// using more of any budget.
func (m *model) freeRanges() (rise, fall []float64) {
	rise, fall = slices.Repeat([]float64{math.Inf(1)}, len(m.set.columns)), slices.Repeat([]float64{math.Inf(-1)}, len(m.set.columns))
	for _, b := range m.budgets {
		for _, t := range b.excess.terms {
			if t.v > 0 {
				rise[t.index] = math.Inf(-1)
			} else {
				fall[t.index] = math.Inf(1)
			}
		}
		for _, deviation := range b.deviations {
			for _, t := range deviation.terms {
				up, down := math.Inf(-1), math.Inf(1)
				if len(deviation.terms) == 1 {
					up = deviation.negated().over(t.value).tidy()
					down = up
				}
				rise[t.index], fall[t.index] = min(rise[t.index], up), max(fall[t.index], down)
			}
		}
	}
	return rise, fall
}

func (m *model) pushHarmfulParameters() {
	helps, index := m.helps(), m.set.index()
	rise, fall := m.freeRanges()
	for k, c := range m.set.left {
		if m.Policies && helps[k] != 0 { // a rule for half the set is not affine on all of it
			continue
		}
		before := c.Domain
		if limit := min(rise[k], c.Upper); !helps[k].has(1) && isFinite(limit) && m.set.isFreeToMove(c, index[k], 1, -1) {
			m.set.narrow(k, c.wholeToward(limit, -1), c.Upper)
		}
		if limit := max(fall[k], c.Lower); !helps[k].has(-1) && isFinite(limit) && m.set.isFreeToMove(c, index[k], -1, -1) {
			m.set.narrow(k, c.Lower, c.wholeToward(limit, 1))
		}
		if c.Domain != before && !c.isFixed() {
			m.effect.Changes++
		}
	}
	m.set.removeFixed()
	m.set.sweep()
	m.flattenBudgets()
}

// wholeToward rounds a value of an integer column in a direction.
func (c *column) wholeToward(v, direction float64) float64 {
	if c.Integer {
		return direction * math.Ceil(direction*v)
	}
	return v
}
