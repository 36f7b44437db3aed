package items

import (
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// A number belongs to the items of its variable and of its parameter. One that has neither, such as a right-hand side,
// belongs to those of its row: each item that all terms of one family and sign agree on.

// slot is a place in the model, which holds many numbers in a problem.
type slot struct {
	field     int  // a kind of row, or one of the fields below
	family    int  // of the variable; none for a right-hand side
	sign      int  // of the term, in a row that has both in its family
	parameter int  // the family that the number multiplies, or none
	outside   bool // its variable has a label that is no item
}

// The fields outside the rows.
const (
	objective = -1 - iota
	lowerBound
	upperBound
	given
	listed
	deviation
	setSize
)

// view is a slot, with one way of giving its numbers to items.
type view struct {
	slot
	via, viaSign int // the family whose index that takes, or none for the problem as a whole
	way, group   int
}

// claim is an item's share in a number.
type claim struct {
	via, viaSign int
	owner
}

// visitor gets a number, which it may change, and its claims.
type visitor func(number *float64, at slot, claims []claim)

type walker struct {
	*reading
	visit           visitor
	anchors, claims []claim
	terms           []term
}

// term is one of a row: a name, and the sign that sets it apart within its family.
type term struct{ name, family, sign int }

// eachNumber visits the given features if the layout has any, and else all numbers but those of rows that are not read.
func (r *reading) eachNumber(visit visitor) {
	w, p := &walker{reading: r, visit: visit}, r.p
	if slices.ContainsFunc(r.Families, func(f Family) bool { return f.Part == features }) {
		for i := range p.Features {
			if name := r.parameter(len(p.Set.Parameters) + i); r.families[name] != none {
				w.number(&p.Features[i].Value, given, term{name: name}, none)
			}
		}
		return
	}
	for stage, variables := range [][]problem.Variable{p.First, p.Second} {
		for i := range variables {
			own := term{name: stage*len(p.First) + i}
			w.affine(&variables[i].Objective, objective, own)
			w.bounds(&variables[i].Domain, own)
		}
	}
	for i := range p.Rows {
		if r.Rows[r.kinds[i]].Read {
			w.row(&p.Rows[i], r.kinds[i])
		}
	}
	w.set()
}

func (w *walker) bounds(d *problem.Domain, of term) {
	if !math.IsInf(d.Lower, 0) {
		w.number(&d.Lower, lowerBound, of, none)
	}
	if !math.IsInf(d.Upper, 0) {
		w.number(&d.Upper, upperBound, of, none)
	}
}

func (w *walker) affine(a *problem.Affine, field int, of term) {
	w.number(&a.Const, field, of, none)
	for i := range a.Terms {
		w.number(&a.Terms[i].Coef, field, of, w.parameter(a.Terms[i].Index))
	}
}

func (w *walker) number(value *float64, field int, of term, parameter int) {
	at := slot{field: field, family: none, sign: of.sign, parameter: none}
	w.claims = w.claims[:0]
	if parameter != none {
		at.parameter = w.families[parameter]
		w.claim(parameter, 0)
	}
	if of.name != none {
		at.family, at.outside = w.families[of.name], w.outside[of.name]
		w.claim(of.name, of.sign)
	}
	if len(w.claims) == 0 {
		w.claims = append(w.claims, w.anchors...)
	}
	w.visit(value, at, w.claims)
}

func (w *walker) claim(name, sign int) {
	for _, o := range w.owners[name] {
		w.claims = append(w.claims, claim{w.families[name], sign, o})
	}
}

func (w *walker) row(row *problem.Row, kind int) {
	w.terms = w.terms[:0]
	for stage, entries := range [][]problem.Entry{row.First, row.Second} {
		for _, e := range entries {
			w.addTerm(stage*len(w.p.First)+e.Index, e.Coef.Const)
		}
	}
	w.anchor()
	for stage, entries := range [][]problem.Entry{row.First, row.Second} {
		for i := range entries {
			w.affine(&entries[i].Coef, kind, w.terms[stage*len(row.First)+i])
		}
	}
	relief := w.relief(row)
	limit := problem.Affine{Const: row.RHS.Const - relief, Terms: row.RHS.Terms}
	if w.affine(&limit, kind, term{name: none}); limit.Const != row.RHS.Const-relief {
		row.RHS.Const = limit.Const + relief
	}
	w.anchors = w.anchors[:0]
}

// relief is the part of a right-hand side that only makes up for big-Ms: the M in end + M·accept ≤ due + M.
func (w *walker) relief(row *problem.Row) (sum float64) {
	const mostSwitches, leastShare = 4, 0.2
	sign, switches, hasContinuous := 1.0, 0, false
	if row.Relation == problem.AtLeast {
		sign = -1
	}
	for stage, entries := range [][]problem.Entry{row.First, row.Second} {
		for _, e := range entries {
			v := [][]problem.Variable{w.p.First, w.p.Second}[stage][e.Index]
			if hasContinuous = hasContinuous || !v.Integer; v.Domain != problem.Binary() {
				continue
			}
			if switches++; len(e.Coef.Terms) == 0 && sign*e.Coef.Const > leastShare*math.Abs(row.RHS.Const) {
				sum += e.Coef.Const
			}
		}
	}
	if !hasContinuous || switches > mostSwitches || row.Relation == problem.Equal {
		return 0
	}
	return sum
}

func (w *walker) addTerm(name int, coef float64) {
	w.terms = append(w.terms, term{name, w.families[name], int(math.Copysign(1, coef))})
}

// anchor finds the items of a row. It keeps only the signs of a family that has both.
func (w *walker) anchor() {
	var positive, negative signature
	for _, t := range w.terms {
		if t.sign > 0 {
			positive.add(t.family)
		} else {
			negative.add(t.family)
		}
	}
	var firsts []term
	for i := range w.terms {
		t := &w.terms[i]
		if positive.families[t.family/64]&negative.families[t.family/64]>>(t.family%64)&1 == 0 {
			t.sign = 0
		}
		if !slices.ContainsFunc(firsts, func(f term) bool { return f.family == t.family && f.sign == t.sign }) {
			firsts = append(firsts, *t)
			for _, o := range w.owners[t.name] {
				w.anchors = append(w.anchors, claim{t.family, t.sign, o})
			}
		}
		w.anchors = slices.DeleteFunc(w.anchors, func(a claim) bool {
			return a.via == t.family && a.viaSign == t.sign && !slices.Contains(w.owners[t.name], a.owner)
		})
	}
}

// set visits the numbers that give each parameter its scale. The second stage does not depend on the others.
func (w *walker) set() {
	set := &w.p.Set
	for k := range set.Parameters {
		own := term{name: w.parameter(k)}
		w.bounds(&set.Parameters[k].Domain, own)
		for _, xi := range set.Scenarios {
			w.number(&xi[k], listed, own, none)
		}
	}
	for _, balls := range [][]problem.Ball{set.Ellipsoids, set.Budgets} {
		for i := range balls {
			w.ball(&balls[i])
		}
	}
}

func (w *walker) ball(ball *problem.Ball) {
	for i := range ball.Deviations {
		d := &ball.Deviations[i]
		for j := range d.Terms {
			own := w.parameter(d.Terms[j].Index)
			if w.number(&d.Terms[j].Coef, deviation, term{name: none}, own); len(d.Terms) == 1 {
				w.number(&d.Const, deviation, term{name: own}, none)
			}
		}
	}
}

// placeOf names a view, for people and for a layout.
func (l *Layout) placeOf(v view) string {
	family := func(f, sign int) string { return []string{"-", "", "+"}[sign+1] + l.Families[f].Name }
	var place string
	switch {
	case v.field == setSize:
		return "count of " + l.Families[v.family].Name
	case v.field < 0:
		place = []string{"objective", "lower bound", "upper bound", "value", "scenarios", "deviation"}[-1-v.field]
	case v.family == none:
		place = l.describe(l.Rows[v.field]) + ": right-hand side"
	default:
		place = l.describe(l.Rows[v.field]) + ": coefficient"
	}
	if v.family != none {
		place += " of " + family(v.family, v.sign)
	}
	if v.outside {
		place += " beyond the items"
	}
	if v.parameter != none {
		place += " per " + l.Families[v.parameter].Name
	}
	switch {
	case v.via == none:
		return place
	case v.way == whole:
		return fmt.Sprintf("%s, by %s", place, family(v.via, v.viaSign))
	case v.way == either:
		return fmt.Sprintf("%s, by any index of %s", place, family(v.via, v.viaSign))
	}
	return fmt.Sprintf("%s, by index %d of %s", place, v.way+1, family(v.via, v.viaSign))
}
