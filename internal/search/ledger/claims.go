package ledger

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// A guarantee comes from plans that were checked; a bound rests on a solver. So where the two cross, the bound is
// wrong, and so may be every other that the solver gave. The ledger is then void: it holds no bound, and the
// search starts again from [Ledger.Reopened].

// RaiseBound records that no decision costs less. +Inf says that none is feasible.
func (l *Ledger) RaiseBound(bound float64) { l.RaiseUnconfirmed(bound, nil) }

// RaiseUnconfirmed is [Ledger.RaiseBound] with the way to confirm the bound, which may be nil, should it close the gap.
func (l *Ledger) RaiseUnconfirmed(bound float64, confirm twostage.Confirmation) {
	l.mu.Lock()
	raised := bound > l.bound
	if raised {
		l.bound, l.confirm = bound, confirm
		for _, c := range l.elite {
			l.check(c)
		}
	}
	l.mu.Unlock()
	if raised {
		l.report()
	}
}

// check holds what is claimed against a candidate's guarantee. The caller holds the lock.
func (l *Ledger) check(c *Candidate) {
	switch {
	case c.Unbounded():
		l.In.FailUnbounded()
	case l.In.Contradicts(max(l.bound, c.Floor), c.Guarantee) && !l.Void():
		l.In.Checks.Contradict()
	}
	if l.In.Contradicts(c.Floor, c.Guarantee) { // either may be at fault
		c.Guarantee = math.Inf(1)
	}
}

// Void reports whether the solver has given a false bound since the ledger was opened.
func (l *Ledger) Void() bool { return l.In.Checks.Record().Voidings != l.voidings }

// Bound is the highest bound recorded, or -Inf once the ledger is void.
func (l *Ledger) Bound() float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Void() {
		return math.Inf(-1)
	}
	return l.bound
}

// Closed reports whether a decision is proven optimal, or the problem infeasible or unbounded.
func (l *Ledger) Closed() bool {
	bound := l.Bound()
	l.mu.Lock()
	defer l.mu.Unlock()
	return math.IsInf(bound, 1) || slices.ContainsFunc(l.elite, func(c *Candidate) bool {
		return c.Unbounded() || c.Guarantee-bound <= twostage.Margin(c.Guarantee, ClosedGap)
	})
}

// ConfirmBound seeks a second opinion on the bound, if it rests on one solve of a MILP.
func (l *Ledger) ConfirmBound(ctx context.Context) {
	l.mu.Lock()
	confirm := l.confirm
	l.mu.Unlock()
	if confirm != nil {
		confirm(ctx)
	}
}

// ConfirmCost seeks a second opinion on a candidate's second stage in its worst scenario, if that was a MILP.
func (j *Judge) ConfirmCost(ctx context.Context, c *Candidate) {
	if c.Solved() && !j.Oracle.Fast() && j.In.Checks.Record().Believed && twostage.AnyInteger(j.In.Second) {
		recourse.Confirm(ctx, j.In, c.X, c.Scenario, c.Floor)
	}
}

// Reopened returns a ledger with what does not rest on the solver's bounds: the decisions, the pool, and the
// guarantees unless it took a MILP to search Ξ.
func (l *Ledger) Reopened() *Ledger {
	l.mu.Lock()
	defer l.mu.Unlock()
	fresh := New(l.In, l.oracles, l.seed)
	fresh.pool, fresh.taken = slices.Clone(l.pool), len(l.pool)
	for _, c := range l.elite {
		guarantee := c.Guarantee
		if !l.In.Set.Convex() && l.In.Set.Points == nil {
			guarantee = math.Inf(1)
		}
		fresh.Submit(c.X, c.Stage, guarantee)
	}
	fresh.standby = l.standby
	return fresh
}

// Standby takes a decision as a solver finds it, with a guarantee or +Inf, in case the search is cut short before
// anything is scored. Of equals, the later is kept.
func (l *Ledger) Standby(x []float64, stage string, guarantee float64) {
	if !l.In.Admits(x) {
		return
	}
	score := worstcase.Blank()
	score.Guarantee = guarantee
	l.mu.Lock()
	kept := l.standby == nil || guarantee <= l.standby.Guarantee
	if kept {
		l.standby = &Candidate{X: slices.Clone(x), Stage: stage, Score: score}
	}
	shown := kept && len(l.elite) == 0
	l.mu.Unlock()
	if shown {
		l.report()
	}
}

// EnterStandby enters that decision, if it has a guarantee or there is no other.
func (l *Ledger) EnterStandby() {
	l.mu.Lock()
	c := l.standby
	wanted := c != nil && (len(l.elite) == 0 || !math.IsInf(c.Guarantee, 1))
	l.standby = nil
	l.mu.Unlock()
	if wanted {
		l.Submit(c.X, c.Stage, c.Guarantee)
	}
}
