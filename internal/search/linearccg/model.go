package linearccg

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// mainProblem is x, the worst cost after it, and then the copies. It yields the edits that build it.
type mainProblem struct {
	*layout
	variables, rows int
	offset          float64 // of the cost, kept out of the rows, where it could dwarf their slack
	copies          map[copyKey]*blockCopy
	parts           []*part // in the order of their variables and rows
	scenarios       []*scenario
	cutSets         int
	levels          *cutset.Levels // or nil
	place           []int          // the variable of each column in the copy that is being added
}

type copyKey struct {
	block  int
	values string
}

// part is a run of variables and of rows.
type part struct {
	firstVariable, variables int
	firstRow, rows           int
	nonzeros, users          int
}

type blockCopy struct {
	part
	key copyKey
}

// entry is a scenario, with all of the second stage or a Lagrangian relaxation.
type entry struct {
	xi         []float64
	lagrangian *lp.Lagrangian
}

type scenario struct {
	entry
	part   // its Lagrangian relaxation, and the row of its cost
	copies []*blockCopy
	idle   int // solves since its cost or its rows last mattered
}

// newMainProblem returns it with no scenario.
func (l *layout) newMainProblem(ctx context.Context) (*mainProblem, milp.Model) {
	m := l.In.NewProgram().Model
	p := &mainProblem{layout: l, copies: map[copyKey]*blockCopy{}, offset: l.In.Offset.Const}
	p.place = make([]int, len(l.Costs))
	m.Objective = milp.Var(m.AddContinuous(math.Inf(-1), math.Inf(1)))
	m.Objective.Const = p.offset
	p.levels = l.network.AddLevels(ctx, &m, m.Objective)
	p.variables, p.rows = len(m.Variables), len(m.Rows)
	return p, m
}

// isFull reports whether another copy might make the model too large.
func (p *mainProblem) isFull() bool {
	size := p.In.CopySize()
	for _, own := range p.parts {
		size += own.nonzeros
	}
	return len(p.scenarios) > 2 && !p.In.Fits(size)
}

// hasCopy reports whether a scenario is there with all of the second stage.
func (p *mainProblem) hasCopy(xi []float64) bool {
	isCopy := func(s *scenario) bool { return s.lagrangian == nil && slices.Equal(s.xi, xi) }
	return slices.ContainsFunc(p.scenarios, isCopy)
}

// add returns the edit that adds a scenario.
func (p *mainProblem) add(en entry) (e milp.Edit) {
	s := &scenario{entry: en}
	var cost milp.Expr
	if en.lagrangian == nil {
		cost = p.addCopies(&e, s)
	}
	p.record(&s.part, &e, func() {
		if lagrangian := en.lagrangian; lagrangian != nil {
			p.addCopy(&e, block{columns: lagrangian.Columns, lines: lagrangian.Lines}, en.xi)
			if !lagrangian.Priced {
				return
			}
			cost = lagrangian.Rest.InFirst(en.xi)
			for i, coef := range lagrangian.Costs {
				cost.Add(p.variables+i, coef)
			}
		}
		cost.Add(len(p.In.First), -1)
		e.AddRows = append(e.AddRows, milp.Row{Terms: cost.Terms, Lower: math.Inf(-1), Upper: p.offset - cost.Const})
	})
	s.users = 1
	p.scenarios = append(p.scenarios, s)
	return e
}

// addCopies gives a scenario a copy of each block, and returns its cost.
func (p *mainProblem) addCopies(e *milp.Edit, s *scenario) milp.Expr {
	cost := p.FirstCost.InFirst(s.xi)
	for number, b := range p.blocks {
		values := make([]float64, len(b.parameters))
		for i, k := range b.parameters {
			values[i] = s.xi[k]
		}
		key := copyKey{number, twostage.Key(values)}
		own := p.copies[key]
		if own == nil {
			own = &blockCopy{key: key}
			p.copies[key] = own
			p.record(&own.part, e, func() { p.addCopy(e, b, s.xi) })
		}
		own.users++
		s.copies = append(s.copies, own)
		for i, j := range b.columns {
			cost.Add(own.firstVariable+i, p.Costs[j])
		}
	}
	return cost
}

// record notes what a step adds to an edit as a part.
func (p *mainProblem) record(own *part, e *milp.Edit, step func()) {
	variables, rows := len(e.AddVariables), len(e.AddRows)
	step()
	*own = part{p.variables, len(e.AddVariables) - variables, p.rows, len(e.AddRows) - rows, 0, 0}
	for _, row := range e.AddRows[rows:] {
		own.nonzeros += 1 + len(row.Terms)
	}
	p.variables, p.rows = p.variables+own.variables, p.rows+own.rows
	p.parts = append(p.parts, own)
}

func isMultiplier(dual float64) bool { return math.Abs(dual) > 1e-9 }

// age counts a solve against each scenario whose rows have no multiplier.
func (p *mainProblem) age(duals []float64) {
	binds := func(own *part) bool {
		return slices.ContainsFunc(duals[own.firstRow:][:own.rows], isMultiplier)
	}
	bindsAlone := func(own *blockCopy) bool { return own.users == 1 && binds(&own.part) }
	for _, s := range p.scenarios {
		s.idle++
		if binds(&s.part) || slices.ContainsFunc(s.copies, bindsAlone) {
			s.idle = 0
		}
	}
}

// drop returns the edit that removes some scenarios, and the copies that only they use.
func (p *mainProblem) drop(unwanted func(*scenario) bool) (e milp.Edit) {
	p.scenarios = slices.DeleteFunc(p.scenarios, func(s *scenario) bool {
		if !unwanted(s) {
			return false
		}
		s.users = 0
		for _, own := range s.copies {
			if own.users--; own.users == 0 {
				delete(p.copies, own.key)
			}
		}
		return true
	})
	p.parts = slices.DeleteFunc(p.parts, func(own *part) bool {
		if own.users > 0 {
			own.firstVariable -= len(e.RemoveVariables)
			own.firstRow -= len(e.RemoveRows)
			return false
		}
		for i := range own.variables {
			e.RemoveVariables = append(e.RemoveVariables, own.firstVariable+i)
		}
		for i := range own.rows {
			e.RemoveRows = append(e.RemoveRows, own.firstRow+i)
		}
		return true
	})
	p.variables, p.rows = p.variables-len(e.RemoveVariables), p.rows-len(e.RemoveRows)
	return e
}
