// Package days treats problems of one shape as days of one model: the same variables and rows, with other numbers.
// The numbers that differ are a day's context.
package days

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Section is a list in a problem.
type Section string

// The sections, in order.
const (
	objective  Section = "objective" // its one part is the offset
	first      Section = "first_stage"
	second     Section = "second_stage"
	rows       Section = "constraints"
	parameters Section = "parameters"
	setRows    Section = "set_constraints"
	scenarios  Section = "scenarios"
	ellipsoids Section = "ellipsoids"
	budgets    Section = "budgets"
)

var sections = []Section{objective, first, second, rows, parameters, setRows, scenarios, ellipsoids, budgets}

// ballsOf returns the parts of a section of balls, or nil for any other.
func ballsOf(p *problem.Problem, s Section) *[]problem.Ball {
	return map[Section]*[]problem.Ball{ellipsoids: &p.Set.Ellipsoids, budgets: &p.Set.Budgets}[s]
}

// Field is a kind of number within a part.
type Field string

// The fields.
const (
	cost        Field = "objective"
	lower       Field = "lower"
	upper       Field = "upper"
	rhs         Field = "rhs"
	coefficient Field = "coefficient" // in a row, of a variable or a parameter; in a scenario, the parameter's value
	deviation   Field = "deviation"   // of a ball, whose radius is its right-hand side
)

const none = -1

// Place is where a number stands in a problem.
type Place struct {
	Section Section `json:"section"`
	Index   int     `json:"index"` // of the part, in its section
	Field   Field   `json:"field"`
	// Variable counts the first stage and then the second, or the deviations of a ball; or it is -1.
	Variable int `json:"variable"`
	// Parameter is the one that the number multiplies, or -1.
	Parameter int `json:"parameter"`
}

// compareWithin orders the places of one part.
func compareWithin(a, b Place) int {
	return cmp.Or(a.Variable-b.Variable, a.Parameter-b.Parameter, cmp.Compare(a.Field, b.Field))
}

func comparePlaces(a, b Place) int {
	return cmp.Or(slices.Index(sections, a.Section)-slices.Index(sections, b.Section), a.Index-b.Index, compareWithin(a, b))
}

type number struct {
	Place
	value float64
}

// part is one variable, row, parameter or scenario.
type part struct {
	label   string   // its name, and all of it that is no number
	numbers []number // in order; 0 and an infinite bound are left out
}

func count(p *problem.Problem, s Section) int {
	return map[Section]int{
		objective: 1, first: len(p.First), second: len(p.Second), rows: len(p.Rows),
		parameters: len(p.Set.Parameters), setRows: len(p.Set.Rows), scenarios: len(p.Set.Scenarios),
		ellipsoids: len(p.Set.Ellipsoids), budgets: len(p.Set.Budgets),
	}[s]
}

// reader lists the numbers of parts, in one buffer.
type reader struct {
	*problem.Problem
	at      Place
	numbers []number
}

// read returns a part whose numbers are valid until the next call.
func (r *reader) read(s Section, index int) part {
	r.at, r.numbers = Place{Section: s, Index: index}, r.numbers[:0]
	label := r.list()
	slices.SortStableFunc(r.numbers, func(a, b number) int { return compareWithin(a.Place, b.Place) })
	merged := r.numbers[:0]
	for _, n := range r.numbers {
		if last := len(merged) - 1; last >= 0 && merged[last].Place == n.Place {
			merged[last].value += n.value
		} else {
			merged = append(merged, n)
		}
	}
	return part{label, slices.DeleteFunc(merged, func(n number) bool { return n.value == 0 || math.IsInf(n.value, 0) })}
}

