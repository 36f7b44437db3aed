package lns

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// mainProblem is the compact MILP if that is small. Otherwise it has copies for the latest few scenarios, and any cut
// sets that are known.
type mainProblem struct {
	*ledger.Ledger
	compact   *twostage.Program // or nil
	scenarios [][]float64       // the latest first
	most      int

	reach  []float64      // by y, or nil
	levels *cutset.Levels // of the last model, or nil
}

const (
	// The copies have about copiedSize coefficients of y in all, and are from leastCopies to maxCopies.
	copiedSize, leastCopies, maxCopies = 10_000, 2, 6
	// A compact MILP serves up to compactRows.
	compactRows = 5000
	// A solution brings up to addedCuts cut sets.
	addedCuts = 10
)

func newMainProblem(l *ledger.Ledger) *mainProblem {
	m := &mainProblem{Ledger: l, reach: l.Traits.Network().Reach()}
	if rows := l.Traits.Paths().CompactRows(); rows > 0 && rows <= compactRows {
		m.compact = l.Traits.Paths().Compact()
	}
	size := len(l.In.Second)
	for _, row := range l.In.Rows {
		size += len(row.Second)
	}
	m.most = min(max(copiedSize/(size+1), leastCopies), maxCopies, l.In.MaxCopies())
	return m
}

// include takes a scenario, which may be nil, and reports whether it is new.
func (m *mainProblem) include(xi []float64) bool {
	if xi == nil || m.compact != nil {
		return false
	}
	if at := slices.IndexFunc(m.scenarios, func(own []float64) bool { return slices.Equal(own, xi) }); at >= 0 {
		recent.MoveToFront(m.scenarios, at)
		return false
	}
	m.scenarios = recent.Push(m.scenarios, xi, m.most)
	return true
}

// restricted is the part of it in a neighbourhood that costs no more than a level, or nil if the context ends.
func (m *mainProblem) restricted(ctx context.Context, around neighbourhood, level float64) *milp.Model {
	var p *twostage.Program
	if m.compact != nil {
		p = m.compact.Clone()
		copy(p.Variables, around.bounds())
	} else if p = m.withCopies(ctx, around.bounds()); p == nil {
		return nil
	}
	around.limitChanges(&p.Model)
	unit := p.Objective.Terms[0]
	cost := &p.Variables[unit.Index]
	cost.Integer, cost.Upper = false, (level-p.Objective.Const)/unit.Coef
	return &p.Model
}

func (m *mainProblem) withCopies(ctx context.Context, first []milp.Variable) *twostage.Program {
	p := m.In.NewProgramWithin(first)
	p.Objective = milp.Var(p.AddContinuous(math.Inf(-1), math.Inf(1)))
	p.Objective.Const = m.In.Offset.Const
	for _, xi := range m.scenarios {
		if ctx.Err() != nil {
			return nil
		}
		plan := p.AddScenario(xi, false)
		p.AddAtMost(plan.Cost.Plus(p.Objective, -1), 0)
		for j := range min(len(m.reach), len(m.In.Second)) {
			v := &p.Variables[plan.FirstVariable+j]
			v.Upper = max(min(v.Upper, m.reach[j]), v.Lower)
		}
	}
	if m.levels = m.Traits.Network().AddLevels(ctx, &p.Model, p.Objective); m.levels != nil {
		for _, c := range m.levels.Known() {
			p.Rows = append(p.Rows, m.levels.Row(c))
		}
	}
	return p
}

// separate reports whether a solution breaks some cut sets, which are then known.
func (m *mainProblem) separate(ctx context.Context, values []float64, rng *rand.Rand) bool {
	return m.levels != nil && len(m.levels.Separate(ctx, values, addedCuts, rng)) > 0
}
