package presolve

import "slices"

// If one inequality is all that keeps a variable from moving the way that its cost prefers, as in total ≥ d(ξ)·y, then
// every solution can move it until that row is tight. The row must stop it before its bound does. It then defines the
// variable, as an equation would.

func (m *model) substituteVariableEpigraphs() {
	s := &m.data
	// A row with no sum in it is a variable bound, which the methods make good use of. But a y that costs nothing and
	// only follows an x, such as the share of a site that is at hand, is in their way.
	relays := func(d definition) bool {
		r, c := &s.rows[d.row], &s.columns[d.column]
		supplies := func(p place) bool {
			return p.row != d.row && s.rows[p.row].offset.v > 0 && len(s.rows[p.row].entries) > 2
		}
		follows := len(r.entries) <= 2 && s.firstCount(&r.form) == len(r.entries)-1
		return c.cost.isZero() && follows && !slices.ContainsFunc(d.places, supplies)
	}
	may := func(d definition) bool { return len(d.places) == 1 || len(s.rows[d.row].entries) > 2 || relays(d) }
	s.substituteEpigraphs(may, func(d definition) bool { return relays(d) || s.isWorthDefining(d) })
}

// substituteParameterEpigraphs does the same for a parameter that nothing uses, as t in ξ ≤ t and Σ t ≤ Γ.
func (m *model) substituteParameterEpigraphs() {
	uses, inBudgets := m.uses(), m.inBudgets()
	isUnused := func(d definition) bool {
		return uses[d.column]+inBudgets[d.column] == 0 && !m.set.columns[d.column].frozen
	}
	m.set.substituteEpigraphs(isUnused, func(d definition) bool { return len(d.places) == 1 || len(m.set.rows[d.row].entries) == 2 })
}

func (s *system) substituteEpigraphs(may, isWorth func(definition) bool) {
	b, index := s.newBatch(), s.index()
	tries := make([]int, len(s.rows))
	for j, c := range s.left {
		for _, direction := range bothWays {
			at := slices.IndexFunc(index[j], func(p place) bool { return s.strains(p, direction) })
			if at < 0 || b.used[j] || c.isBinary() && (c.first || !c.cost.isZero()) {
				continue
			}
			d := definition{place: index[j][at], column: j, places: index[j]}
			r := &s.rows[d.row]
			if r.equation || !s.coef(d.place).isCertain() || !s.isFreeToMove(c, d.places, direction, d.row) {
				continue
			}
			if !may(d) || !s.takeTry(tries, d, direction) {
				continue
			}
			if isWorth(d) && b.isClear(r) && s.examine(&d) && !slices.Contains(d.open, direction) && isWorth(d) {
				b.eliminate(d)
			}
		}
	}
}

// takeTry reports whether a row is worth examining for one more column. One with no bound in its way gets more tries.
func (s *system) takeTry(tries []int, d definition, direction float64) bool {
	limit := triesPerRow
	if !isFinite(s.columns[d.column].end(direction)) {
		limit *= 2
	}
	if tries[d.row] >= limit {
		return false
	}
	tries[d.row]++
	return true
}
