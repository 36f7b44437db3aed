package milp

import (
	"context"
	"slices"
)

// LinearSolver is a [Solver] that can also keep an LP alive. It is optional: with any other solver, each LP is
// solved from nothing.
type LinearSolver interface {
	Solver
	// OpenLP copies a model, and ignores its integrality.
	OpenLP(m *Model) (LP, error)
}

// LP is a linear program that is solved again and again, each time from the last basis. It serves one goroutine
// at a time. After an error it can only be closed.
type LP interface {
	Edit(Edit) error
	// Solve is [Solver.Solve]. Of the options it reads NoPresolve and InteriorPoint. If the status is Infeasible,
	// Duals may hold multipliers that prove it.
	Solve(ctx context.Context, options Options) (Solution, error)
	// Close frees the LP. Calling it again does nothing.
	Close()
}

// Edit is a change to a model. Its parts apply in this order, each to the indices that the ones before it leave.
type Edit struct {
	Bounds []Range // of variables, each at most once
	Limits []Range // of rows, likewise
	// Coefficients replace some that their rows have, row by row.
	Coefficients []Coefficient

	// Both are in rising order. What follows a removed row or variable moves up.
	RemoveRows, RemoveVariables []int

	AddVariables []Variable
	AddRows      []Row
	Costs        []Term // each replaces that of its variable
}

// Range gives the variable or row with that index new limits.
type Range struct {
	Index        int
	Lower, Upper float64
}

// Coefficient gives a new value to the term at a position of a row, which must be that of the variable.
type Coefficient struct {
	Row, Position, Variable int
	Value                   float64
}

// Apply changes a model in place. The indices must be valid. The terms of its rows are never written to.
func (m *Model) Apply(e Edit) {
	for _, r := range e.Bounds {
		m.Variables[r.Index].Lower, m.Variables[r.Index].Upper = r.Lower, r.Upper
	}
	for _, r := range e.Limits {
		m.Rows[r.Index].Lower, m.Rows[r.Index].Upper = r.Lower, r.Upper
	}
	for i, c := range e.Coefficients {
		row := &m.Rows[c.Row]
		if i == 0 || e.Coefficients[i-1].Row != c.Row {
			row.Terms = slices.Clone(row.Terms)
		}
		row.Terms[c.Position].Coef = c.Value
	}
	m.Rows = without(m.Rows, e.RemoveRows)
	if len(e.RemoveVariables) > 0 {
		m.Variables = without(m.Variables, e.RemoveVariables)
		m.Objective.Terms = renumbered(m.Objective.Terms, e.RemoveVariables)
		for i := range m.Rows {
			m.Rows[i].Terms = renumbered(m.Rows[i].Terms, e.RemoveVariables)
		}
	}
	m.Variables = append(m.Variables, e.AddVariables...)
	m.Rows = append(m.Rows, e.AddRows...)
	if len(e.Costs) > 0 {
		replaced := make([]bool, len(m.Variables))
		for _, t := range e.Costs {
			replaced[t.Index] = true
		}
		kept := slices.DeleteFunc(slices.Clone(m.Objective.Terms), func(t Term) bool { return replaced[t.Index] })
		m.Objective.Terms = append(kept, e.Costs...)
	}
}

func without[T any](items []T, removed []int) []T {
	if len(removed) == 0 {
		return items
	}
	kept := items[:removed[0]]
	for i := removed[0]; i < len(items); i++ {
		if len(removed) > 0 && removed[0] == i {
			removed = removed[1:]
		} else {
			kept = append(kept, items[i])
		}
	}
	clear(items[len(kept):])
	return kept
}

func renumbered(terms []Term, removed []int) []Term {
	kept := make([]Term, 0, len(terms))
	for _, t := range terms {
		if before, gone := slices.BinarySearch(removed, t.Index); !gone {
			kept = append(kept, Term{t.Index - before, t.Coef})
		}
	}
	return kept
}
