// Package restate rewrites a problem so that floating point can do it justice: the residue of rounding leaves its data,
// big-Ms shrink to what the rows and costs need, and continuous variables and parameters move to units in which they
// are near 1. The optimum and the value of every decision stay as they are.
package restate

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Restated is a problem in two forms. Variables, parameters and rows keep their order and names.
type Restated struct {
	Shrunk *problem.Problem // in the user's units, with no residue and its big-Ms shrunk
	Scaled *problem.Problem // Shrunk, in the units below

	First, Second, Parameters Units
}

// Units holds what a value of 1 stands for in the user's own terms.
type Units []float64

// ToUser restates a vector, or nil, in the user's units.
func (u Units) ToUser(values []float64) []float64 {
	restated := slices.Clone(values)
	for i := range restated {
		restated[i] = restated[i]*u[i] + 0 // −0 + 0 is 0
	}
	return restated
}

// FromUser is the inverse of [Units.ToUser].
func (u Units) FromUser(values []float64) []float64 {
	restated := slices.Clone(values)
	for i := range restated {
		restated[i] /= u[i]
	}
	return restated
}

// New restates a valid problem whose set lies in a finite box. If x is not nil, the result holds for that decision alone.
func New(p *problem.Problem, box uncertainty.Box, x []float64) *Restated {
	r := &Restated{Shrunk: p, Scaled: p}
	r.First, r.Second, r.Parameters = ones(len(p.First)), ones(len(p.Second)), ones(len(box.Lower))
	if HasOwnOracle(p) {
		return r
	}
	draft := Clone(p)
	box = shrinkSet(&draft.Set, box)
	rows := removeResidue(draft, box)
	mended := rows == nil
	if mended {
		rows = systemOf(draft, box)
	}
	system := narrowed(rows, x)
	if (shrinkRows(draft, system, x == nil) || mended) && p.Family == nil {
		r.Shrunk = Clone(draft)
	}
	units := variableUnits(draft, box, system)
	r.First, r.Second, r.Parameters = units[:len(p.First)], units[len(p.First):], parameterUnits(draft.Set, box)
	r.scale(draft)
	r.Scaled = draft
	return r
}

// Decision restates a decision from elsewhere. Moving it into the bounds that shrinking added makes it no worse.
func (r *Restated) Decision(x []float64) []float64 {
	x = r.First.FromUser(x)
	for i, v := range r.Scaled.First {
		x[i] = min(max(x[i], v.Lower), v.Upper)
	}
	return x
}

func ones(count int) Units { return slices.Repeat(Units{1}, count) }

// Clone copies a problem's variables, rows and balls, with each variable once in a row. The copy is of no family.
// It shares the terms of its numbers, and each listed scenario.
func Clone(p *problem.Problem) *problem.Problem {
	c := *p
	c.Family = nil
	c.First, c.Second, c.Rows = slices.Clone(p.First), slices.Clone(p.Second), slices.Clone(p.Rows)
	c.Set.Parameters = slices.Clone(p.Set.Parameters)
	c.Set.Rows = slices.Clone(p.Set.Rows)
	c.Set.Scenarios = slices.Clone(p.Set.Scenarios)
	c.Set.Ellipsoids, c.Set.Budgets = cloneBalls(p.Set.Ellipsoids), cloneBalls(p.Set.Budgets)
	place := make([]int, max(len(p.First), len(p.Second)))
	for i := range c.Rows {
		row := &c.Rows[i]
		row.First, row.Second = merged(row.First, place), merged(row.Second, place)
	}
	return &c
}

func cloneBalls(balls []problem.Ball) []problem.Ball {
	balls = slices.Clone(balls)
	for i := range balls {
		balls[i].Deviations = slices.Clone(balls[i].Deviations)
	}
	return balls
}

// merged adds up the entries of each variable. place is scratch space.
func merged(entries []problem.Entry, place []int) []problem.Entry {
	distinct := make([]problem.Entry, 0, len(entries))
	for _, entry := range entries {
		if at := place[entry.Index]; at < len(distinct) && distinct[at].Index == entry.Index {
			distinct[at].Coef = distinct[at].Coef.Plus(entry.Coef, 1)
			continue
		}
		place[entry.Index] = len(distinct)
		distinct = append(distinct, entry)
	}
	return distinct
}
