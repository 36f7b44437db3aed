package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The partition of [polytopePartition], where y also has continuous variables. With its integers held, a plan follows ξ
// affinely for as long as its LP keeps its basis, as in multiparametric programming (Dua and Pistikopoulos 2000).
// A short step in each parameter gives that rule, and the rule serves the polytope where it keeps all rows and bounds.
// No box would do where the integers must change on a slanted edge, as those of a ReLU must.

var rulePartition = Prover{
	Name: "rule_partition",
	Needs: need.All{
		need.FixedRecourse, need.SomeIntegerY, need.ContinuousY, need.ConvexSet, need.FewParameters,
		need.That("at most 2,000 coefficients in the second stage", func(t *traits.Traits) bool {
			return t.StageSize <= 2000
		}),
	},
	begin: func([][]float64) steps { return &polytopes{} },
}

// ruleSteps are tried in turn, as shares of a parameter's range.
var ruleSteps = []float64{1e-3, -1e-3, 1e-5, -1e-5}

// limit must not exceed its tolerance.
type limit struct {
	uncertainty.Line
	tolerance float64
}

// planLimits states what a fixed plan must keep, and its cost.
func (t *trial) planLimits(y []float64) (limits []limit, cost uncertainty.Line) {
	for _, row := range t.uncertain {
		limits = append(limits, limit{t.in.ExcessLine(row, t.x, y), row.Tolerance})
	}
	return limits, t.in.CostLine(t.x, y)
}

// ruleLimits is that for the rule through a plan at a point.
func (t *trial) ruleLimits(xi, y []float64) (limits []limit, cost uncertainty.Line) {
	moves := t.follow(xi, y)
	for i := range t.in.Rows {
		row := &t.in.Rows[i]
		own := limit{t.in.ExcessLine(row, t.x, y), row.Tolerance}
		for _, e := range row.Second {
			own.AddLine(moves[e.Index], e.Coef.Const)
		}
		limits = append(limits, own)
	}
	cost = t.in.CostLine(t.x, y)
	for j, v := range t.in.Second {
		cost.AddLine(moves[j], t.in.SecondCost[j].Const)
		for side, bound := range [2]float64{v.Lower, v.Upper} {
			if sign := float64(2*side - 1); !v.Integer && !math.IsInf(bound, 0) {
				own := limit{uncertainty.NewLine(len(xi)), tolerance.Typical}
				own.AddLine(moves[j], sign)
				own.Const += sign * (y[j] - bound)
				limits = append(limits, own)
			}
		}
	}
	return limits, cost
}

// follow returns the change of each y from a plan, as a function of ξ. A parameter that it cannot follow moves nothing.
func (t *trial) follow(xi, y []float64) (moves []uncertainty.Line) {
	if t.planner == nil {
		t.planner = t.oracle.Linear().Form.NewPlanner()
	}
	t.planner.Decide(t.x)
	for range y {
		moves = append(moves, uncertainty.NewLine(len(xi)))
	}
	for k := range xi {
		step, moved := stepAlong(t, t.planner, xi, y, k)
		for j := range moved {
			if !t.in.Second[j].Integer {
				moves[j].Slope[k] = (moved[j] - y[j]) / step
				moves[j].Const -= moves[j].Slope[k] * xi[k]
			}
		}
	}
	return moves
}

// stepAlong returns a short step of a parameter that the integers of a plan allow, and the plan there; or nil.
func stepAlong(t *trial, planner *lp.Planner, xi, y []float64, k int) (step float64, moved []float64) {
	point := slices.Clone(xi)
	for _, share := range ruleSteps {
		point[k] = xi[k] + share*(t.in.Set.Upper[k]-t.in.Set.Lower[k])
		if point[k] == xi[k] {
			break
		}
		if solution := planner.Complete(t.ctx, point, y); solution.Status == milp.Optimal {
			return point[k] - xi[k], solution.Values[:len(y)]
		}
	}
	return 0, nil
}
