package opening

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// In a network each scenario strains another part, so no single one gives a good decision. A planner then keeps what
// has been bought, and buys what the next bad scenario needs.
// That buys a little too much, which a local search takes out.

const (
	maxReinforcements = 40
	// A scenario is bad if it costs badShare more than all that have been solved.
	badShare = 5e-3
	// farGap is that of a decision which single scenarios have failed.
	farGap = 0.05
)

// mayReinforce reports whether that is worth its time. A round on a large second stage takes seconds.
func (t *task) mayReinforce(j *ledger.Judge) bool {
	if t.x == nil || len(t.solved) < 2 || !j.Traits.LinearRecourse || j.Exhausted() {
		return false
	}
	return !j.Traits.LargeRecourse() || j.Cutoff()-j.Bound() > twostage.Margin(j.Bound(), farGap)
}

// reinforce does one such round, and reports whether it was the last.
func (t *task) reinforce(ctx context.Context, j *ledger.Judge) (last bool) {
	if t.pending == nil {
		if t.pending = t.badScenario(ctx, j); t.pending == nil {
			if ctx.Err() == nil && j.In.Admits(t.x) {
				j.Examine(ctx, t.x)
			}
			return ctx.Err() == nil
		}
	}
	x := t.decide(ctx, j, t.pending, t.x)
	if ctx.Err() != nil {
		return false
	}
	t.solved, t.pending = append(t.solved, t.pending), nil
	if x == nil || len(t.solved) > maxReinforcements {
		return true
	}
	t.x = x
	return false
}

// badScenario returns one for the last decision, or nil.
func (t *task) badScenario(ctx context.Context, j *ledger.Judge) []float64 {
	solver, level := j.Oracle.Linear(), j.Bound()
	solver.Decide(t.x)
	for _, xi := range t.solved[1:] { // the corner is not one
		level = max(level, solver.Solve(ctx, xi, checked.Hint).Objective)
	}
	request := lp.Request{Level: level + twostage.Margin(level, badShare), Wanted: 1, Kicks: j.Traits.Kicks()}
	request.Starts = slices.Clone(t.solved[1:])
	ascent := lp.NewAscent(t.x)
	ascent.FromOutside(ctx, solver, t.corner)
	if found := ascent.Seek(ctx, solver, request, j.Rand); len(found) > 0 && ctx.Err() == nil {
		return found[0].Scenario
	}
	return nil
}

// keep raises the lower bound of each x that has a price to what a decision has bought.
func keep(in *twostage.Instance, variables []milp.Variable, bought []float64) {
	for i, value := range bought {
		if in.FirstCost[i].At(in.Set.Centre) > 0 {
			variables[i].Lower = min(value, variables[i].Upper)
		}
	}
}
