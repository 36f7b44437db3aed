package presolve

import (
	"math"
	"slices"
)

// A parameter t that no row or cost uses, with t ≥ m + d(ξ) and t ≥ m − d(ξ), only takes room in its other rows. So a
// scenario of the other parameters is in Ξ just if it is with t = m + |d(ξ)|, and those rows are two-sided budgets.

// budget requires that excess + Σ |deviation| ≤ 0.
type budget struct {
	excess     number
	deviations []number
	name       string
}

// flattenBudgets drops the bars around each deviation of one sign. A budget with none left is a row.
func (m *model) flattenBudgets() {
	m.budgets = slices.DeleteFunc(m.budgets, func(b budget) bool {
		for _, deviation := range b.deviations {
			if m.signWithinBounds(deviation) == 0 {
				return false
			}
		}
		var excess sum
		excess.add(b.excess, one)
		for _, deviation := range b.deviations {
			excess.add(deviation, value{v: m.signWithinBounds(deviation)})
		}
		m.setRowNames = append(m.setRowNames, b.name)
		m.set.rows = append(m.set.rows, row{form: excess.total().asForm(), origin: len(m.setRowNames) - 1})
		m.set.touch(m.set.rows[len(m.set.rows)-1].form)
		m.effect.Changes++
		return true
	})
}

// signWithinBounds is 1 for a number that the parameters' own bounds keep at 0 or above, −1 for the reverse, else 0.
func (m *model) signWithinBounds(n number) float64 {
	f := n.asForm()
	for _, sign := range bothWays {
		if m.set.neverPositive(&f, -sign) {
			return sign
		}
	}
	return 0
}

// inBudgets counts the terms of each parameter there.
func (m *model) inBudgets() []int {
	counts := make([]int, len(m.set.columns))
	for _, b := range m.budgets {
		for _, n := range append(slices.Clip(b.deviations), b.excess) {
			for _, t := range n.terms {
				counts[t.index]++
			}
		}
	}
	return counts
}

func (m *model) findAbsoluteValues() {
	s, uses, inBudgets := &m.set, m.uses(), m.inBudgets()
	b, index := s.newBatch(), s.index()
	deviations := map[int][]number{} // by row
	for k, c := range s.left {
		for _, direction := range bothWays {
			if uses[k] > 0 || inBudgets[k] > 0 || c.frozen || b.used[k] {
				continue
			}
			var floors, ceilings []place
			for _, p := range index[k] {
				if s.coef(p).v*direction < 0 {
					floors = append(floors, p)
				} else {
					ceilings = append(ceilings, p)
				}
			}
			isOdd := func(p place) bool { return s.rows[p.row].equation || s.rows[p.row].gone }
			isTaken := func(p place) bool { return !b.isClear(&s.rows[p.row]) }
			if len(floors) != 2 || slices.ContainsFunc(index[k], isOdd) || slices.ContainsFunc(floors, isTaken) {
				continue
			}
			if deviation, found := b.takeAbsoluteValue(k, direction, floors); found {
				for _, p := range ceilings {
					deviations[p.row] = append(deviations[p.row], deviation.scaled(s.coef(p).value))
				}
			}
		}
	}
	for i, r := range s.live {
		if own := deviations[i]; own != nil {
			m.budgets = append(m.budgets, budget{r.asNumber(), own, m.setRowNames[r.origin]})
			r.gone = true
			s.touch(r.form)
		}
	}
}

// takeAbsoluteValue removes a parameter that is middle + direction·|deviation| at its least, with the two rows that say so.
func (b batch) takeAbsoluteValue(k int, direction float64, floors []place) (deviation number, found bool) {
	c, half := &b.columns[k], value{v: 0.5}
	var ends [2]number
	for side, p := range floors {
		ends[side] = b.rows[p.row].without(p.at).asNumber().scaled(one.negated().over(b.coef(p).value))
		if c.Integer && !b.isWholeBy(p) {
			return number{}, false
		}
	}
	middle, deviation := ends[0].added(ends[1], one).scaled(half), ends[0].added(ends[1], one.negated()).scaled(half)
	if near := c.end(-direction); !middle.isCertain() || isFinite(near) && direction*middle.plus(written(-near)).v < 0 {
		return number{}, false
	}
	for side, p := range floors {
		for _, e := range b.rows[p.row].entries {
			b.used[e.column] = true
		}
		if far := c.end(direction); isFinite(far) {
			b.addRow(ends[side].added(constant(written(far)), one.negated()).scaled(value{v: direction}).asForm(), b.rows[p.row].origin)
		}
		b.drop(p.row)
	}
	b.remove(k, form{offset: middle})
	b.restoreBy(k, func(xi, _ []float64) float64 { return middle.v + direction*math.Abs(deviation.at(xi)) })
	return deviation, true
}
