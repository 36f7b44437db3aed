package restate

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Each uncertain number becomes its interval over the box of ξ. A bound derived from those holds in every
// scenario: for a given x, it keeps an optimal second stage, and for x itself, an optimal decision.

func interval(a problem.Affine, box uncertainty.Box) tighten.Interval {
	span := tighten.Exactly(a.Const)
	for _, t := range a.Terms {
		span.Lower += t.Coef * box.Toward(t.Index, -t.Coef)
		span.Upper += t.Coef * box.Toward(t.Index, t.Coef)
	}
	return span
}

// sides states a row as inequalities ≤: two for an equation.
func sides(row tighten.Row, relation problem.Relation) []tighten.Row {
	switch relation {
	case problem.AtMost:
		return []tighten.Row{row}
	case problem.AtLeast:
		return []tighten.Row{row.Negated()}
	}
	return []tighten.Row{row, row.Negated()}
}

func countSides(relation problem.Relation) int {
	if relation == problem.Equal {
		return 2
	}
	return 1
}

// bounded is a problem's system, with the bounds that it implies.
type bounded struct {
	*tighten.System
	feasible bool // as far as the bounds show; if not, they mean nothing
	sizer    *sizer
}

func narrowed(system *tighten.System, x []float64) *bounded {
	b := &bounded{System: system, sizer: newSizer(system)}
	for i, value := range x {
		b.Variables[i].Lower, b.Variables[i].Upper = value, value
	}
	b.feasible = b.Narrow()
	return b
}

// systemOf states a problem's rows over x and then y.
func systemOf(p *problem.Problem, box uncertainty.Box) *tighten.System {
	count := len(p.First) + len(p.Second)
	b := &tighten.System{Variables: make([]problem.Domain, 0, count), Costs: make([]tighten.Interval, 0, count)}
	b.Rows = make([]tighten.Row, 0, len(p.Rows)+len(p.Rows)/4)
	for j := range count {
		v := variableAt(p, j)
		b.Variables = append(b.Variables, v.Domain)
		b.Costs = append(b.Costs, interval(v.Objective, box))
		if p.Maximize {
			b.Costs[len(b.Costs)-1] = interval(v.Objective, box).Negated()
		}
	}
	for _, row := range p.Rows {
		terms := make([]tighten.Term, 0, len(row.First)+len(row.Second))
		for _, entry := range row.First {
			terms = append(terms, tighten.Term{Index: entry.Index, Coef: interval(entry.Coef, box)})
		}
		for _, entry := range row.Second {
			terms = append(terms, tighten.Term{Index: len(p.First) + entry.Index, Coef: interval(entry.Coef, box)})
		}
		b.Rows = append(b.Rows, sides(tighten.Row{Terms: terms, Limit: interval(row.RHS, box)}, row.Relation)...)
	}
	return b
}

// loosened moves the derived bounds of a continuous variable clear of the rows that they came from.
func loosened(derived, declared problem.Domain) problem.Domain {
	if derived.Integer {
		return derived
	}
	room := 1.0
	for _, end := range []float64{derived.Lower, derived.Upper} {
		if !math.IsInf(end, 0) {
			room = max(room, math.Abs(end)/16)
		}
	}
	lower, upper := math.Floor(derived.Lower-room), math.Ceil(derived.Upper+room)
	return problem.Continuous(max(lower, declared.Lower), min(upper, declared.Upper))
}

// shrinkRows shrinks the big-Ms of a problem, and reports whether there were any. The new rows rest on the
// integers' derived bounds, and match the old ones for the x within its own, so those bounds are added.
func shrinkRows(p *problem.Problem, b *bounded, boundFirst bool) bool {
	shrinks := func(row tighten.Row) bool {
		_, changed := b.Shrunk(row)
		return changed
	}
	if !b.feasible || !slices.ContainsFunc(b.Rows, shrinks) {
		return false
	}
	n := len(p.First)
	final := tighten.System{Variables: slices.Clone(b.Variables), Rows: b.Rows, Costs: slices.Clone(b.Costs)}
	if boundFirst {
		// The bounds of y are derived again, so that they hold for every x that stays allowed.
		for i, v := range p.First {
			final.Variables[i] = loosened(b.Variables[i], v.Domain)
			final.Costs[i] = tighten.Interval{Lower: -1, Upper: 1} // of either sign, so that no value dominates
		}
		for j, v := range p.Second {
			final.Variables[n+j] = v.Domain
		}
		allowed := slices.Clone(final.Variables[:n])
		if !final.Narrow() {
			return false
		}
		for i := range p.First {
			if p.First[i].Domain = allowed[i]; allowed[i].Integer {
				p.First[i].Domain = final.Variables[i]
			}
		}
	}
	for j, v := range p.Second {
		if v.Integer {
			p.Second[j].Domain = final.Variables[n+j]
		}
	}
	next := 0
	for i := range p.Rows {
		row := &p.Rows[i]
		if row.Relation != problem.Equal {
			shrinkRow(row, &final, b.Rows[next])
		}
		next += countSides(row.Relation)
	}
	return true
}

