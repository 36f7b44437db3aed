package worstcase

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// elasticPrice is what a unit of a broken row costs in the relaxation, so that a climb is drawn to infeasibility.
const elasticPrice = 1e4

// searchByDuals serves second stages that are dear to solve: it climbs on their LP relaxation
// from several starts, and solves only the summits exactly.
func (t *trial) searchByDuals(hints [][]float64) {
	starts := append([][]float64{t.in.Set.Centre}, hints[:min(len(hints), 2)]...)
	for range 3 {
		starts = append(starts, t.in.Set.SampleExtreme(t.ctx, t.rng))
	}
	tried := slices.Clone(hints)
	try := func(xi []float64) {
		if !t.over() && !slices.ContainsFunc(tried, func(known []float64) bool { return slices.Equal(known, xi) }) {
			tried = append(tried, xi)
			t.probe(xi, t.score.Cost)
		}
	}
	summits, depths := make([][]float64, len(starts)), make([]float64, len(starts))
	for i, xi := range starts {
		if summits[i], depths[i] = t.ascend(xi); i == 0 {
			try(summits[0]) // so that something is known, however soon the time ends
		}
		depths[i] = -depths[i]
	}
	order := make([]int, len(starts))
	if floats.ArgsortStable(depths, order); t.isHard() {
		order = order[:2]
	}
	for _, i := range order {
		try(summits[i])
	}
	for _, xi := range StressScenarios(t.ctx, t.in, t.x, 4) {
		try(xi)
	}
	if t.score.Solved() && !t.convex && len(t.in.Second) <= 100 {
		t.climb(t.score.Scenario)
	}
}

// RelaxedWorst is a cheap guess at the worst scenario of x, from LPs alone.
func (s *Scorer) RelaxedWorst(ctx context.Context, x []float64) []float64 {
	xi, _ := (&trial{Scorer: s, ctx: ctx, x: x}).ascend(s.in.Set.Centre)
	return xi
}

// ascend moves to the extreme point that the relaxation's gradient favours, while that helps.
func (t *trial) ascend(xi []float64) (best []float64, highest float64) {
	best, highest = xi, math.Inf(-1)
	for step := 0; step < 10 && t.ctx.Err() == nil; step++ {
		value, slope := t.relaxedGradient(xi)
		if slope == nil || value <= highest+twostage.Margin(highest, 1e-7) {
			break
		}
		best, highest = xi, value
		if xi = t.in.Set.Maximize(t.ctx, slope); xi == nil || slices.Equal(xi, best) {
			break
		}
	}
	return best, highest
}

// relaxedGradient differentiates the Lagrangian of the second stage's LP relaxation with respect to ξ.
func (t *trial) relaxedGradient(xi []float64) (value float64, slope []float64) {
	program := t.in.NewFixedProgram(t.x)
	plan := program.AddScenario(xi, true)
	program.Objective = plan.Cost
	for i := range t.in.Rows {
		if t.in.Rows[i].Uncertain {
			slack, row := program.AddContinuous(0, math.Inf(1)), &program.Rows[plan.FirstRow+i]
			row.Terms = append(row.Terms, milp.Term{Index: slack, Coef: -1})
			program.Objective.Add(slack, elasticPrice)
		}
	}
	solution := t.in.Guess(t.ctx, &program.Model, milp.Options{})
	if solution.Duals == nil {
		return 0, nil
	}
	y := solution.Values[:len(t.in.Second)]
	lagrangian := t.in.CostLine(t.x, y)
	for i := range t.in.Rows {
		if dual := solution.Duals[plan.FirstRow+i]; dual != 0 && t.in.Rows[i].Uncertain {
			lagrangian.AddLine(t.in.ExcessLine(&t.in.Rows[i], t.x, y), -dual)
		}
	}
	return solution.Objective, lagrangian.Slope
}
