package presolve

import (
	"cmp"
	"math"
	"slices"
)

// An affine change of a parameter keeps Ξ and every number on it. The methods know budgets best in one form: each
// parameter runs from 0 to 1, and uses the budget as it rises; or it is its own deviation in a two-sided budget.

func (m *model) standardiseParameters() {
	s, helps, index := &m.set, m.helps(), m.set.index()
	deviations, readings := m.ownDeviations(), m.readEquations()
	for k, c := range s.left {
		if c.frozen {
			continue
		}
		if deviation, has := deviations[k]; has {
			m.centre(k, deviation)
			continue
		}
		if !isFinite(c.Upper-c.Lower) || c.Lower == -1 && c.Upper == 1 && len(index[k]) == 0 {
			continue
		}
		side := m.restingSide(index[k], helps[k], readings)
		width := written(c.Upper).plus(written(-c.Lower))
		unit, upper := width, 1.0
		if c.Integer {
			unit, upper = one, width.v
		}
		if (side > 0 || c.Lower != 0 || c.Upper != upper) && width.v > 0 && width.err <= widthNoise*width.v {
			s.move(k, written(c.end(side)), unit.times(value{v: -side}), 0, upper)
		}
	}
	moved := s.pending != nil
	if s.sweep(); moved {
		m.scaleSetRows()
	}
}

// widthNoise is the share of a parameter's range that may be rounding, for that range to become a unit.
const widthNoise = 1e-9

// ownDeviations finds the first deviation in a budget that each parameter has to itself.
func (m *model) ownDeviations() map[int]number {
	deviations := map[int]number{}
	for _, b := range m.budgets {
		for _, deviation := range b.deviations {
			if len(deviation.terms) != 1 {
				continue
			}
			if _, has := deviations[deviation.terms[0].index]; !has {
				deviations[deviation.terms[0].index] = deviation
			}
		}
	}
	return deviations
}

// centre counts a parameter from where its deviation is 0. A continuous one is then that deviation, up to its sign.
func (m *model) centre(k int, deviation number) {
	c, slope := &m.set.columns[k], deviation.terms[0].value
	origin, unit := deviation.negated().over(slope), one.over(value{math.Abs(slope.v), slope.err})
	if c.Integer {
		if !origin.isWhole() {
			return
		}
		origin, unit = written(math.Round(origin.v)), one
	}
	restated := func(end float64) float64 {
		if !isFinite(end) {
			return end
		}
		return written(end).plus(origin.negated()).over(unit).tidy()
	}
	if origin.v != 0 || unit.tidy() != 1 {
		m.set.move(k, origin, unit, restated(c.Lower), restated(c.Upper))
	}
}

// restingSide is the bound at which a parameter leaves most room in the set's rows, or else does least harm.
// Equations come last.
func (m *model) restingSide(places []place, helps ways, readings []float64) float64 {
	var inRows, inEquations float64
	for _, p := range places {
		r := &m.set.rows[p.row]
		if vote := math.Copysign(float64(len(r.entries)), m.set.coef(p).v); r.equation {
			inEquations += readings[p.row] * vote
		} else {
			inRows += vote
		}
	}
	harm := map[ways]float64{way(1): -1, way(-1): 1}[helps]
	if cmp.Or(inRows, harm, inEquations) < 0 {
		return 1
	}
	return -1
}

// readEquations gives each the sign that makes it a budget of less than half of what the box could spend, or 0.
func (m *model) readEquations() []float64 {
	readings := make([]float64, len(m.set.rows))
	for i, r := range m.set.live {
		if r.equation {
			lowest, highest := m.span(r.asNumber())
			readings[i] = float64(cmp.Compare(highest, -lowest))
		}
	}
	return readings
}

// scaleSetRows makes the largest coefficient of each 1, so that those of a plain sum are all exactly that.
func (m *model) scaleSetRows() {
	for _, r := range m.set.live {
		if len(r.entries) > 0 {
			largest := slices.MaxFunc(r.entries, func(a, b entry) int { return cmp.Compare(math.Abs(a.coef.v), math.Abs(b.coef.v)) })
			r.form = r.scaled(one.over(value{math.Abs(largest.coef.v), largest.coef.err}))
		}
	}
}
