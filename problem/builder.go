package problem

import (
	"errors"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
)

// Builder assembles a [Problem] from expressions. It keeps its first error for Build.
type Builder struct {
	p        Problem
	hasSense bool
	err      error
}

// NewBuilder starts a problem that minimises.
func NewBuilder(name string) *Builder { return &Builder{p: Problem{Name: name}} }

// First adds a variable that is decided now.
func (b *Builder) First(name string, domain Domain) Expr {
	b.p.First = append(b.p.First, Variable{Name: name, Domain: domain})
	return Expr{terms: []monomial{{b, 1, firstStage, len(b.p.First) - 1, noParameter}}}
}

// Second adds a variable that is decided once the scenario is known.
func (b *Builder) Second(name string, domain Domain) Expr {
	b.p.Second = append(b.p.Second, Variable{Name: name, Domain: domain})
	return Expr{terms: []monomial{{b, 1, secondStage, len(b.p.Second) - 1, noParameter}}}
}

// Parameter adds an uncertain number.
func (b *Builder) Parameter(name string, domain Domain) Expr {
	b.p.Set.Parameters = append(b.p.Set.Parameters, Parameter{name, domain})
	return Expr{terms: []monomial{{b, 1, noStage, 0, len(b.p.Set.Parameters) - 1}}}
}

// Scenario adds a point, in the order of the parameters. With any, Ξ is the list of these points.
func (b *Builder) Scenario(xi ...float64) {
	b.p.Set.Scenarios = append(b.p.Set.Scenarios, slices.Clone(xi))
}

// Feature adds one of [Problem.Features].
func (b *Builder) Feature(name string, value float64) {
	b.p.Features = append(b.p.Features, Feature{name, value})
}

// Minimize adds costs to the objective. It may be called many times.
func (b *Builder) Minimize(costs ...Expr) { b.objective(false, Sum(costs...)) }

// Maximize adds profits to the objective. It may be called many times.
func (b *Builder) Maximize(profits ...Expr) { b.objective(true, Sum(profits...)) }

func (b *Builder) objective(maximize bool, e Expr) {
	if b.hasSense && b.p.Maximize != maximize {
		e.err = errors.New("both Minimize and Maximize were called")
	}
	b.hasSense, b.p.Maximize = true, maximize
	if !b.accept("the objective", e) {
		return
	}
	for _, m := range e.terms {
		switch m.stage {
		case firstStage:
			m.addTo(&b.p.First[m.variable].Objective, 1)
		case secondStage:
			m.addTo(&b.p.Second[m.variable].Objective, 1)
		default:
			m.addTo(&b.p.Offset, 1)
		}
	}
}

// Require adds the constraint "left relation right". One that holds only parameters shapes Ξ.
func (b *Builder) Require(name string, left Expr, relation Relation, right Expr) {
	e := left.Minus(right)
	if !b.accept("constraint "+name, e) {
		return
	}
	row := Row{Name: name, Relation: relation}
	position := map[[2]int]int{}
	for _, m := range e.terms {
		entries := &row.First
		switch m.stage {
		case noStage:
			m.addTo(&row.RHS, -1)
			continue
		case secondStage:
			entries = &row.Second
		}
		key := [2]int{int(m.stage), m.variable}
		if _, known := position[key]; !known {
			position[key], *entries = len(*entries), append(*entries, Entry{Index: m.variable})
		}
		m.addTo(&(*entries)[position[key]].Coef, 1)
	}
	if len(position) > 0 || len(row.RHS.Terms) == 0 {
		b.p.Rows = append(b.p.Rows, row)
		return
	}
	terms := Affine{}.Plus(row.RHS, -1).Merged().Terms
	b.p.Set.Rows = append(b.p.Set.Rows, SetRow{name, terms, relation, row.RHS.Const})
}

func (b *Builder) accept(place string, e Expr) bool {
	if slices.ContainsFunc(e.terms, func(m monomial) bool { return m.owner != nil && m.owner != b }) {
		e.err = errForeign
	}
	if e.err != nil && b.err == nil {
		b.err = fault.Inputf("%s: %w", place, e.err)
	}
	return e.err == nil
}

// Build returns the problem. Using the builder afterwards does not change it.
func (b *Builder) Build() (*Problem, error) {
	p := b.p
	p.First, p.Second, p.Offset = slices.Clone(p.First), slices.Clone(p.Second), p.Offset.Merged()
	for _, stage := range [][]Variable{p.First, p.Second} {
		for i := range stage {
			stage[i].Objective = stage[i].Objective.Merged()
		}
	}
	s := p.Set
	p.Rows, p.Features = slices.Clip(p.Rows), slices.Clip(p.Features)
	p.Set = Set{slices.Clip(s.Parameters), slices.Clip(s.Rows), slices.Clip(s.Scenarios), slices.Clip(s.Ellipsoids), slices.Clip(s.Budgets)}
	if err := firstError(b.err, p.Validate()); err != nil {
		return nil, err
	}
	return &p, nil
}