// shrinkRow takes the row as an inequality ≤ over intervals too.
func shrinkRow(row *problem.Row, system *tighten.System, side tighten.Row) {
	sign := 1.0
	if row.Relation == problem.AtLeast {
		sign = -1
	}
	threshold, size := system.Needed(side)
	side.Limit = tighten.Exactly(sign * row.RHS.Const) // the terms in ξ stay as they are
	capped, changed := system.Capped(side, threshold, size)
	if !changed {
		return
	}
	row.RHS.Const = sign * shrunkLimit(side, capped)
	terms := capped.Terms
	for _, entries := range [][]problem.Entry{row.First, row.Second} {
		for k := range entries {
			if coef := terms[k].Coef; coef.Lower == coef.Upper {
				entries[k].Coef = problem.Affine{Const: sign * coef.Upper}
			}
		}
		terms = terms[len(entries):]
	}
}

// shrunkLimit is the limit that is left once the big-Ms have cancelled most of the written one. If they or it were computed
// and not typed, their last digits are rounding, which the smaller row would take for data. So they count in its favour.
func shrunkLimit(written, capped tighten.Row) float64 {
	limit, left := written.Limit.Upper, capped.Limit.Upper
	typed := rounding.IsTyped(limit)
	for k, t := range written.Terms {
		typed = typed && (t == capped.Terms[k] || rounding.IsTyped(t.Coef.Upper))
	}
	if typed || math.Abs(left) >= math.Abs(limit) {
		return left
	}
	residue := tolerance.Residue(math.Abs(limit), 0)
	if math.Abs(left) <= residue {
		return max(left, 0)
	}
	return left + residue
}

// hugeBound is how many times wider than its rows allow a parameter's range must be to count as a big-M.
const hugeBound = 64

// shrinkSet does the same for the set, which keeps every one of its points, and returns its box.
func shrinkSet(set *problem.Set, box uncertainty.Box) uncertainty.Box {
	if len(set.Scenarios) > 0 {
		set.Rows, set.Ellipsoids, set.Budgets = nil, nil, nil // the list is known to satisfy them
		return box
	}
	var system tighten.System
	for k := range set.Parameters {
		parameter := &set.Parameters[k]
		parameter.Lower, parameter.Upper = box.Lower[k], box.Upper[k]
		system.Variables = append(system.Variables, parameter.Domain)
	}
	rows := make([][]tighten.Row, len(set.Rows))
	for i, row := range set.Rows {
		terms := milp.Expr{Terms: row.Terms}.Merged().Terms
		rows[i] = sides(tighten.Sides(milp.Row{Terms: terms, Lower: math.Inf(-1), Upper: row.RHS})[0], row.Relation)
		system.Rows = append(system.Rows, rows[i]...)
	}
	if !system.Narrow() {
		return box
	}
	box = uncertainty.Box{Lower: slices.Clone(box.Lower), Upper: slices.Clone(box.Upper)}
	for k, derived := range system.Variables {
		parameter := &set.Parameters[k]
		d := loosened(derived, parameter.Domain)
		if d.Integer || (d.Upper-d.Lower)*hugeBound < parameter.Upper-parameter.Lower {
			parameter.Domain, box.Lower[k], box.Upper[k] = d, d.Lower, d.Upper
		}
	}
	for i, own := range rows {
		if side, changed := system.Shrunk(own[0]); changed && len(own) == 1 {
			row := side.Certain()
			set.Rows[i] = problem.SetRow{Name: set.Rows[i].Name, Terms: row.Terms, RHS: row.Upper}
		}
	}
	return box
}
