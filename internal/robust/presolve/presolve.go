// Package presolve reduces a two-stage robust problem to the form in which its structure shows, however it was written.
//
// Every step holds in each scenario of Ξ, and keeps the stages: a y may be replaced by an expression in x, y and ξ, but
// an x only by one in x. So the optimum stays, and each decision of the reduced problem has the worst case of the
// decision that it is restored to. Each step has a file, with its argument. It takes one pass over the problem.
// No step declares a problem infeasible: a row that cannot hold stays, for the search to prove that.
package presolve

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Options say what else must stay as it is.
type Options struct {
	// Decision, unless it is nil, keeps its own worst case. No other decision need.
	Decision []float64
	// Policies keeps the value of static plans and affine rules. No y then follows ξ in postsolve.
	Policies bool
}

// Reduction is a reduced problem, and the way back to its source.
type Reduction struct {
	Problem *problem.Problem // the source itself, if nothing was done
	Effects []Effect

	source *problem.Problem
	record
}

type step struct {
	name string
	run  func(*model)
}

// reductions are repeated until none has anything to do.
var reductions = []step{
	{"fixed", func(m *model) { m.set.removeFixed() }},
	{"bounds as rows", func(m *model) { m.set.boundSingletons() }},
	{"rows that cannot bind", func(m *model) { m.set.dropIdleRows() }},
	{"parallel rows", func(m *model) { m.set.mergeParallelRows() }},
	{"rows that others imply", func(m *model) { m.set.dropImpliedRows() }},
	{"defined by an equation", (*model).substituteParameters},
	{"absolute values", (*model).openEquations},
	{"epigraphs", (*model).substituteParameterEpigraphs}, // before a budget takes in the t of a one-sided ξ
	{"absolute values", (*model).findAbsoluteValues},
	{"harmless deviations", (*model).pushHarmfulParameters},

	{"bounds as rows", func(m *model) { m.data.boundSingletons() }},
	{"fixed", func(m *model) { m.data.removeFixed() }},
	{"rows that cannot bind", func(m *model) { m.data.dropIdleRows() }},
	{"implied bounds", func(m *model) { m.data.fixForced() }},
	{"parallel rows", func(m *model) { m.data.mergeParallelRows() }},
	{"rows that others imply", func(m *model) { m.data.dropImpliedRows() }},
	{"implied bounds", func(m *model) { m.data.findBinaries() }},
	{"unused or dominated", func(m *model) { m.data.fixDominated() }},
	{"covers", func(m *model) { m.data.closeCovers() }},
	{"twins", func(m *model) { m.data.mergeTwins() }},
	{"defined by an equation", func(m *model) { m.data.substituteEquations(m.data.isWorthDefining) }},
	{"epigraphs", (*model).substituteVariableEpigraphs},
}

// restatements come once those have settled, and may give them more to do.
var restatements = []step{
	{"implied bounds", (*model).boundByRows},
	{"implied bounds", func(m *model) { m.data.fixBinaries() }},
	{"implied integers", func(m *model) { m.data.declareIntegers() }},
	{"orientation", (*model).standardiseParameters},
	{"orientation", func(m *model) { m.data.orient() }},
	{"gated capacities", func(m *model) { m.data.gateCapacities() }},
}

// These keep the time linear in the size. A longer chain of reductions is left unfinished.
const maxRounds, maxRestatements = 30, 3

// Run reduces a valid problem, whose set lies in a finite box. If the context ends, it returns what it has done so far.
func Run(ctx context.Context, p *problem.Problem, box uncertainty.Box, options Options) *Reduction {
	return run(ctx, newModel(p, box, options), reductions, restatements)
}

func run(ctx context.Context, m *model, reductions, restatements []step) *Reduction {
	r := &Reduction{source: m.source}
	reducing, restating := r.newPass(ctx, m, reductions), r.newPass(ctx, m, restatements)
	for rounds, restated := 0, 0; rounds < maxRounds; rounds++ {
		if reducing() && rounds < maxRounds-2 {
			continue
		}
		if restated++; restated > maxRestatements || !restating() {
			break
		}
	}
	if m.version == 0 {
		return None(m.source)
	}
	r.Problem = m.write()
	r.record, r.Effects = m.record, slices.DeleteFunc(r.Effects, Effect.isNone)
	return r
}

// newPass returns a pass over some steps, which reports whether it changed anything. It skips a step that has already
// seen the problem as it is.
func (r *Reduction) newPass(ctx context.Context, m *model, steps []step) func() bool {
	seen := slices.Repeat([]int{-1}, len(steps))
	return func() bool {
		before := m.version
		for i, s := range steps {
			if seen[i] == m.version || ctx.Err() != nil {
				continue
			}
			m.since, seen[i], m.effect = seen[i], m.version, r.effectOf(s.name)
			clear(m.rooms)
			s.run(m)
			m.set.sweep()
			m.data.sweep()
		}
		return m.version != before
	}
}

func (r *Reduction) effectOf(name string) *Effect {
	at := slices.IndexFunc(r.Effects, func(e Effect) bool { return e.Step == name })
	if at < 0 {
		at, r.Effects = len(r.Effects), append(r.Effects, Effect{Step: name})
	}
	return &r.Effects[at]
}

// None is the reduction that leaves a problem as it is.
func None(p *problem.Problem) *Reduction {
	upTo := func(from, count int) []int {
		places := make([]int, count)
		for at := range places {
			places[at] = from + at
		}
		return places
	}
	r := &Reduction{Problem: p, source: p}
	r.first, r.second = upTo(0, len(p.First)), upTo(len(p.First), len(p.Second))
	r.parameters, r.origins = upTo(0, len(p.Set.Parameters)), upTo(0, len(p.Rows))
	return r
}
