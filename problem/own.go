package problem

import (
	"context"
	"errors"
)

// SecondStage is your own code for the second stage: an exact solver, a heuristic or a simulator. It then answers for
// every decision in every scenario. The problem is not presolved, so it gets its variables as they were written.
type SecondStage struct {
	// Solve reacts to a scenario. It is called concurrently, and should return soon once the context ends.
	// It returns [ErrNoPlan] if it has no plan. After any other error that scenario counts as unsolved.
	Solve func(ctx context.Context, x, xi []float64) (Reaction, error)
	// Exact says that no plan is better than its own, and that there is none where it says so.
	// Otherwise a result has no bound, and is never optimal or infeasible.
	Exact bool
	// CostOnly says that it returns a value and no plan, so the problem needs no second-stage variables.
	// Unless it is exact too, nothing can be checked, and a result has no guarantee.
	CostOnly bool
}

// Reaction is what a [SecondStage] returns.
type Reaction struct {
	// Plan has a value for each second-stage variable. It is checked against the rows, and its cost is worked out.
	Plan []float64
	// Value is read in its place under CostOnly: the second stage's cost, or its profit if the problem maximises.
	// The first stage's share and the offset are added.
	Value float64
}

// ErrNoPlan says that a decision cannot be carried out in a scenario.
var ErrNoPlan = errors.New("there is no plan")

// Adversary is your own search for a decision's worst scenario. It meets each decision that may be the best.
type Adversary struct {
	// Find returns a point of the set, which is checked. It is called as [SecondStage.Solve] is.
	Find func(ctx context.Context, x []float64) (xi []float64, err error)
	// Exact says that no scenario is worse. A guarantee may then rest on its word; else it only speeds the search.
	Exact bool
}

func (p *Problem) checkOwnCode() error {
	switch {
	case p.SecondStage != nil && p.SecondStage.Solve == nil:
		return errors.New("the problem's SecondStage has no Solve")
	case p.Adversary != nil && p.Adversary.Find == nil:
		return errors.New("the problem's Adversary has no Find")
	}
	return nil
}
