package counterpart

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The static problem with y continuous, and affine in ξ where it was continuous already. Under uncertain costs on a
// convex set, the minimax theorem gives
//
//	min over x, relaxed y  max over ξ   =   min over x  max over ξ  min over relaxed y,
//
// which is a bound. Elsewhere it only proposes decisions.

// RelaxedStage is that problem as a stage.
type RelaxedStage struct{}

// Name implements [search.Stage].
func (RelaxedStage) Name() string { return "relaxed" }

// Role implements [search.Stage]. A knapsack's own stages soon do better, unless it is large; and a large one under a
// switched budget has this relaxation in a stronger form.
func (RelaxedStage) Role(t *traits.Traits) search.Role {
	switch {
	case t.Curved && !t.Uncertain.Recourse(): // scenarios approach a curve only slowly
		return search.Lead
	case t.KnapsackShaped && !t.ManyParameters():
		return search.Support
	case t.Priceable() && t.SwitchedBudget, t.LinearRelaxation, t.LeadsByCuts():
		return search.None
	}
	return search.Lead
}

// Tasks implements [search.Stage].
func (s RelaxedStage) Tasks(l *ledger.Ledger, _ int) []search.Task {
	list := tasks(s.Name(), relaxed)
	if t := l.Traits; t.Curved && !t.Uncertain.Recourse() && t.Second.Integers == 0 { // this solve is the whole problem
		list[0] = patient{list[0]}
	}
	return list
}

type patient struct{ search.Task }

// Patient implements [search.Patient].
func (patient) Patient() bool { return true }

func relaxed(ctx context.Context, in *twostage.Instance, t *traits.Traits, options milp.Options, found Found) Outcome {
	outcome := nothing()
	policy := twostage.Policy{Relaxed: true}
	if t.Uncertain.Recourse() {
		policy = in.AffineIfFits(in.Set.Box, policy)
	}
	program := build(ctx, in, policy)
	if program == nil {
		outcome.TooLarge = ctx.Err() == nil
		return outcome
	}
	options.OnIncumbent = func(values []float64) {
		outcome.Decisions = append(outcome.Decisions, program.Decision(values))
		found(program.Decision(values), math.Inf(1))
	}
	var solution milp.Solution
	if !t.Uncertain.Recourse() && t.ConvexSet {
		solution, outcome.Confirm = program.ProveBound(ctx, options)
		outcome.Bound = solution.Bound
	} else {
		solution = program.Find(ctx, options)
	}
	if solution.Values != nil {
		options.OnIncumbent(solution.Values)
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome
}
