// Package baseline holds the classical methods: the static robust problem, column-and-constraint
// generation with the true adversary, and K-adaptability.
package baseline

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Outcome is what a single MILP says about the two-stage problem.
type Outcome struct {
	Decisions [][]float64 // the incumbents, best last
	Guarantee float64     // for the last of them
	Bound     float64     // on the two-stage optimum
	Finished  bool
}

// Static commits to one plan before ξ is known. That plan stays available afterwards, so its
// worst cost is a guarantee.
func Static(ctx context.Context, in *twostage.Instance, options milp.Options) Outcome {
	outcome, solution := solveCounterpart(ctx, in, twostage.Policy{}, options)
	if n := len(in.First); len(outcome.Decisions) > 0 && in.Admits(solution.Values) {
		outcome.Guarantee = recourse.Certify(ctx, in, solution.Values[:n], solution.Values[n:n+len(in.Second)], in.Set.Box)
	}
	if solution.Status == milp.Infeasible && !in.UncertainRecourse() && (in.Set.Convex() || !in.UncertainRows()) {
		outcome.Bound = math.Inf(1) // reacting would not have made any plan feasible
	}
	return outcome
}

// Relaxed is the static problem with y continuous, and affine in ξ where it was continuous already.
// Under objective uncertainty on a convex set, the minimax theorem makes it the two-stage problem with
// relaxed recourse, and so a bound.
func Relaxed(ctx context.Context, in *twostage.Instance, options milp.Options) Outcome {
	policy := twostage.Policy{Relaxed: true}
	if in.UncertainRecourse() && len(in.Second)*len(in.Set.Lower) <= recourse.MaxGains {
		policy.Adjustable = in.Adjustable()
	}
	outcome, solution := solveCounterpart(ctx, in, policy, options)
	if !in.UncertainRecourse() && in.Set.Convex() {
		outcome.Bound = solution.Bound
	}
	return outcome
}

func solveCounterpart(ctx context.Context, in *twostage.Instance, policy twostage.Policy, options milp.Options) (Outcome, milp.Solution) {
	outcome, program := Outcome{Guarantee: math.Inf(1), Bound: math.Inf(-1)}, in.NewProgram()
	program.Objective = program.AddRobust(in.Set.Box, policy).Cost
	options.OnIncumbent = func(values []float64) { outcome.Decisions = append(outcome.Decisions, program.Decision(values)) }
	solution := in.Solve(ctx, &program.Model, options)
	if solution.Values != nil {
		options.OnIncumbent(solution.Values)
	} else {
		outcome.Decisions = nil
	}
	if solution.Status == milp.Unbounded && !policy.Relaxed {
		in.Fail(fault.Inputf("the objective is unbounded; bound the variables"))
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome, solution
}

// Counterpart is [Static] or [Relaxed].
type Counterpart func(context.Context, *twostage.Instance, milp.Options) Outcome
