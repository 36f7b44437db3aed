package lns

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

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
	compact   bool
	scenarios [][]float64 // the latest first
	most      int

	program *twostage.Program // nil if the scenarios have changed
	levels  *cutset.Levels
	cuts    int // that it has
}

const (
	// The copies have about copiedSize coefficients in all, and are from leastCopies to maxCopies.
	copiedSize, leastCopies, maxCopies = 20_000, 2, 6
	// A compact MILP serves up to compactRows.
	compactRows = 5000
	// A solution brings up to addedCuts cut sets.
	addedCuts = 10
)

func newMainProblem(l *ledger.Ledger) *mainProblem {
	rows := l.Traits.Paths().CompactRows()
	most := min(max(copiedSize/l.Traits.StageSize, leastCopies), maxCopies, l.In.MaxCopies())
	return &mainProblem{Ledger: l, compact: rows > 0 && rows <= compactRows, most: most}
}

// loadTime is about what a solver needs to read and presolve it.
func (m *mainProblem) loadTime() time.Duration {
	return time.Duration(len(m.scenarios)*m.Traits.StageSize) * time.Microsecond
}

// include takes a scenario, which may be nil, and reports whether it is new.
func (m *mainProblem) include(xi []float64) bool {
	if xi == nil || m.compact {
		return false
	}
	if at := slices.IndexFunc(m.scenarios, func(own []float64) bool { return slices.Equal(own, xi) }); at >= 0 {
		recent.MoveToFront(m.scenarios, at)
		return false
	}
	m.scenarios, m.program = recent.Push(m.scenarios, xi, m.most), nil
	return true
}

// build reports whether the context has let it.
func (m *mainProblem) build(ctx context.Context) bool {
	if m.compact {
		m.program = m.Traits.Paths().Compact()
		return true
	}
	p := m.In.NewProgram()
	p.Objective = milp.Var(p.AddContinuous(math.Inf(-1), math.Inf(1)))
	p.Objective.Const = m.In.Offset.Const
	reach := m.Traits.Network().Reach()
	for _, xi := range m.scenarios {
		if ctx.Err() != nil {
			return false
		}
		plan := p.AddScenario(xi, false)
		p.AddAtMost(plan.Cost.Plus(p.Objective, -1), 0)
		for j := range min(len(reach), len(m.In.Second)) {
			v := &p.Variables[plan.FirstVariable+j]
			v.Upper = max(min(v.Upper, reach[j]), v.Lower)
		}
	}
	m.program, m.cuts = p, 0
	m.levels = m.Traits.Network().AddLevels(ctx, &p.Model, p.Objective)
	return len(m.scenarios) > 0
}

// restricted is the part of it in a neighbourhood that costs no more than a level, or nil.
func (m *mainProblem) restricted(ctx context.Context, around neighbourhood, level float64) *milp.Model {
	if m.program == nil && !m.build(ctx) {
		m.program = nil
		return nil
	}
	if m.levels != nil {
		known := m.levels.Known()
		for _, c := range known[m.cuts:] {
			m.program.Rows = append(m.program.Rows, m.levels.Row(c))
		}
		m.cuts = len(known)
	}
	model := &m.program.Clone().Model
	unit := model.Objective.Terms[0]
	cost := &model.Variables[unit.Index]
	cost.Integer, cost.Upper = false, (level-model.Objective.Const)/unit.Coef
	around.confine(model)
	return model
}

// separate reports whether a solution breaks some cut sets, which are then known.
func (m *mainProblem) separate(ctx context.Context, values []float64, rng *rand.Rand) bool {
	return m.levels != nil && len(m.levels.Separate(ctx, values, addedCuts, rng)) > 0
}
