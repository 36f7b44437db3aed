package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

type drawer struct {
	*rand.Rand
	*problem.Problem
	used  int       // the parameters that rows and costs may hold
	point []float64 // of x and y, near which the rows hold
}

func pick[T any](d drawer, among ...T) T { return among[d.IntN(len(among))] }

var inf = math.Inf(1)

// RandomCluttered draws a tiny problem that is littered with what presolve looks for, and with near misses of it.
// It may be infeasible or unbounded, and its set may be empty.
func RandomCluttered(seed uint64) *problem.Problem {
	d := drawer{Rand: rand.New(rand.NewPCG(seed, 27)), Problem: &problem.Problem{Name: fmt.Sprint("seed ", seed), Maximize: seed%2 == 0}}
	d.drawSet()
	d.used = min(len(d.Set.Parameters), pick(d, 2, 3, 3, 3, 4))
	whole := d.IntN(2) == 0
	for j := range 7 {
		domain := pick(d, problem.Binary(), problem.Binary(), problem.Binary(), problem.Integer(0, 3), problem.Integer(-1, 0), problem.Integer(0, inf))
		if !whole && d.IntN(3) > 0 && j > 0 || d.IntN(6) == 0 {
			domain = pick(d, problem.Continuous(0, 1), problem.Continuous(0, inf), problem.Continuous(-inf, inf), problem.Continuous(-2, 2.5),
				problem.Continuous(0.3, 0.3), problem.Continuous(-inf, 1))
		}
		v := problem.Variable{Name: fmt.Sprint("v", j), Domain: domain, Objective: d.number(0.2, 0, 0, 1, 2.1, -1, -3)}
		if d.point = append(d.point, min(max(float64(d.IntN(2)), domain.Lower), domain.Upper)); j < 3 {
			d.First = append(d.First, v)
		} else {
			d.Second = append(d.Second, v)
		}
	}
	for range 2 + d.IntN(4) {
		d.drawRow()
	}
	if d.IntN(8) == 0 {
		d.drawSite()
	}
	if d.IntN(6) == 0 {
		d.drawTwin()
	}
	d.Offset = d.number(0.3, 0, 5)
	return d.Problem
}

func (d drawer) number(uncertain float64, among ...float64) problem.Affine {
	a := problem.Affine{Const: pick(d, among...)}
	for d.Float64() < uncertain {
		a.Add(d.IntN(d.used), pick(d, 1, -1, -1, 0.5, -a.Const))
	}
	return a
}

func (d drawer) drawRow() {
	row := problem.Row{Relation: pick(d, problem.AtMost, problem.AtMost, problem.AtLeast, problem.Equal)}
	add := func(j int, coef problem.Affine) {
		if j < len(d.First) {
			row.First = append(row.First, problem.Entry{Index: j, Coef: coef})
		} else {
			row.Second = append(row.Second, problem.Entry{Index: j - len(d.First), Coef: coef})
		}
	}
	switch kind := d.IntN(8); {
	case kind < 2 && len(d.Rows) > 0: // parallel to another, or to a part of it
		other, factor := pick(d, d.Rows...), pick(d, 1, 1, -1, 0.1, 3)
		for _, e := range other.Second[pick(d, 0, 0, len(other.Second)/2):] {
			add(len(d.First)+e.Index, problem.Affine{}.Plus(e.Coef, factor))
		}
		for _, e := range other.First[:pick(d, 0, len(other.First))] {
			add(e.Index, problem.Affine{}.Plus(e.Coef, factor))
		}
		row.RHS = d.number(0.5, 0, 0, 1).Plus(other.RHS, factor)
	case kind == 2: // a gate, either way round
		sign := pick(d, 1.0, -1)
		add(0, problem.Affine{Const: -2 * sign})
		add(3+d.IntN(4), problem.Affine{Const: pick(d, 1.0, 1, -1)})
		row.Relation, row.RHS = problem.AtMost, problem.Affine{Const: 1 - sign - pick(d, 0.0, 0, 1)}
	case kind == 3 && d.IntN(2) == 0: // a cover
		for j := 3 + d.IntN(3); j < 7; j++ {
			add(j, problem.Affine{Const: pick(d, 1.0, 1, 1, 1, 1, 2)})
		}
		row.Relation, row.RHS = problem.AtLeast, problem.Affine{Const: pick(d, 1, 1, 1.5)}
	default:
		for _, j := range d.Perm(pick(d, 3, 7, 7, 7, 7))[:1+d.IntN(3)] {
			coef := d.number(0.08, 1, 1, 1, -1, -1, 2, 0.7)
			add(j, coef)
			row.RHS.Const += coef.Const * d.point[j]
		}
		room := []float64{1, -1, 0}[row.Relation]
		if row.RHS.Const += room * pick(d, 0, 0, 1, 1.5, 4); len(row.Second) > 0 {
			row.RHS = row.RHS.Plus(d.number(0.35, 0), 1)
		}
	}
	d.Rows = append(d.Rows, row)
}

