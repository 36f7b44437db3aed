package ledger

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Where a bound crosses a guarantee, the solver has misled us, and may have done so before. The ledger is then void:
// it holds no bound, and the search starts again from [Ledger.Reopened].

const (
	// OptimalGap is the relative gap that counts as optimal.
	OptimalGap = 1e-4
	// ClosedGap is the one at which a search stops by default, safely inside it.
	ClosedGap = OptimalGap / 2
)

// RaiseBound records that no decision costs less. +Inf says that none is feasible.
func (j *Judge) RaiseBound(bound claim.Claim) {
	bound.Value = max(bound.Value, j.grid.above(bound.Value))
	j.mu.Lock()
	before := j.bound.Value
	if bound.By = j.Name; bound.Value > before {
		j.bound = bound
		for _, c := range j.candidates {
			j.check(c)
		}
	}
	j.mu.Unlock()
	if bound.Value > before {
		if j.report(); moved(before, bound.Value) {
			j.credit(gain{true, closedShare(before, bound.Value, j.Cutoff())})
			j.Tell(j.Name, BetterBound)
		}
	}
}

// check holds what is claimed against a candidate's guarantee. The caller holds the lock.
func (l *Ledger) check(c *Candidate) {
	switch {
	case c.Unbounded():
		l.In.FailUnbounded()
	case l.In.Contradicts(max(l.bound.Value, c.Floor), c.Guarantee) && !l.Void():
		l.In.Checks.Contradict()
	}
	if l.In.Contradicts(c.Floor, c.Guarantee) { // either may be at fault
		c.Guarantee = math.Inf(1)
	} else if l.In.Heuristic() { // the user's own plan is the one that will be carried out
		c.Guarantee = max(c.Guarantee, c.Cost)
	}
}

// Void reports whether the solver has given a false bound since the ledger was opened.
func (l *Ledger) Void() bool { return l.In.Checks.Record().Voidings != l.voidings }

// Bound is the value of [Ledger.BoundClaim].
func (l *Ledger) Bound() float64 { return l.BoundClaim().Value }

// BoundClaim is the highest bound recorded, or none once the ledger is void.
func (l *Ledger) BoundClaim() claim.Claim {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Void() {
		return claim.NoBound()
	}
	return l.bound
}

// Closed reports whether a decision is proven optimal to a relative gap, or the problem infeasible or unbounded.
func (l *Ledger) Closed(gap float64) bool {
	bound := l.Bound()
	l.mu.Lock()
	defer l.mu.Unlock()
	return math.IsInf(bound, 1) || l.In.ProvenUnbounded() || slices.ContainsFunc(l.candidates, func(c *Candidate) bool {
		return c.closes(bound, gap)
	})
}

// Exhausted reports whether no decision can beat what the incumbent seems to be worth. All that is then left is to
// prove the incumbent's own value, or to find that it is worse.
func (l *Ledger) Exhausted() bool {
	worth := l.Cutoff()
	switch incumbent := l.Incumbent(); {
	case incumbent == nil:
	case incumbent.Suspect != nil && incumbent.isPlanned() && l.LeansOnCover():
		worth = estimate(incumbent) // no solve may ever confirm that
	case incumbent.Searched && incumbent.Solved():
		worth = min(worth, incumbent.Floor) // no bound gets past the tolerance of its second stage
	}
	return worth-l.Bound() <= twostage.Margin(worth, l.Gap/2)
}

// ConfirmBound seeks a second opinion on the bound, if it rests on one solve of a MILP.
func (l *Ledger) ConfirmBound(ctx context.Context) {
	if confirm := l.BoundClaim().Confirm; confirm != nil {
		confirm(ctx)
	}
}

// ConfirmCost seeks a second opinion on the second stage behind a floor, if that rests on the solver's word.
func (l *Ledger) ConfirmCost(ctx context.Context, c *Candidate) {
	if c.Solved() && c.Witness != nil && c.Sources.Floor.OnSolver && l.In.Own == nil && l.In.Checks.Record().Believed {
		recourse.Confirm(ctx, l.In, c.X, c.Witness, c.Floor)
	}
}

// Reopened returns a ledger with the decisions, the pool, and the guarantees that do not rest on the solver's word.
func (l *Ledger) Reopened() *Ledger {
	l.mu.Lock()
	defer l.mu.Unlock()
	fresh := New(l.In, l.Team, l.oracles, l.seed)
	fresh.Gap, fresh.RanksByGuarantee, fresh.Nothing = l.Gap, l.RanksByGuarantee, l.Nothing
	fresh.pool = l.pool
	for _, c := range l.candidates {
		guarantee := c.GuaranteeClaim()
		if guarantee.OnSolver {
			guarantee = claim.NoGuarantee()
		}
		fresh.submit(c.X, c.Author, guarantee)
	}
	fresh.standby, fresh.fallback = l.standby, l.fallback
	return fresh
}
