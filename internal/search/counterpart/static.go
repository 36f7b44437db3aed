package counterpart

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The static problem (Soyster 1973) commits to one plan before ξ is known:
//
//	min over x, y  max over ξ  of cost(x, y, ξ),   with y feasible in every scenario.
//
// That plan stays available afterwards, so its worst cost is a guarantee.

// StaticStage is [Static] as a stage.
var StaticStage = search.Stage{
	Name:    "static_counterpart",
	FoundBy: "static",
	// It leads where no other guarantee comes quickly.
	Supports: func(t *traits.Traits) bool {
		return t.KnapsackShaped || t.LinearRelaxation && t.Provable() || t.RepairsLead()
	},
	Tasks: tasks(Static),
}

// Static solves the static problem.
func Static(ctx context.Context, in *twostage.Instance, t *traits.Traits, options milp.Options, found Found) Outcome {
	outcome := nothing()
	var last []float64
	take := func(values []float64) {
		if slices.Equal(values, last) {
			return
		}
		last = slices.Clone(values)
		x, y := slices.Clone(values[:t.First.Count]), values[t.First.Count:][:t.Second.Count]
		guarantee := math.Inf(1)
		if in.Admits(x) {
			guarantee = recourse.Certify(ctx, in, x, y, in.Set.Box)
		}
		outcome.take(x, guarantee, found, slices.Clone(y))
	}
	options.OnIncumbent = take
	// Whether some plan is feasible in every scenario decides the problem if reacting cannot make one so.
	decisive := !t.Uncertain.Recourse() && (t.ConvexSet || !t.Uncertain.Rows())
	solve := func(program *twostage.Program) milp.Solution {
		solution := program.Find(ctx, options)
		if solution.Status == milp.Infeasible && decisive {
			var bound claim.Claim
			if solution, bound = program.ProveBound(ctx, options); solution.Status == milp.Infeasible {
				outcome.Bound = bound
			}
		}
		if solution.Values != nil {
			take(solution.Values)
		}
		return solution
	}
	var solution milp.Solution
	switch program := build(ctx, in, twostage.Policy{}); {
	case program != nil:
		solution = solve(program)
	case t.Set == traits.List:
		solution = staticByScenarios(ctx, in, solve)
	default:
		outcome.TooLarge = ctx.Err() == nil
	}
	if solution.Status == milp.Unbounded {
		in.FailUnbounded()
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome
}

// leastViolation is the relative excess of cost below which a scenario is not worth a row.
const leastViolation = 1e-6

type solveFunc func(*twostage.Program) milp.Solution

// staticByScenarios serves a list that is too long to write out. Each row, and the cost, gets only the scenarios
// that have been the worst for it: the cutting-set method (Mutapcic and Boyd 2009).
func staticByScenarios(ctx context.Context, in *twostage.Instance, solve solveFunc) milp.Solution {
	program := in.NewProgram()
	first := program.AddVariables(false)
	costs := []milp.Expr{program.Impose(first, in.Set.Centre).Cost}
	size, corners := in.CopySize(), in.Set.Corners
	for ctx.Err() == nil && in.Fits(size) {
		whole := program.Clone()
		whole.MinimizeWorst(costs)
		solution := solve(whole)
		if solution.Status == milp.Unbounded && len(corners) > 0 {
			costs = append(costs, program.CostAt(first, corners[0]))
			corners = corners[1:]
			continue
		}
		if solution.Status == milp.Unbounded { // in these scenarios, which proves nothing of the others
			break
		}
		if solution.Status != milp.Optimal {
			return solution
		}
		x, y := solution.Values[:first], solution.Values[first:first+len(in.Second)]
		before := size
		for i := range in.Rows {
			row := &in.Rows[i]
			if !row.Uncertain || ctx.Err() != nil {
				continue
			}
			xi := in.Set.Highest(in.ExcessLine(row, x, y))
			if !row.Holds(row.Excess(x, y, xi), x, y, xi) {
				program.ImposeRow(row, first, xi)
				size += 1 + len(row.First) + len(row.Second)
			}
		}
		cost := in.CostLine(x, y)
		xi := in.Set.Highest(cost)
		if cost.At(xi) > solution.Objective+twostage.Margin(solution.Objective, leastViolation) {
			costs = append(costs, program.CostAt(first, xi))
			size += 1 + len(x) + len(y)
		}
		if size == before && ctx.Err() == nil {
			return solution
		}
	}
	return checked.Nothing()
}
