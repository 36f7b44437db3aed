// Package reduced holds a small MILP in the form that its solvers share, and presolves it in microseconds.
package reduced

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Model minimises Offset + Σ Cost·z. Its memory serves one problem after another.
type Model struct {
	Columns []Column
	Rows    []Row
	Offset  float64
	// Entries lists the rows of each column, once the model is presolved.
	Entries [][]milp.Term

	terms, entries []milp.Term
	first          int // of the open row, in terms
}

// Column is a variable. Origin is its number before presolve.
type Column struct {
	Cost, Lower, Upper float64
	Integer            bool
	Origin             int
}

// Row requires Lower ≤ Terms·z ≤ Upper. A point that misses that by Tolerance is never ruled out.
type Row struct {
	Terms                   []milp.Term
	Lower, Upper, Tolerance float64
	Origin                  int
}

// Doubt is the tolerance where a continuous variable takes part. It is wider than what a plan is allowed, so that
// errors which add up along a chain of rows cannot make a feasible problem seem infeasible.
const Doubt = 1e-7

// Reset empties the model.
func (m *Model) Reset() {
	m.Columns, m.Rows, m.terms, m.Offset, m.first = m.Columns[:0], m.Rows[:0], m.terms[:0], 0, 0
}

// AddColumn adds a variable.
func (m *Model) AddColumn(v milp.Variable, cost float64) {
	m.Columns = append(m.Columns, Column{cost, v.Lower, v.Upper, v.Integer, len(m.Columns)})
}

// AddTerm adds to the open row.
func (m *Model) AddTerm(column int, coef float64) {
	if coef != 0 {
		m.terms = append(m.terms, milp.Term{Index: column, Coef: coef})
	}
}

// AddTerms adds several.
func (m *Model) AddTerms(terms []milp.Term) { m.terms = append(m.terms, terms...) }

// EndRow closes the open row, and returns it.
func (m *Model) EndRow(lower, upper, tolerance float64) *Row {
	m.Rows = append(m.Rows, Row{slices.Clip(m.terms[m.first:]), lower, upper, tolerance, len(m.Rows)})
	m.first = len(m.terms)
	return &m.Rows[len(m.Rows)-1]
}

// Index fills Entries.
func (m *Model) Index() {
	m.Entries = Sized(m.Entries, len(m.Columns))
	m.entries = Sized(m.entries, m.Size())
	all := m.entries
	for j := range m.Entries {
		m.Entries[j] = all[:0]
	}
	for r := range m.Rows { // the lengths count the entries
		for _, t := range m.Rows[r].Terms {
			m.Entries[t.Index] = all[:len(m.Entries[t.Index])+1]
		}
	}
	for j, own := range m.Entries {
		m.Entries[j], all = all[:0:len(own)], all[len(own):]
	}
	for r := range m.Rows {
		for _, t := range m.Rows[r].Terms {
			m.Entries[t.Index] = append(m.Entries[t.Index], milp.Term{Index: r, Coef: t.Coef})
		}
	}
}

// Size counts the coefficients.
func (m *Model) Size() (size int) {
	for r := range m.Rows {
		size += len(m.Rows[r].Terms)
	}
	return size
}

// Cost is that of a point.
func (m *Model) Cost(z []float64) float64 {
	cost := m.Offset
	for j := range m.Columns {
		cost += m.Columns[j].Cost * z[j]
	}
	return cost
}

// Activity is the row's value at a point.
func (r *Row) Activity(z []float64) (sum float64) {
	for _, t := range r.Terms {
		sum += t.Coef * z[t.Index]
	}
	return sum
}

// Excess is how far an activity lies outside the row's limits. Inside them it is negative.
func (r *Row) Excess(activity float64) float64 {
	if activity > r.Upper {
		return activity - r.Upper
	}
	return r.Lower - activity
}

// Ends returns the least and the largest value of a multiple of the column.
func (c *Column) Ends(coef float64) (least, most float64) {
	switch {
	case coef > 0:
		return coef * c.Lower, coef * c.Upper
	case coef < 0:
		return coef * c.Upper, coef * c.Lower
	}
	return 0, 0
}

// Step returns a number of which every cost, less the offset, is a multiple; or 0.
func (m *Model) Step() (step float64) {
	largest, drift := 0.0, 0.0
	for _, c := range m.Columns {
		if c.Cost != 0 && !c.Integer {
			return 0
		}
		largest = max(largest, math.Abs(c.Cost))
	}
	const noise, finest = 1e-9, 1e-5
	for _, c := range m.Columns {
		for rest := math.Abs(c.Cost); rest > noise*largest; {
			step, rest = rest, math.Abs(step-rest*math.Round(step/rest))
		}
		if c.Cost != 0 && step < finest*largest {
			return 0
		}
	}
	if step == 0 {
		return 0
	}
	step = largest / math.Round(largest/step)
	for _, c := range m.Columns {
		if c.Cost != 0 {
			drift += math.Abs(c.Cost-step*math.Round(c.Cost/step)) * max(-c.Lower, c.Upper)
		}
	}
	if !(drift <= noise*step) {
		return 0
	}
	return step
}

// Sized returns a buffer of that length, with whatever it held.
func Sized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }

// Filled returns a buffer that repeats one value.
func Filled[T any](buffer []T, length int, value T) []T {
	buffer = Sized(buffer, length)
	for i := range buffer {
		buffer[i] = value
	}
	return buffer
}
