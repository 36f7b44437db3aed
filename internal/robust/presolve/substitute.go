package presolve

import (
	"math"
	"slices"
)

// A step only says what takes the place of a column. One sweep over the problem then carries out all that it said, so
// a long row is rewritten once. No replacement may hold a column that another replaces.

// replace removes a column in favour of a form, which gives its value in postsolve.
func (s *system) replace(j int, f form) {
	s.remove(j, f)
	s.restoreBy(j, func(values, xi []float64) float64 { return f.at(values, xi) })
}

// remove is [system.replace] for a caller that restores the column itself.
func (s *system) remove(j int, f form) {
	s.columns[j].gone = true
	s.enqueue(j, f)
	s.effect.removeColumn(s.columns[j].name, s.isSet)
}

func (s *system) enqueue(j int, f form) {
	if s.pending == nil {
		s.pending = map[int]*form{}
	}
	s.pending[j] = &f
	s.touchColumn(j)
}

// fix removes a column at one value.
func (s *system) fix(j int, at float64) { s.replace(j, form{offset: constant(written(at))}) }

// move changes a column's variable: the old one is origin + unit·the new one. The caller gives the new bounds.
func (s *system) move(j int, origin, unit value, lower, upper float64) {
	c, isSet := &s.columns[j], s.isSet
	s.enqueue(j, form{[]entry{{j, constant(unit)}}, constant(origin)})
	top := c.end(unit.v) // which origin + unit·upper may miss by rounding
	s.restoreBy(j, func(values, _ []float64) float64 {
		if values[j] == upper {
			return top
		}
		return origin.v + unit.v*values[j]
	})
	forward := func(old float64) float64 { return min(max((old-origin.v)/unit.v, lower), upper) + 0 }
	s.moves = append(s.moves, move{isSet, j, forward})
	if c.given != nil {
		c.given = new(forward(*c.given))
	}
	if isSet {
		ends := [2]float64{forward(s.box.Lower[j]), forward(s.box.Upper[j])}
		if s.box.Lower[j] == c.Lower && s.box.Upper[j] == c.Upper {
			ends = [2]float64{lower, upper}
		}
		s.box.Lower[j], s.box.Upper[j] = math.Min(ends[0], ends[1]), math.Max(ends[0], ends[1])
	}
	c.Lower, c.Upper = lower, upper
	s.effect.Changes++
}

// sweep carries out the replacements.
func (s *system) sweep() {
	if s.pending == nil {
		return
	}
	forms := make([]*form, len(s.columns))
	for j, f := range s.pending {
		forms[j] = f
	}
	s.pending, s.places = nil, nil
	for _, r := range s.live {
		if slices.ContainsFunc(r.entries, func(e entry) bool { return forms[e.column] != nil }) {
			r.form = r.substituted(forms)
			s.touch(r.form)
		}
	}
	if s.isSet {
		s.sweepParameters(forms)
		return
	}
	objective := form{offset: s.offset}
	for j := range s.columns {
		if c := &s.columns[j]; forms[j] != nil && !c.cost.isZero() {
			objective.entries, c.cost = append(objective.entries, entry{j, c.cost}), number{}
		}
	}
	objective = objective.substituted(forms)
	for _, e := range objective.entries {
		s.columns[e.column].cost = s.columns[e.column].cost.added(e.coef, one)
	}
	s.offset = objective.offset
}

func (f form) substituted(forms []*form) form {
	from := 0
	for from < len(f.entries) && forms[f.entries[from].column] == nil {
		from++
	}
	if from == len(f.entries) {
		return f
	}
	var offset sum
	offset.add(f.offset, one)
	entries := append(make([]entry, 0, len(f.entries)), f.entries[:from]...)
	for _, e := range f.entries[from:] {
		own := forms[e.column]
		if own == nil {
			entries = append(entries, e)
			continue
		}
		offset.add(product(e.coef, own.offset), one)
		for _, part := range own.entries {
			entries = append(entries, entry{part.column, product(e.coef, part.coef)})
		}
	}
	return form{mergedEntries(entries), offset.total()}
}

// sweepParameters carries replacements of parameters into every number.
func (m *model) sweepParameters(forms []*form) {
	m.eachNumber(func(n *number) { *n = n.substituted(forms) })
	for i := range m.budgets {
		b := &m.budgets[i]
		b.excess = b.excess.substituted(forms)
		for at := range b.deviations {
			b.deviations[at] = b.deviations[at].substituted(forms)
		}
	}
	for _, i := range m.uncertainRows {
		r := &m.data.rows[i]
		if r.entries = mergedEntries(r.entries); r.isCertain() {
			m.data.touch(r.form)
		}
	}
	m.data.places = nil
}

// eachNumber visits the uncertain numbers of the rows and the objective.
func (m *model) eachNumber(visit func(*number)) {
	ifUncertain := func(n *number) {
		if !n.isCertain() {
			visit(n)
		}
	}
	ifUncertain(&m.offset)
	for _, c := range m.data.left {
		ifUncertain(&c.cost)
	}
	for _, i := range m.findUncertainRows() {
		r := &m.data.rows[i]
		ifUncertain(&r.offset)
		for at := range r.entries {
			ifUncertain(&r.entries[at].coef)
		}
	}
}

// findUncertainRows lists the live rows that hold a parameter. Most rows of a large problem hold none.
func (m *model) findUncertainRows() []int {
	if m.listedAt != m.data.rowChange {
		m.uncertainRows, m.listedAt = m.uncertainRows[:0], m.data.rowChange
		for i, r := range m.data.live {
			if !r.isCertain() {
				m.uncertainRows = append(m.uncertainRows, i)
			}
		}
	}
	return m.uncertainRows
}

func (n number) substituted(forms []*form) number {
	for _, t := range n.terms {
		if forms[t.index] != nil {
			return n.asForm().substituted(forms).asNumber()
		}
	}
	return n
}

// asForm restates a number over the columns of the set.
func (n number) asForm() form {
	f := form{make([]entry, len(n.terms)), constant(n.value)}
	for at, t := range n.terms {
		f.entries[at] = entry{t.index, constant(t.value)}
	}
	return f
}

// asNumber is the inverse of [number.asForm].
func (f form) asNumber() number {
	n := number{f.offset.value, make([]term, len(f.entries))}
	for at, e := range f.entries {
		n.terms[at] = term{e.column, e.coef.value}
	}
	return n
}