func (r *reader) list() (label string) {
	switch index := r.at.Index; r.at.Section {
	case objective:
		r.addAffine(cost, none, r.Offset)
		if r.Maximize {
			return "max"
		}
		return "min"
	case first:
		return r.listVariable(r.First[index])
	case second:
		return r.listVariable(r.Second[index])
	case rows:
		return r.listRow(&r.Rows[index])
	case parameters:
		return r.listDomain(r.Set.Parameters[index].Name, r.Set.Parameters[index].Domain)
	case setRows:
		row := &r.Set.Rows[index]
		r.add(rhs, none, none, row.RHS)
		r.addAffine(coefficient, none, milp.Expr{Terms: row.Terms})
		return row.Name + " (" + row.Relation.String() + ")"
	case ellipsoids, budgets:
		ball := (*ballsOf(r.Problem, r.at.Section))[index]
		r.add(rhs, none, none, ball.Radius)
		for i, a := range ball.Deviations {
			r.addAffine(deviation, i, a)
		}
		return fmt.Sprintf("%s (%d deviations)", ball.Name, len(ball.Deviations))
	default:
		for k, value := range r.Set.Scenarios[index] {
			r.add(coefficient, none, k, value)
		}
		return "a scenario"
	}
}

func (r *reader) listVariable(v problem.Variable) string {
	r.addAffine(cost, none, v.Objective)
	return r.listDomain(v.Name, v.Domain)
}

func (r *reader) listDomain(name string, d problem.Domain) string {
	r.add(lower, none, none, d.Lower)
	r.add(upper, none, none, d.Upper)
	kind := "continuous"
	if d.Integer {
		kind = "integer"
	}
	if math.IsInf(d.Lower, 0) {
		kind += ", no lower bound"
	}
	if math.IsInf(d.Upper, 0) {
		kind += ", no upper bound"
	}
	return name + " (" + kind + ")"
}

func (r *reader) listRow(row *problem.Row) string {
	r.addAffine(rhs, none, row.RHS)
	for _, e := range row.First {
		r.addAffine(coefficient, e.Index, e.Coef)
	}
	for _, e := range row.Second {
		r.addAffine(coefficient, len(r.First)+e.Index, e.Coef)
	}
	return row.Name + " (" + row.Relation.String() + ")"
}

func (r *reader) addAffine(field Field, variable int, a problem.Affine) {
	r.add(field, variable, none, a.Const)
	for _, t := range a.Terms {
		r.add(field, variable, t.Index, t.Coef)
	}
}

func (r *reader) add(field Field, variable, parameter int, value float64) {
	r.numbers = append(r.numbers, number{Place{r.at.Section, r.at.Index, field, variable, parameter}, value})
}

// noun is what a section's parts are called.
func (s Section) noun() string {
	return map[Section]string{
		objective: "objective", first: "first-stage variable", second: "second-stage variable", rows: "constraint",
		parameters: "parameter", setRows: "set constraint", scenarios: "scenario", ellipsoids: "ellipsoid", budgets: "budget",
	}[s]
}

// nameOf is empty for a part that has no name.
func nameOf(p *problem.Problem, s Section, index int) string {
	switch s {
	case first:
		return p.First[index].Name
	case second:
		return p.Second[index].Name
	case rows:
		return p.Rows[index].Name
	case parameters:
		return p.Set.Parameters[index].Name
	case setRows:
		return p.Set.Rows[index].Name
	case ellipsoids, budgets:
		return (*ballsOf(p, s))[index].Name
	}
	return ""
}

func describePart(p *problem.Problem, s Section, index int) string {
	if s == objective {
		return "the objective's offset"
	}
	if name := nameOf(p, s, index); name != "" {
		return fmt.Sprintf("%s %q", s.noun(), name)
	}
	return fmt.Sprintf("%s %d", s.noun(), index+1)
}

// describe puts a place of a problem in words.
func (at Place) describe(p *problem.Problem) string {
	what := map[Field]string{
		cost: "the objective", lower: "the lower bound", upper: "the upper bound", rhs: "the right-hand side", coefficient: "the coefficient",
	}[at.Field]
	switch {
	case at.Field == deviation:
		what = fmt.Sprint("deviation ", at.Variable+1)
	case at.Variable >= len(p.First):
		what += " on " + p.Second[at.Variable-len(p.First)].Name
	case at.Variable != none:
		what += " on " + p.First[at.Variable].Name
	}
	if at.Parameter != none {
		what += " per " + p.Set.Parameters[at.Parameter].Name
	}
	return what + " of " + describePart(p, at.Section, at.Index)
}
