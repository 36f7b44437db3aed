package presolve

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// model is a problem while it is being reduced. It minimises.
type model struct {
	Options
	record
	source *problem.Problem

	data, set   system
	offset      number
	budgets     []budget
	setRowNames []string
	box         uncertainty.Box // finite, and around Ξ
	rooms       map[int]float64 // see [model.roomIn]

	uncertainRows []int // see [model.findUncertainRows]
	listedAt      int

	version   int // rises with every change
	setChange int // the version at the last change of Ξ

	// Of the step that is running: what it has done, and the version at which it last began.
	effect *Effect
	since  int
}

func newModel(p *problem.Problem, box uncertainty.Box, options Options) *model {
	m := &model{Options: options, source: p, rooms: map[int]float64{}, listedAt: -1}
	m.box = uncertainty.Box{Lower: slices.Clone(box.Lower), Upper: slices.Clone(box.Upper)}
	m.data, m.set = system{model: m}, system{model: m, isSet: true}
	m.readData()
	m.readSet()
	m.data.changes, m.set.changes = make([]int, len(m.data.columns)), make([]int, len(m.set.columns))
	return m
}

// sense turns an objective into a cost, and back.
func (m *model) sense() value {
	if m.source.Maximize {
		return one.negated()
	}
	return one
}

func (m *model) readData() {
	p, s := m.source, &m.data
	m.offset = numberOf(p.Offset).scaled(m.sense())
	s.columns, s.rows = make([]column, 0, len(p.First)+len(p.Second)), make([]row, 0, len(p.Rows)+len(p.Rows)/4)
	for stage, variables := range [][]problem.Variable{p.First, p.Second} {
		for j, v := range variables {
			c := column{Domain: tolerance.Domain(v.Domain), name: v.Name, first: stage == 0}
			if c.cost = numberOf(v.Objective).scaled(m.sense()); c.first && m.Decision != nil {
				c.given = new(m.Decision[j])
			}
			s.columns = append(s.columns, c)
		}
	}
	for _, source := range p.Rows {
		entries := make([]entry, 0, len(source.First)+len(source.Second))
		for _, e := range source.First {
			entries = append(entries, entry{e.Index, numberOf(e.Coef)})
		}
		for _, e := range source.Second {
			entries = append(entries, entry{len(p.First) + e.Index, numberOf(e.Coef)})
		}
		s.readRow(entries, source.Relation, numberOf(source.RHS))
	}
}

func (s *system) readRow(entries []entry, relation problem.Relation, rhs number) {
	f := form{mergedEntries(entries), rhs.scaled(one.negated())}
	if relation == problem.AtLeast {
		f.offset = rhs
		for at := range f.entries {
			f.entries[at].coef = f.entries[at].coef.scaled(one.negated())
		}
	}
	s.rows = append(s.rows, row{form: f, equation: relation == problem.Equal, origin: len(s.rows)})
}

func (m *model) readSet() {
	set, s := m.source.Set, &m.set
	for _, parameter := range set.Parameters {
		s.columns = append(s.columns, column{Domain: tolerance.Domain(parameter.Domain), name: parameter.Name, frozen: len(set.Scenarios) > 0})
	}
	if len(set.Scenarios) > 0 { // the list is known to satisfy the rest
		return
	}
	for _, source := range set.Rows {
		s.readRow(numberOf(problem.Affine{Terms: source.Terms}).asForm().entries, source.Relation, constant(written(source.RHS)))
		m.setRowNames = append(m.setRowNames, source.Name)
	}
	for _, ball := range set.Budgets {
		b := budget{excess: constant(written(-ball.Radius)), name: ball.Name}
		for _, deviation := range ball.Deviations {
			b.deviations = append(b.deviations, numberOf(deviation))
		}
		m.budgets = append(m.budgets, b)
	}
	for _, ball := range set.Ellipsoids {
		for _, deviation := range ball.Deviations {
			for _, t := range deviation.Terms {
				s.columns[t.Index].frozen = true
			}
		}
	}
}
