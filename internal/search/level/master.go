package level

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/benders"
	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// master is the cuts, over x and then the worst cost. Beside one second stage its solves cost nothing.
type master struct {
	in     *twostage.Instance
	model  milp.Model
	duals  []*benders.Dual
	slopes []float64   // by x: how steeply the latest cuts change with it
	solved [][]float64 // the x that have had a trial
}

func newMaster(in *twostage.Instance) *master {
	m := &master{in: in, model: in.NewProgram().Model, slopes: make([]float64, len(in.First))}
	m.model.Objective = milp.Var(m.model.AddContinuous(math.Inf(-1), math.Inf(1)))
	m.model.Objective.Const = in.Offset.Const
	return m
}

// slopeMemory is the share of the slopes that outlasts a cut.
const slopeMemory = 0.7

func (m *master) add(dual *benders.Dual, xi []float64) {
	cut := dual.Cut(m.in, xi)
	m.duals, m.model.Rows = append(m.duals, dual), append(m.model.Rows, cut.Row)
	if !dual.Optimality {
		return
	}
	for i := range m.slopes {
		m.slopes[i] *= slopeMemory
	}
	for _, t := range cut.Terms {
		if t.Index < len(m.slopes) {
			m.slopes[t.Index] += (1 - slopeMemory) * math.Abs(t.Coef)
		}
	}
}

func (m *master) hasSolved(x []float64) bool { return uncertainty.Listed(m.solved, x) }

func (m *master) snapshot() *milp.Model {
	model := m.model
	model.Variables, model.Rows = slices.Clone(model.Variables), slices.Clip(model.Rows)
	return &model
}

// maxRounds bounds how often the duals cut again, in the scenarios that are worst for them at the master's x.
const maxRounds = 8

// solve returns the master's x, or nil, and its bound.
func (m *master) solve(ctx context.Context) (x []float64, bound claim.Claim) {
	for round := 0; ; round++ {
		var solution milp.Solution
		if solution, bound = m.in.ProveBound(ctx, m.snapshot(), milp.Options{}); solution.Values == nil {
			return nil, bound
		}
		if x = solution.Values[:len(m.in.First)]; round == maxRounds || !m.separate(ctx, x, solution.Objective) {
			return x, bound
		}
	}
}

// highest returns the dual and the scenario that say the worst of x, with that cost. The dual is nil if there is none.
func (m *master) highest(ctx context.Context, x []float64) (dual *benders.Dual, xi []float64, cost float64) {
	line, cost := uncertainty.NewLine(len(m.in.Set.Lower)), math.Inf(-1)
	for _, own := range slices.Backward(m.duals) {
		if own.InScenario(x, &line); !own.Optimality || m.in.Set.Ceiling(line) <= cost {
			continue
		}
		if vertex := m.in.Set.Maximize(ctx, line.Slope); vertex != nil && line.At(vertex) > cost {
			dual, xi, cost = own, vertex, line.At(vertex)
		}
	}
	return dual, xi, cost
}

// separate adds a cut that is above a level at x, and reports whether there is one.
func (m *master) separate(ctx context.Context, x []float64, level float64) bool {
	dual, xi, cost := m.highest(ctx, x)
	if dual == nil || cost <= level+twostage.Margin(level, leastRise) {
		return false
	}
	m.model.Rows = append(m.model.Rows, dual.Cut(m.in, xi).Row)
	return true
}

func (m *master) worstByCuts(ctx context.Context, x []float64) []float64 {
	if _, xi, _ := m.highest(ctx, x); xi != nil {
		return xi
	}
	return m.in.Set.Centre
}

// nearest returns the x nearest to a centre at which the cuts are below a level, or nil. Without a centre, it takes the
// middle of the bounds, and no level.
func (m *master) nearest(ctx context.Context, centre []float64, level float64) (x []float64) {
	if centre == nil {
		centre, level = m.in.MiddleDecision(), math.Inf(1)
	}
	for round := 0; round <= maxRounds; round++ {
		model := m.snapshot()
		model.Variables[len(centre)].Upper = level - m.in.Offset.Const
		m.minimizeDistance(model, centre)
		values := m.in.Find(ctx, model, milp.Options{RelativeGap: roughDistance}).Values
		if values == nil {
			return nil
		}
		if x = values[:len(centre)]; !m.separate(ctx, x, level) {
			break
		}
	}
	return x
}

const roughDistance = 0.1

// minimizeDistance takes the largest step plus the mean one, which is nearly Euclidean. A step counts by what it can
// change of the cost, so units do not matter.
func (m *master) minimizeDistance(model *milp.Model, centre []float64) {
	largest := model.AddContinuous(0, math.Inf(1))
	model.Objective = milp.Var(largest)
	steepest := slices.Max(append(slices.Clip(m.slopes), 0))
	for i, value := range centre {
		weight := 1.0
		if steepest > 0 {
			weight = max(m.slopes[i]/steepest, leastWeight)
		}
		step := milp.Var(model.AddContinuous(0, math.Inf(1)))
		model.Objective.AddScaled(step, 1/math.Sqrt(float64(len(centre))))
		model.AddAtMost(step.Plus(milp.Var(largest), -1), 0)
		model.AddAtLeast(step.Plus(milp.Var(i), -weight), -weight*value)
		model.AddAtLeast(step.Plus(milp.Var(i), weight), weight*value)
	}
}

// leastWeight keeps an x that no cut has read from leaping.
const leastWeight = 1e-3
