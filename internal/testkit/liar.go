package testkit

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Lie answers a solve in place of HiGHS.
type Lie func(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error)

// Liar is HiGHS, except that it tells a lie where a condition holds.
type Liar struct {
	Lie  Lie
	When func(m *milp.Model, options milp.Options) bool
	Told atomic.Int64
}

// Solve implements [milp.Solver].
func (l *Liar) Solve(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	if !l.When(m, options) {
		return HiGHS().Solve(ctx, m, options)
	}
	l.Told.Add(1)
	options.OnIncumbent, options.Start = nil, nil
	return l.Lie(ctx, m, options)
}

// Always holds for every solve.
func Always(*milp.Model, milp.Options) bool { return true }

// OnMILPs holds for every model with an integer.
func OnMILPs(m *milp.Model, _ milp.Options) bool {
	return slices.ContainsFunc(m.Variables, func(v milp.Variable) bool { return v.Integer })
}

// InPresolve holds for the MILPs that are solved with presolve.
func InPresolve(m *milp.Model, options milp.Options) bool {
	return OnMILPs(m, options) && !options.NoPresolve
}

// WrongOptimum calls a feasible point optimal that is a twentieth worse than the best, where there is one.
func WrongOptimum(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	truth, err := HiGHS().Solve(ctx, m, options)
	if err != nil || truth.Status != milp.Optimal || len(m.Objective.Terms) == 0 {
		return truth, err
	}
	worse := *m
	worse.Rows = slices.Clone(m.Rows)
	worse.AddAtLeast(m.Objective, truth.Objective+0.05*(1+math.Abs(truth.Objective)))
	options.RelativeGap, options.NodeLimit = 0.02, 50
	lie, err := HiGHS().Solve(ctx, &worse, options)
	if err != nil || lie.Values == nil {
		return truth, err
	}
	lie.Status, lie.Bound, lie.Duals = milp.Optimal, lie.Objective, truth.Duals
	return lie, nil
}

// FalseInfeasibility finds no model feasible.
func FalseInfeasibility(context.Context, *milp.Model, milp.Options) (milp.Solution, error) {
	return milp.Solution{Status: milp.Infeasible, Objective: math.Inf(1), Bound: math.Inf(1)}, nil
}

// FalseUnboundedness finds a ray in every model.
func FalseUnboundedness(context.Context, *milp.Model, milp.Options) (milp.Solution, error) {
	return milp.Solution{Status: milp.Unbounded, Objective: math.Inf(1), Bound: math.Inf(-1)}, nil
}

// LeakingBinary takes any fraction for a whole number: it solves the relaxation, and rounds.
func LeakingBinary(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	relaxed := *m
	relaxed.Variables = slices.Clone(m.Variables)
	for j := range relaxed.Variables {
		relaxed.Variables[j].Integer = false
	}
	options.Cutoff = nil
	lie, err := HiGHS().Solve(ctx, &relaxed, options)
	for j, value := range lie.Values {
		if m.Variables[j].Integer {
			lie.Values[j] = math.Round(value)
		}
	}
	return lie, err
}
