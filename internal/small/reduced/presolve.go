package reduced

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A second stage is what a decision and a scenario leave of a model: mostly fixed variables and rows that cannot bind.
// Passes over the rows and over the columns take turns to remove those (Achterberg et al. 2020).
// They keep at least one optimal plan. This file has the rows' part.

// Presolver reduces one model after another.
type Presolver struct {
	m       *Model
	uses    []use
	place   []int // of each column in the row in hand, plus 1
	defined []definition
	terms   []milp.Term // of the definitions
	values  []float64   // of the columns as they were given
	changes int
	empty   bool // there is no plan
}

// definition gives a column that was removed its value: constant + the terms from first to end.
type definition struct {
	column, first, end int
	constant           float64
	integer            bool
}

// maxRounds is where a presolve mostly has little left to find.
const maxRounds = 6

// Reduce presolves a model in place. It reports false if that shows it to have no plan.
func (p *Presolver) Reduce(m *Model) bool {
	p.m, p.defined, p.terms, p.empty = m, p.defined[:0], p.terms[:0], false
	p.uses, p.place = Filled(p.uses, len(m.Columns), use{}), Filled(p.place, len(m.Columns), 0)
	for round := 0; ; round++ {
		p.changes = 0
		if p.passRows(); p.empty {
			return false
		}
		if round == maxRounds {
			break
		}
		if p.passColumns(); p.changes == 0 {
			break
		}
	}
	p.renumber()
	m.Index()
	return !p.empty
}

func (p *Presolver) passRows() {
	for j := range p.uses {
		p.uses[j].locks = [2]int{}
		p.uses[j].rows = 0
	}
	kept := p.m.Rows[:0]
	for r := range p.m.Rows {
		row := &p.m.Rows[r]
		p.substitute(row)
		if p.simplify(row) {
			p.countLocks(row, len(kept))
			kept = append(kept, *row)
		}
	}
	p.m.Rows = kept
}

// cancelled is what rounding leaves of two coefficients that add up to 0, relative to them.
const cancelled = 1e-13

// substitute takes the columns that are fixed, or stand for others, out of a row.
func (p *Presolver) substitute(row *Row) {
	kept, shift, merged := row.Terms[:0], 0.0, false
	for _, t := range row.Terms {
		if p.uses[t.Index].isAlias {
			a := p.resolve(t.Index)
			shift += t.Coef * a.constant
			t = milp.Term{Index: a.column, Coef: t.Coef * a.factor}
		}
		switch c, at := &p.m.Columns[t.Index], p.place[t.Index]; {
		case t.Coef == 0:
		case c.Lower == c.Upper:
			shift += t.Coef * c.Lower
		case at == 0:
			kept = append(kept, t)
			p.place[t.Index] = len(kept)
		case math.Abs(kept[at-1].Coef+t.Coef) <= cancelled*math.Abs(t.Coef):
			kept[at-1].Coef, merged = 0, true
		default:
			kept[at-1].Coef += t.Coef
		}
	}
	for _, t := range kept {
		p.place[t.Index] = 0
	}
	if merged {
		kept = slices.DeleteFunc(kept, func(t milp.Term) bool { return t.Coef == 0 })
	}
	row.Terms, row.Lower, row.Upper = kept, row.Lower-shift, row.Upper-shift
	row.Tolerance += cancelled * math.Abs(shift)
}

// simplify drops the limits of a row that cannot bind, and narrows its columns. It reports whether the row must stay.
func (p *Presolver) simplify(row *Row) bool {
	least, most, widest := 0.0, 0.0, 0.0
	for _, t := range row.Terms {
		low, high := p.m.Columns[t.Index].Ends(t.Coef)
		if least, most = least+low, most+high; high-low > widest {
			widest = high - low
		}
	}
	if least > row.Upper+row.Tolerance+cancelled*math.Abs(least) ||
		most < row.Lower-row.Tolerance-cancelled*math.Abs(most) {
		p.empty = true
		return false
	}
	spare := min(row.Tolerance, Doubt/100) / 2
	if most <= row.Upper+spare {
		row.Upper = math.Inf(1)
	}
	if least >= row.Lower-spare {
		row.Lower = math.Inf(-1)
	}
	hasLower, hasUpper := !math.IsInf(row.Lower, -1), !math.IsInf(row.Upper, 1)
	switch {
	case len(row.Terms) == 0 || !hasLower && !hasUpper:
		return false
	case len(row.Terms) == 1:
		p.narrow(row.Terms[0], row.Lower, row.Upper, row.Tolerance)
		return false
	case least+widest > row.Upper || most-widest < row.Lower:
		p.propagate(row, least, most)
	}
	if !hasLower && most-widest < row.Upper {
		row.Upper = p.shrink(row.Terms, 1, most, row.Upper)
	} else if !hasUpper && least+widest > row.Lower {
		row.Lower = -p.shrink(row.Terms, -1, -least, -row.Lower)
	}
	return true
}

