package presolve

import (
	"math"
	"slices"
)

// substituteParameters removes those that an equation of the set defines, such as demand = 100 + 20ξ, as
// [system.substituteEquations] does for variables. Ξ keeps its points, in fewer coordinates.
func (m *model) substituteParameters() {
	if !slices.ContainsFunc(m.set.rows, func(r row) bool { return r.equation && !r.gone }) {
		return
	}
	uses, inBudgets := m.uses(), m.inBudgets()
	m.set.substituteEquations(func(d definition) bool {
		k, rest := d.column, len(m.set.rows[d.row].entries)-1
		isSlack := uses[k] == 0 && len(d.places) == 1
		copies := uses[k] + len(d.places) - 1
		return rest <= 1 || inBudgets[k] == 0 && (isSlack || len(d.open) == 0 && copies*rest <= mostCopies*(copies+rest))
	})
}

// openEquations turns Σ t = Γ into Σ t ≤ Γ where parameters that nothing uses can always fill what is left. The other
// parameters keep their scenarios, and postsolve fills the row.
func (m *model) openEquations() {
	s := &m.set
	if !slices.ContainsFunc(s.rows, func(r row) bool { return r.equation && !r.gone }) {
		return
	}
	uses, inBudgets, index := m.uses(), m.inBudgets(), s.index()
	for i, r := range s.live {
		for _, sign := range bothWays {
			if !r.equation {
				break
			}
			var fillers []entry
			filled := form{offset: r.offset}
			for _, e := range r.entries {
				k, c, direction := e.column, &s.columns[e.column], math.Copysign(1, sign*e.coef.v)
				if uses[k] > 0 || inBudgets[k] > 0 || c.Integer || c.frozen || !s.isFreeToMove(c, index[k], direction, i) {
					filled.entries = append(filled.entries, e)
					continue
				}
				far := min(max(c.end(direction), -largestBound), largestBound)
				fillers, filled.offset = append(fillers, e), filled.offset.added(e.coef, written(far))
			}
			if fillers != nil && s.neverPositive(&filled, -sign) {
				m.fillLater(r.form, fillers)
				for _, e := range fillers { // the equation may have been all that kept it in the box
					if sign*e.coef.v > 0 {
						s.narrow(e.column, m.box.Lower[e.column], math.Inf(1))
					} else {
						s.narrow(e.column, math.Inf(-1), m.box.Upper[e.column])
					}
				}
				r.form, r.equation = r.scaled(value{v: sign}), false
				m.effect.Changes++
				s.touchColumn(fillers[0].column) // the entries keep their places
			}
		}
	}
}

func (m *model) fillLater(equation form, fillers []entry) {
	columns, excess := make([]column, len(fillers)), equation.asNumber()
	for at, e := range fillers {
		columns[at] = m.set.columns[e.column]
	}
	m.undo = append(m.undo, func(p *point) {
		left := -excess.at(p.xi)
		for at, e := range fillers {
			before := p.xi[e.column]
			p.xi[e.column] = min(max(before+left/e.coef.v, columns[at].Lower), columns[at].Upper)
			left -= e.coef.v * (p.xi[e.column] - before)
		}
	})
}

// boundByRows closes the infinite bounds of a set in which each parameter strains all its rows the same way. The others
// can then all be at their least, so the tightest bound that a single row gives is reached, and needs no LP.
func (m *model) boundByRows() {
	s, index := &m.set, m.set.index()
	for k, c := range s.left {
		isUp, isDown := s.isFreeToMove(c, index[k], 1, -1), s.isFreeToMove(c, index[k], -1, -1)
		if c.frozen || len(m.budgets) > 0 || !isUp && !isDown {
			return
		}
	}
	rooms := make([]value, len(s.rows))
	for i, r := range s.live {
		room, finite := s.ceiling(&r.form, -1, -1)
		if rooms[i] = room.value; !finite {
			return
		}
	}
	for k, c := range s.left {
		if isFinite(c.Upper - c.Lower) {
			continue
		}
		for _, p := range index[k] {
			a := s.coef(p).value
			direction := math.Copysign(1, a.v)
			ends := [2]float64{c.end(-direction)}
			ends[1] = c.reach(written(ends[0]).plus(rooms[p.row].over(a)), a.v, direction)
			if rooms[p.row].v >= 0 && s.narrow(k, min(ends[0], ends[1]), max(ends[0], ends[1])) {
				m.effect.Changes++
			}
		}
	}
}
