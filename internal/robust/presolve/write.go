package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// writer states what is left of a model as a problem.
type writer struct {
	*model
	p                     *problem.Problem
	variableAt, parameter []int // the new place of each
}

func (m *model) write() *problem.Problem {
	w := writer{m, &problem.Problem{Name: m.source.Name, Maximize: m.source.Maximize}, make([]int, len(m.data.columns)), make([]int, len(m.set.columns))}
	w.writeSet()
	w.writeData()
	// The methods take it that there is a variable and a parameter.
	if len(w.p.First)+len(w.p.Second) == 0 {
		w.p.Second = []problem.Variable{{Name: "none"}}
	}
	if len(w.p.Set.Parameters) == 0 {
		w.p.Set.Parameters = []problem.Parameter{{Name: "none"}}
	}
	return w.p
}

func (w writer) writeData() {
	p := w.p
	p.Offset = w.affine(w.offset.scaled(w.sense()))
	p.First, p.Second = slices.Grow(p.First, len(w.source.First)), slices.Grow(p.Second, len(w.source.Second))
	for j, c := range w.data.left {
		stage, kept := &p.Second, &w.second
		if c.first {
			stage, kept = &p.First, &w.first
		}
		w.variableAt[j], *kept = len(*stage), append(*kept, j)
		*stage = append(*stage, problem.Variable{Name: c.name, Domain: c.Domain, Objective: w.affine(c.cost.scaled(w.sense()))})
	}
	p.Rows, w.origins = make([]problem.Row, 0, len(w.data.rows)), make([]int, 0, len(w.data.rows))
	for _, r := range w.data.live {
		entries := make([]problem.Entry, len(r.entries))
		for at, e := range r.entries {
			entries[at] = problem.Entry{Index: w.variableAt[e.column], Coef: w.affine(e.coef)}
		}
		split := w.data.firstCount(&r.form)
		own := problem.Row{Name: w.source.Rows[r.origin].Name, First: entries[:split:split], Second: entries[split:]}
		own.Relation, own.RHS = relationOf(r), w.affine(limitOf(r))
		p.Rows, w.origins = append(p.Rows, own), append(w.origins, r.origin)
	}
}

func relationOf(r *row) problem.Relation {
	if r.equation {
		return problem.Equal
	}
	return problem.AtMost
}

// limitOf is a row's right-hand side. Rounding that cancellation has laid bare would be taken for data, so it counts in
// favour of an inequality.
func limitOf(r *row) number {
	limit := r.offset.scaled(one.negated())
	if _, isShort := limit.decimal(); !isShort && !r.equation && !limit.isPrecise() {
		limit.value = value{v: limit.v + limit.noise()}
	}
	return limit
}

// affine keeps a number that ends at 0 on the box, but for rounding, from changing its sign.
func (w writer) affine(n number) problem.Affine {
	a := problem.Affine{Const: n.tidy()}
	if n.isCertain() {
		return a
	}
	ends, isComputed := [2]float64{}, !n.isPrecise() && n.v != 0
	for _, t := range n.terms {
		slope := t.tidy()
		a.Terms = append(a.Terms, milp.Term{Index: w.parameter[t.index], Coef: slope})
		ends[0] += slope * w.box.Toward(t.index, -slope)
		ends[1] += slope * w.box.Toward(t.index, slope)
		isComputed = isComputed || t.err > written(t.v).err
	}
	if lowest, highest := w.span(n); isComputed && lowest == 0 {
		a.Const = -ends[0] + 0
	} else if isComputed && highest == 0 {
		a.Const = -ends[1] + 0
	}
	return a
}

func (w writer) writeSet() {
	set := &w.p.Set
	set.Scenarios = w.source.Set.Scenarios
	for k, c := range w.set.left {
		w.parameter[k], w.parameters = len(set.Parameters), append(w.parameters, k)
		set.Parameters = append(set.Parameters, problem.Parameter{Name: c.name, Domain: c.Domain})
	}
	for _, r := range w.set.live {
		terms := w.plain(r.asNumber()).Terms
		set.Rows = append(set.Rows, problem.SetRow{Name: w.setRowNames[r.origin], Terms: terms, Relation: relationOf(r), RHS: limitOf(r).tidy()})
	}
	for _, b := range w.budgets {
		w.writeBudget(b)
	}
	if len(set.Scenarios) > 0 {
		return
	}
	for _, source := range w.source.Set.Ellipsoids {
		ball := problem.Ball{Name: source.Name, Radius: source.Radius}
		for _, deviation := range source.Deviations {
			ball.Deviations = append(ball.Deviations, w.plain(numberOf(deviation)))
		}
		set.Ellipsoids = append(set.Ellipsoids, ball)
	}
}

// plain states a function of the parameters.
func (w writer) plain(n number) problem.Affine {
	a := problem.Affine{Const: n.tidy()}
	for _, t := range n.terms {
		a.Add(w.parameter[t.index], t.tidy())
	}
	return a
}

// writeBudget makes a deviation of each plain term, from the end of the box at which it is least.
func (w writer) writeBudget(b budget) {
	ball, radius := problem.Ball{Name: cmp.Or(b.name, "a budget")}, b.excess.negated()
	for _, deviation := range b.deviations {
		ball.Deviations = append(ball.Deviations, w.plain(deviation))
	}
	for _, t := range b.excess.terms {
		end := w.set.columns[t.index].end(-t.v)
		if math.IsInf(end, 0) {
			end = w.box.Toward(t.index, -t.v)
		}
		least := t.times(written(end)).negated()
		ball.Deviations, radius = append(ball.Deviations, w.plain(number{least, []term{t}})), radius.plus(least)
	}
	if ball.Radius = radius.tidy(); ball.Radius < 0 { // Ξ is empty, which its rows will show
		w.p.Set.Rows = append(w.p.Set.Rows, problem.SetRow{Name: b.name, RHS: ball.Radius})
		ball.Radius = 0
	}
	w.p.Set.Budgets = append(w.p.Set.Budgets, ball)
}