// propagate narrows each integer to what the rest of the row leaves it.
func (p *Presolver) propagate(row *Row, least, most float64) {
	for _, t := range row.Terms {
		c := &p.m.Columns[t.Index]
		if !c.Integer {
			continue
		}
		low, high := c.Ends(t.Coef)
		if upper := row.Upper - (least - low); high > upper { // false where infinities cancel
			p.narrow(t, math.Inf(-1), upper, row.Tolerance+cancelled*(math.Abs(least)+math.Abs(low)))
		}
		if lower := row.Lower - (most - high); low < lower {
			p.narrow(t, lower, math.Inf(1), row.Tolerance+cancelled*(math.Abs(most)+math.Abs(high)))
		}
	}
}

// narrow keeps a term between two limits.
func (p *Presolver) narrow(t milp.Term, lower, upper, tolerance float64) {
	c := &p.m.Columns[t.Index]
	if lower, upper, tolerance = lower/t.Coef, upper/t.Coef, tolerance/math.Abs(t.Coef); t.Coef < 0 {
		lower, upper = upper, lower
	}
	if c.Integer {
		lower, upper = math.Ceil(lower-tolerance)+0, math.Floor(upper+tolerance)+0
		tolerance = 0
	} else {
		tolerance = max(tolerance, Doubt)
	}
	if lower > c.Upper+tolerance || upper < c.Lower-tolerance || lower > upper {
		p.empty = true
		return
	}
	if lower > c.Lower || upper < c.Upper {
		c.Lower, c.Upper = min(max(lower, c.Lower), c.Upper), max(min(upper, c.Upper), c.Lower)
		p.changes++
	}
}

// shrink lessens the big-Ms of sign·terms ≤ limit, and returns the new limit. One step of an integer from its worst end
// need do no more than make the row idle.
func (p *Presolver) shrink(terms []milp.Term, sign, most, limit float64) float64 {
	const leastExcess = 1e-3 // of the coefficient; a row that can hardly bind stays as it is
	excess := most - limit
	for i := range terms {
		t, c := &terms[i], &p.m.Columns[terms[i].Index]
		if size := math.Abs(t.Coef); !c.Integer || excess > size*(1-leastExcess) || excess < size*leastExcess ||
			c.Upper-c.Lower != 1 || excess < leastExcess {
			continue
		}
		_, before := c.Ends(sign * t.Coef)
		t.Coef = math.Copysign(excess, t.Coef)
		_, after := c.Ends(sign * t.Coef)
		limit += after - before
	}
	return limit
}

// renumber leaves only the columns that are still open.
func (p *Presolver) renumber() {
	m := p.m
	p.values = Sized(p.values, len(m.Columns))
	for r := range m.Rows {
		row := &m.Rows[r]
		if p.substitute(row); len(row.Terms) == 0 && row.Excess(0) > row.Tolerance {
			p.empty = true
		}
	}
	m.Rows = slices.DeleteFunc(m.Rows, func(row Row) bool { return len(row.Terms) == 0 })
	kept := m.Columns[:0]
	for j, c := range m.Columns {
		switch {
		case p.uses[j].isGone:
		case c.Lower == c.Upper:
			p.values[j], m.Offset = c.Lower, m.Offset+c.Cost*c.Lower
		default:
			p.place[j], kept = len(kept), append(kept, c)
		}
	}
	m.Columns = kept
	for r := range m.Rows {
		for i, t := range m.Rows[r].Terms {
			m.Rows[r].Terms[i].Index = p.place[t.Index]
		}
	}
}

// Restore turns a plan of the reduced model into one of the model as it was given. The presolver keeps the result.
func (p *Presolver) Restore(z []float64) []float64 {
	for j, value := range z {
		p.values[p.m.Columns[j].Origin] = value
	}
	for _, d := range slices.Backward(p.defined) {
		value := d.constant
		for _, t := range p.terms[d.first:d.end] {
			value += t.Coef * p.values[t.Index]
		}
		if d.integer {
			value = math.Round(value)
		}
		p.values[d.column] = value + 0
	}
	return p.values
}
