// Package counterpart solves the static robust problem and its relaxation.
package counterpart

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Outcome is what a single MILP says about the two-stage problem.
type Outcome struct {
	Decisions [][]float64 // the incumbents, best last
	Guarantee float64     // for the last of them
	Bound     float64     // on the two-stage optimum
	Confirm   twostage.Confirmation
	Finished  bool
	TooLarge  bool // the model was not built
}

// Found is told of each incumbent as the solver finds it, with its guarantee or +Inf.
type Found func(x []float64, guarantee float64)

// Counterpart is [Static] or [Relaxed].
type Counterpart func(context.Context, *twostage.Instance, milp.Options, Found) Outcome

func nothing() Outcome { return Outcome{Guarantee: math.Inf(1), Bound: math.Inf(-1)} }

// Static commits to one plan before ξ is known. That plan stays available afterwards, so its
// worst cost is a guarantee.
func Static(ctx context.Context, in *twostage.Instance, options milp.Options, found Found) Outcome {
	outcome, n := nothing(), len(in.First)
	take := func(values []float64) {
		x, guarantee := slices.Clone(values[:n]), math.Inf(1)
		if in.Admits(x) {
			guarantee = recourse.Certify(ctx, in, x, values[n:n+len(in.Second)], in.Set.Box)
		}
		if guarantee <= outcome.Guarantee {
			outcome.Decisions, outcome.Guarantee = append(outcome.Decisions, x), guarantee
			found(x, guarantee)
		}
	}
	options.OnIncumbent = take
	// Whether some plan is feasible in every scenario decides the problem if reacting cannot make one so.
	decisive := !in.UncertainRecourse() && (in.Set.Convex() || !in.UncertainRows())
	solve := func(program *twostage.Program) milp.Solution {
		solution := in.Find(ctx, &program.Model, options)
		if solution.Status == milp.Infeasible && decisive {
			solution, outcome.Confirm = in.ProveBound(ctx, &program.Model, options)
		}
		if solution.Values != nil {
			take(solution.Values)
		}
		return solution
	}
	var solution milp.Solution
	switch program := counterpart(ctx, in, twostage.Policy{}); {
	case program != nil:
		solution = solve(program)
	case in.IsList():
		solution = staticByScenarios(ctx, in, solve)
	default:
		outcome.TooLarge = ctx.Err() == nil
	}
	if solution.Status == milp.Unbounded {
		in.FailUnbounded()
	}
	if solution.Status == milp.Infeasible && decisive {
		outcome.Bound = math.Inf(1)
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome
}

// counterpart returns nil if the model is too large or the context ends.
func counterpart(ctx context.Context, in *twostage.Instance, policy twostage.Policy) *twostage.Program {
	program := in.NewProgram()
	plan, built := program.AddRobust(ctx, in.Set.Box, policy)
	if !built {
		return nil
	}
	program.Objective = plan.Cost
	return program
}

// staticByScenarios serves a list that is too long to write out. Each row, and the cost, gets only the scenarios
// that have been the worst for it.
func staticByScenarios(ctx context.Context, in *twostage.Instance, solve func(*twostage.Program) milp.Solution) milp.Solution {
	program := in.NewProgram()
	first := program.AddVariables(false)
	costs := []milp.Expr{program.Impose(first, in.Set.Centre).Cost}
	for size, corners := in.CopySize(), in.Set.Corners; ctx.Err() == nil && in.Fits(size); {
		whole := program.Clone()
		whole.MinimizeWorst(costs)
		solution := solve(whole)
		if solution.Status == milp.Unbounded && len(corners) > 0 {
			costs, corners = append(costs, program.CostAt(first, corners[0])), corners[1:]
			continue
		}
		if solution.Status == milp.Unbounded { // in these scenarios, which proves nothing of the others
			break
		}
		if solution.Status != milp.Optimal {
			return solution
		}
		x, y, before := solution.Values[:first], solution.Values[first:first+len(in.Second)], size
		for i := range in.Rows {
			row := &in.Rows[i]
			if !row.Uncertain || ctx.Err() != nil {
				continue
			}
			if xi := in.Set.Highest(in.ExcessLine(row, x, y)); !row.Holds(row.Excess(x, y, xi), x, y, xi) {
				program.ImposeRow(row, first, xi)
				size += 1 + len(row.First) + len(row.Second)
			}
		}
		cost := in.CostLine(x, y)
		if xi := in.Set.Highest(cost); cost.At(xi) > solution.Objective+twostage.Margin(solution.Objective, 1e-6) {
			costs = append(costs, program.CostAt(first, xi))
			size += 1 + len(x) + len(y)
		}
		if size == before && ctx.Err() == nil {
			return solution
		}
	}
	return checked.Nothing()
}

// Relaxed is the static problem with y continuous, and affine in ξ where it was continuous already.
// Under objective uncertainty on a convex set, the minimax theorem makes it the two-stage problem with
// relaxed recourse, and so a bound.
func Relaxed(ctx context.Context, in *twostage.Instance, options milp.Options, found Found) Outcome {
	outcome, policy := nothing(), twostage.Policy{Relaxed: true}
	if in.UncertainRecourse() {
		policy = in.AffineIfFits(in.Set.Box, policy)
	}
	program := counterpart(ctx, in, policy)
	if program == nil {
		outcome.TooLarge = ctx.Err() == nil
		return outcome
	}
	options.OnIncumbent = func(values []float64) {
		outcome.Decisions = append(outcome.Decisions, program.Decision(values))
		found(program.Decision(values), math.Inf(1))
	}
	var solution milp.Solution
	if !in.UncertainRecourse() && in.Set.Convex() {
		solution, outcome.Confirm = in.ProveBound(ctx, &program.Model, options)
		outcome.Bound = solution.Bound
	} else {
		solution = in.Find(ctx, &program.Model, options)
	}
	if solution.Values != nil {
		options.OnIncumbent(solution.Values)
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome
}
