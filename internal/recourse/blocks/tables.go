package blocks

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// batch is one warm-started LP for some blocks. Each solve fills a row of all their tables.
type batch struct {
	lp      *checked.LP
	members []member
	next    int // the number of the option to solve
}

// member is a block's place in the LP.
type member struct {
	*block
	firstVariable int
	moving, cut   []slot
}

// slot is where a target or a part stands in the LP.
type slot struct{ target, index int }

// batchSize is the columns and lines up to which starting a solve costs more than its pivots.
const batchSize = 300

// Tabulate does one solve toward the tables, and reports whether they are full.
func (s *Split) Tabulate(ctx context.Context) (full bool) {
	if s.batch == nil {
		if s.batch = s.nextBatch(); s.batch == nil {
			return true
		}
	}
	if s.solveNext(ctx, s.batch) {
		s.batch.lp.Close()
		s.batch = nil
	}
	return false
}

func (s *Split) nextBatch() *batch {
	var model milp.Model
	var members []member
	place := make(map[int]int)
	for _, b := range s.blocks {
		if b.solved == len(b.options) {
			continue
		}
		size := len(b.columns) + len(b.lines)
		if members != nil && (b.alone || size+len(model.Variables)+len(model.Rows) > batchSize) {
			break
		}
		if members = append(members, s.addMember(&model, b, place)); b.alone {
			break
		}
	}
	if members == nil {
		return nil
	}
	model.AddContinuous(0, 0) // an LP needs a column
	own := &batch{lp: s.in.Checks.OpenLP(model), members: members}
	own.lp.Options.NoPresolve = true
	return own
}

func placed(terms []milp.Term, place map[int]int) []milp.Term {
	moved := make([]milp.Term, len(terms))
	for i, t := range terms {
		moved[i] = milp.Term{Index: place[t.Index], Coef: t.Coef}
	}
	return moved
}

// addMember adds a block to a model. The ranges that ξ or the shares set are left to each solve.
func (s *Split) addMember(model *milp.Model, b *block, place map[int]int) member {
	m := member{block: b, firstVariable: len(model.Variables)}
	for _, j := range b.columns {
		column := &s.targets[j]
		place[j] = model.AddContinuous(column.ends[lp.Lower], column.ends[lp.Upper])
		if model.Objective.Add(place[j], column.cost); column.moving != nil {
			m.moving = append(m.moving, slot{j, place[j]})
		}
	}
	addRow := func(terms []milp.Term, ends lp.Range) {
		row := milp.Row{Terms: placed(terms, place), Lower: ends[lp.Lower], Upper: ends[lp.Upper]}
		model.Rows = append(model.Rows, row)
	}
	for _, i := range b.lines {
		isCut := len(s.parts[i]) > 0
		if isCut || s.targets[i].moving != nil {
			m.moving = append(m.moving, slot{i, len(model.Rows)})
		}
		if isCut {
			m.cut = append(m.cut, slot{i, len(model.Rows)})
		}
		addRow(s.homeTerms(i), s.targets[i].ends)
	}
	for _, p := range b.parts {
		m.cut = append(m.cut, slot{p.line, len(model.Rows)})
		addRow(p.terms, p.share)
	}
	return m
}

// solveNext reports whether the batch is finished.
func (s *Split) solveNext(ctx context.Context, own *batch) (finished bool) {
	holds := true
	for _, m := range own.members {
		if own.next < len(m.options) {
			holds = s.moveTo(own.lp, m, m.options[own.next].point) && holds
		}
	}
	solution := checked.Nothing()
	if holds {
		solution = s.in.Resolve(ctx, own.lp, checked.Point)
	}
	if solution.Status != milp.Optimal && ctx.Err() != nil {
		return false
	}
	finished = true
	for _, m := range own.members {
		switch {
		case solution.Status != milp.Optimal && len(own.members) > 1:
			m.alone, m.solved = true, 0
		case own.next < len(m.options):
			s.record(own.lp, m, &m.options[own.next], solution)
			m.solved = own.next + 1
			finished = finished && m.solved == len(m.options)
		}
	}
	own.next++
	return finished
}

// moveTo sets the ranges of a block at a point, and reports whether none crosses.
func (s *Split) moveTo(program *checked.LP, m member, point []milp.Term) (holds bool) {
	var edit milp.Edit
	holds = true
	s.atPoint(point, func(u []float64) {
		for _, own := range m.moving {
			t := &s.targets[own.target]
			ends, met := left(t.at(u), s.parts[own.target]).Met(t.tolerance)
			change := milp.Range{Index: own.index, Lower: ends[lp.Lower], Upper: ends[lp.Upper]}
			if holds = holds && met; own.target < s.columns {
				edit.Bounds = append(edit.Bounds, change)
			} else {
				edit.Limits = append(edit.Limits, change)
			}
		}
	})
	if holds {
		program.Edit(edit)
	}
	return holds
}

func (s *Split) record(program *checked.LP, m member, o *option, solution milp.Solution) {
	o.cost, o.tight = math.Inf(1), nil
	if solution.Status != milp.Optimal {
		return
	}
	o.cost = 0
	for _, t := range o.own {
		o.cost += s.effects[t.Index].cost * t.Coef
	}
	for i, j := range m.columns {
		o.cost += s.targets[j].cost * solution.Values[m.firstVariable+i]
	}
	for _, own := range m.cut {
		if solution.Duals == nil || solution.Duals[own.index] == 0 {
			continue
		}
		row, dual := program.Model.Rows[own.index], solution.Duals[own.index]
		limit := row.Upper
		if dual > 0 {
			limit = row.Lower
		}
		if !math.IsInf(limit, 0) {
			o.tight = append(o.tight, tight{own.target, dual, limit})
		}
	}
}