// drawSite gives two y a gate each, which may fail, and a capacity.
func (d drawer) drawSite() {
	capacity, open := problem.Row{RHS: d.number(0.3, 1.5, 2, -1)}, problem.Affine{Const: -1}.Plus(milp.Var(0), pick(d, 0.0, 1, 0.5))
	for j := range 2 {
		gate := problem.Entry{Index: pick(d, 0, 0, 0, 1), Coef: problem.Affine{}.Plus(open, pick(d, 1.0, 3))}
		d.Rows = append(d.Rows, problem.Row{First: []problem.Entry{gate}, Second: []problem.Entry{entry(j, 1)}})
		capacity.Second = append(capacity.Second, entry(j, pick(d, 1, 1.5, 2, -1)))
	}
	d.Rows = append(d.Rows, capacity)
}

// drawTwin copies a column of y, or nearly.
func (d drawer) drawTwin() {
	j := d.IntN(len(d.Second))
	twin := problem.Variable{Name: "twin", Domain: pick(d, d.Second[j].Domain, problem.Continuous(0, 2), problem.Continuous(-1, inf))}
	twin.Objective = d.Second[j].Objective.Plus(problem.Affine{Const: pick(d, 0.0, 0, 0, 1)}, 1)
	for i := range d.Rows {
		for _, e := range d.Rows[i].Second {
			if e.Index == j && d.IntN(8) > 0 {
				d.Rows[i].Second = append(d.Rows[i].Second, problem.Entry{Index: len(d.Second), Coef: e.Coef})
			}
		}
	}
	d.Second = append(d.Second, twin)
}

func (d drawer) parameter(domain problem.Domain) int {
	d.Set.Parameters = append(d.Set.Parameters, problem.Parameter{Name: fmt.Sprint("u", len(d.Set.Parameters)), Domain: domain})
	return len(d.Set.Parameters) - 1
}

// limit takes each parameter's index and then its coefficient.
func (d drawer) limit(relation problem.Relation, rhs float64, terms ...float64) {
	row := problem.SetRow{Relation: relation, RHS: rhs}
	for pair := range slices.Chunk(terms, 2) {
		row.Terms = append(row.Terms, milp.Term{Index: int(pair[0]), Coef: pair[1]})
	}
	d.Set.Rows = append(d.Set.Rows, row)
}

func (d drawer) drawSet() {
	kind := d.IntN(9)
	for range 3 {
		domain := pick(d, problem.Continuous(0, 1), problem.Continuous(0, 1), problem.Continuous(-1, 1), problem.Continuous(-0.7, 0.2), problem.Continuous(0.5, 0.5))
		if kind == 0 || d.IntN(8) == 0 {
			domain = pick(d, problem.Binary(), problem.Binary(), problem.Integer(-1, 1))
		}
		d.parameter(domain)
	}
	switch kind {
	case 1:
		d.Set.Budgets = []problem.Ball{{Radius: 1.5}}
		for k := range 3 {
			d.Set.Budgets[0].Deviations = append(d.Set.Budgets[0].Deviations, problem.Affine{Const: pick(d, 0, 0, 0.2)}.Plus(milp.Var(k), pick(d, 1.0, 1, -2)))
		}
	case 2, 3: // the same as rows
		var sizes []float64
		for k := range 3 {
			sign, reach := pick(d, 1.0, 1, -1), pick(d, inf, 2, 0.6)
			t := float64(d.parameter(problem.Continuous(min(0, sign*reach), max(0, sign*reach))))
			d.limit(problem.AtMost, 0, float64(k), 1, t, -sign)
			d.limit(problem.AtMost, pick(d, 0, 0, 0, 0.4), float64(k), pick(d, -1.0, -1, -1, -2), t, -sign)
			sizes = append(sizes, t, sign)
		}
		d.limit(pick(d, problem.AtMost, problem.AtMost, problem.Equal), 1.5, sizes...)
	case 4:
		k := float64(d.parameter(pick(d, problem.Continuous(-inf, inf), problem.Continuous(0, inf), problem.Continuous(0.5, 1.5))))
		d.limit(problem.Equal, -1, 0, 1, 1, pick(d, 0.0, 0.5), k, -1)
	case 5:
		d.Set.Parameters[0].Domain, d.Set.Parameters[1].Domain = problem.Continuous(0, inf), problem.Continuous(0, inf)
		d.limit(problem.AtMost, 1.2, 0, 1, 1, 2)
	case 6:
		for k := range d.Set.Parameters {
			d.Set.Parameters[k].Domain = problem.Continuous(-1, 1)
		}
		d.Set.Ellipsoids = []problem.Ball{{Radius: 1, Deviations: []problem.Affine{milp.Var(0), milp.Var(1)}}}
	}
	for range d.IntN(3) {
		sign := pick(d, 1.0, 1, -1)
		d.limit(pick(d, problem.AtMost, problem.AtMost, problem.AtMost, problem.Equal), pick(d, 1.0, 1, 4), []float64{0, sign, 1, sign, 2, 1}[2*d.IntN(3):]...)
	}
	if kind == 7 && d.Set.Rows == nil {
		for range 3 {
			var xi []float64
			for _, p := range d.Set.Parameters {
				xi = append(xi, pick(d, p.Lower, p.Upper))
			}
			d.Set.Scenarios = append(d.Set.Scenarios, xi)
		}
	}
}
