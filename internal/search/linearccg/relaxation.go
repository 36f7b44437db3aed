package linearccg

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

const (
	// A round adds up to roundSize coefficients in new copies, in leastAdded to maxAdded scenarios.
	roundSize, leastAdded, maxAdded = 20_000, 2, 6
	// A scenario leaves after maxIdle solves, once the bound has risen since the last ones left.
	maxIdle, leastRise = 6, 1e-7
	// With integers in x, the relaxation ends once its decision is underrated, or its bound rises, by no more than
	// roughGap.
	roughGap = 2e-3
)

// relaxation is the main problem as a warm-started LP. To solve that first is due to McDaniel and Devine (1977).
type relaxation struct {
	*mainProblem
	lp        *checked.LP
	solution  milp.Solution // has no values if the LP has changed since
	purgedAt  float64
	cutRounds int
	before    float64 // the objective of the round before
}

func newRelaxation(ctx context.Context, j *ledger.Judge) *relaxation {
	solver := j.Oracle.Linear()
	p, model := newLayout(solver.Form, j.Traits.Network()).newMainProblem(ctx)
	r := &relaxation{mainProblem: p, lp: j.In.Checks.OpenLP(model), purgedAt: math.Inf(-1), before: math.Inf(-1)}
	r.lp.Options.InteriorPoint = j.Traits.WideFirstStage()
	// What hurts a middling decision is a better start than the centre of Ξ.
	first, ascent := j.In.Set.Centre, lp.NewAscent(j.In.MiddleDecision())
	if ascent.From(ctx, solver, first); len(ascent.Maxima) > 0 {
		first = ascent.Maxima[0].Scenario
	}
	r.lp.Edit(r.add(entry{xi: first}))
	return r
}

func (r *relaxation) decision() []float64 { return slices.Clone(r.solution.Values[:len(r.In.First)]) }

func (r *relaxation) step(ctx context.Context, turn search.Turn) (phase, search.Outcome) {
	if r.solution.Values == nil {
		return r.solve(ctx, turn)
	}
	x, level, integer := r.decision(), r.solution.Objective, turn.Traits.First.Movable > 0
	if !integer && turn.Incumbent() == nil { // on a large set, the challenge may take all the time there is
		turn.Standby(x, math.Inf(1))
	}
	if r.roundCutSets(ctx, turn.Judge) {
		return r, search.Advanced
	}
	request := lp.Request{Level: level, Wanted: maxAdded, Kicks: turn.Traits.Kicks()}
	found, worst := r.challenge(ctx, turn.Judge, x, request)
	found = found[:min(len(found), wanted(turn.Traits))]
	stalled := found == nil || min(worst-level, level-r.before) <= twostage.Margin(level, roughGap)
	if integer && stalled && ctx.Err() == nil {
		return r.handOver(ctx, turn.Traits), search.Advanced
	}
	if !integer && ctx.Err() == nil && r.In.Admits(x) && (found == nil || turn.IsProgress(worst)) {
		if xi := r.overlooked(ctx, turn.Judge, x, max(level, worst)); xi != nil {
			found = append(found, lp.LocalMaximum{Scenario: xi})
		}
	}
	switch {
	case found == nil && ctx.Err() != nil:
		return r, search.Worked
	case found == nil && turn.Exhausted():
		return r, search.Idle
	case found == nil: // an exact main problem and its adversary disagree
		r.lp.Close()
		return newFallback(turn.Ledger), search.Worked
	}
	r.before = level
	r.purge()
	r.include(ctx, turn.Judge, x, found)
	return r, search.Advanced
}

// wanted is how many scenarios a round adds. A MILP pays more for each.
func wanted(t *traits.Traits) int {
	if t.First.Movable > 0 {
		return leastAdded
	}
	return min(max(roundSize/t.StageSize, leastAdded), maxAdded)
}

// handOver returns the phase that makes x whole.
func (r *relaxation) handOver(ctx context.Context, t *traits.Traits) phase {
	if Dives.Needs.Unmet(t) == "" {
		return newDiver(r)
	}
	k := newKernel(len(r.In.First))
	k.widen(r.decision())
	return newIntegral(ctx, r, k, 1)
}

// include adds the scenarios that refute x.
func (r *relaxation) include(ctx context.Context, j *ledger.Judge, x []float64, found []lp.LocalMaximum) {
	for _, maximum := range found {
		if !r.hasCopy(maximum.Scenario) {
			r.lp.Edit(r.add(r.entryFor(ctx, j, x, maximum.Scenario)))
		}
	}
	r.solution.Values = nil
}

func (r *relaxation) solve(ctx context.Context, turn search.Turn) (phase, search.Outcome) {
	r.solution = r.In.Resolve(ctx, r.lp, checked.Bound)
	switch {
	case r.solution.Status == milp.Optimal:
		r.age(r.solution.Duals)
		r.lp.Options.InteriorPoint = false
	case r.solution.Status == milp.Infeasible:
	case ctx.Err() != nil:
		r.solution.Values = nil
		return r, search.Worked
	default:
		r.lp.Close()
		return newFallback(turn.Ledger), search.Worked
	}
	turn.RaiseBound(claim.Checked(r.solution.Bound))
	return r, search.Worked
}

// purge removes the scenarios that have long been idle, or if the model is full all that are.
func (r *relaxation) purge() {
	full, risen := r.isFull(), r.solution.Objective > r.purgedAt+twostage.Margin(r.purgedAt, leastRise)
	edit := r.drop(func(s *scenario) bool { return risen && s.idle >= maxIdle || full && s.idle > 0 })
	if len(edit.RemoveRows) > 0 {
		r.purgedAt = r.solution.Objective
		r.lp.Edit(edit)
	}
}
