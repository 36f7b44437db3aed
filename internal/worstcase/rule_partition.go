package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/denselp"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// The partition of [polytopePartition], where y also has continuous variables. With its integers held, a plan follows ξ
// affinely for as long as its LP keeps its basis, as in multiparametric programming (Dua and Pistikopoulos 2000).
// That rule serves the polytope where it keeps all rows and bounds.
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

// maxRuleDepth ends a pass in which degenerate bases shave only slivers off a region.
const maxRuleDepth = 400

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
	y, moves := t.follow(xi, y)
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

// follow returns the best plan with the integers of another, and the change of each y from that as a function of ξ.
// The LP has the change of ξ as columns that are fixed at 0. If it fails, the plan stays as it is.
func (t *trial) follow(xi, y []float64) (best []float64, moves []uncertainty.Line) {
	const farAway = 1e5
	n := len(y)
	gains, lower, upper := make([]float64, n+len(xi)), make([]float64, n+len(xi)), make([]float64, n+len(xi))
	for j, v := range t.in.Second {
		if moves = append(moves, uncertainty.NewLine(len(xi))); !v.Integer {
			gains[j] = -t.in.SecondCost[j].Const
			lower[j], upper[j] = max(v.Lower-y[j], -farAway), min(v.Upper-y[j], farAway)
		}
	}
	var changes denselp.LP
	changes.Reset(gains, lower, upper)
	for i := range t.in.Rows {
		row := &t.in.Rows[i]
		excess, coefs := t.in.ExcessLine(row, t.x, y), make([]float64, n)
		for _, e := range row.Second {
			coefs[e.Index] += e.Coef.Const
		}
		changes.AddRow(append(coefs, excess.Slope...), max(-excess.At(xi), 0))
	}
	if work.Spend(t.ctx, 1+changes.Cells()/100); changes.Solve(t.ctx) != denselp.Optimal {
		return y, moves
	}
	best = slices.Clone(y)
	for j, v := range t.in.Second {
		if v.Integer {
			continue
		}
		best[j] += changes.Point()[j]
		for k := range xi {
			moves[j].Slope[k] = changes.Derivative(j, n+k)
			moves[j].Const -= moves[j].Slope[k] * xi[k]
		}
	}
	return best, moves
}
