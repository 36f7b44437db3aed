// Package milp describes mixed-integer linear programs and the solvers that take them.
// Every model is minimised.
package milp

import (
	"math"
	"slices"
)

// Term is a coefficient times the variable with that index.
type Term struct {
	Index int
	Coef  float64
}

// Expr is a constant plus a sum of terms. An index may occur more than once.
type Expr struct {
	Const float64
	Terms []Term
}

// Var returns the expression that is one variable.
func Var(index int) Expr { return Expr{Terms: []Term{{index, 1}}} }

// Add adds coef times a variable to e.
func (e *Expr) Add(index int, coef float64) {
	if coef != 0 {
		e.Terms = append(e.Terms, Term{index, coef})
	}
}

// AddScaled adds factor times other to e.
func (e *Expr) AddScaled(other Expr, factor float64) {
	e.Const += factor * other.Const
	for _, t := range other.Terms {
		e.Add(t.Index, factor*t.Coef)
	}
}

// Plus returns e + factor·other, sharing no memory with either.
func (e Expr) Plus(other Expr, factor float64) Expr {
	e.Terms = append(make([]Term, 0, len(e.Terms)+len(other.Terms)), e.Terms...)
	e.AddScaled(other, factor)
	return e
}

// At evaluates e at a point.
func (e Expr) At(values []float64) float64 {
	sum := e.Const
	for _, t := range e.Terms {
		sum += t.Coef * values[t.Index]
	}
	return sum
}

// Merged returns e with its terms sorted by index, each index once and no zero coefficient.
func (e Expr) Merged() Expr {
	terms := slices.Clone(e.Terms)
	slices.SortStableFunc(terms, func(a, b Term) int { return a.Index - b.Index })
	merged := terms[:0]
	for _, t := range terms {
		if last := len(merged) - 1; last >= 0 && merged[last].Index == t.Index {
			merged[last].Coef += t.Coef
		} else {
			merged = append(merged, t)
		}
	}
	return Expr{e.Const, slices.DeleteFunc(merged, func(t Term) bool { return t.Coef == 0 })}
}

// Variable is a column. Its bounds may be infinite.
type Variable struct {
	Lower, Upper float64
	Integer      bool
}

// Row requires Lower ≤ the sum of Terms ≤ Upper. Each index occurs once.
type Row struct {
	Terms        []Term
	Lower, Upper float64
}

// Model minimises Objective over Variables subject to Rows. The zero value is an empty model.
type Model struct {
	Variables []Variable
	Rows      []Row
	Objective Expr
}

// AddVariable appends a column and returns its index.
func (m *Model) AddVariable(v Variable) int {
	m.Variables = append(m.Variables, v)
	return len(m.Variables) - 1
}

// AddContinuous appends a continuous column and returns its index.
func (m *Model) AddContinuous(lower, upper float64) int {
	return m.AddVariable(Variable{Lower: lower, Upper: upper})
}

// AddBinary appends a 0-1 column and returns its index.
func (m *Model) AddBinary() int { return m.AddVariable(Variable{Upper: 1, Integer: true}) }

// AddRow requires lower ≤ e ≤ upper.
func (m *Model) AddRow(lower float64, e Expr, upper float64) {
	m.Rows = append(m.Rows, Row{e.Merged().Terms, lower - e.Const, upper - e.Const})
}

// AddAtMost requires e ≤ limit.
func (m *Model) AddAtMost(e Expr, limit float64) { m.AddRow(math.Inf(-1), e, limit) }

// AddAtLeast requires e ≥ limit.
func (m *Model) AddAtLeast(e Expr, limit float64) { m.AddRow(limit, e, math.Inf(1)) }

// Range bounds e over the variables' own bounds.
func (m *Model) Range(e Expr) (lower, upper float64) {
	lower, upper = e.Const, e.Const
	for _, t := range e.Merged().Terms {
		v := m.Variables[t.Index]
		lower += min(t.Coef*v.Lower, t.Coef*v.Upper)
		upper += max(t.Coef*v.Lower, t.Coef*v.Upper)
	}
	return lower, upper
}
