package search

import (
	"context"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// The policy for sharing time is stride scheduling (Waldspurger and Weihl, 1995). Each stage and prover has a virtual
// clock, which a turn advances by
//
//	its length ÷ weight,   where   weight = that of its role × (time used at its last gain ÷ time used).
//
// Part of that weight then follows what each has measurably gained; see merit.go.
// A free core goes to the one whose clock is behind. So time goes to what has lately moved the gap, nothing starves,
// and no core is idle while any task has work.
//
// A turn ends between two steps. But one step may be a MILP. If that is cut short it waits on a shelf, and goes on only
// if the next step asks for the same model. So a step gets an allowance that grows with the age of the search, and one
// that was cut short in vain gets a longer one the next time.
// Thus a long time limit does not slow down an easy problem. A step that no other task waits for is not cut.
//
// The last part of the time is the final verification. There the provers go first, so that the answer has its
// guarantee. So they do whenever the bound has reached what the best decision seems to be worth. Their steps are then
// not cut either, as long as that leaves one core for the rest.

const (
	// supportWeight is that of a supporting task, against 1 for a leading one.
	supportWeight = 1.0 / 8
	// leastRecency is the share of its weight that a task keeps, however long ago it gained.
	leastRecency = 1.0 / 16
	// supportDelay lets the leading tasks settle a small problem, or make a start, before a MILP takes a core.
	supportDelay = 60 * time.Millisecond

	// A turn lasts turnShare of the search's age, so that switching costs little and early gains are passed on soon.
	turnShare                 = 1.0 / 50
	shortestTurn, longestTurn = time.Millisecond, 20 * time.Millisecond

	// A leading task's first allowance is enough for a small MILP, or firstShare of a limit too short for that.
	firstAllowance, firstShare = 500 * time.Millisecond, 0.15
	// leastAllowance is about what it takes to build a model and start a solver.
	leastAllowance = 5 * time.Millisecond
	// Later a step may take patience times the age of the search, times its task's weight.
	patience = 0.5
	// retryGrowth makes the attempts that were cut short cost, together, half of the last.
	retryGrowth = 3

	// The final verification's share of the time: where scoring a decision proves its guarantee, where a proof follows
	// quickly, and where it is slow.
	shortVerification, middleVerification, longVerification = 0.05, 0.12, 0.3
	// The provers lead until a worst case is known to firstProof, which their first steps mostly reach. Where proofs
	// are quick they are the best adversary, and lead until roughProof.
	firstProof, roughProof = 0.25, 0.002
)

func verificationShare(l *ledger.Ledger) float64 {
	switch {
	case l.Settles:
		return shortVerification
	case !l.Quick:
		return longVerification
	case l.Exact:
		return shortVerification
	}
	return middleVerification
}

// Alone runs a method that is not a stage, and ends it in time for the final verification.
func Alone(ctx context.Context, l *ledger.Ledger, method func(context.Context)) {
	work.Within(ctx, 1-verificationShare(l), method)
}

// timeline is where a search stands in its budget.
type timeline struct {
	age, remaining time.Duration
	total          time.Duration
	verification   time.Duration // its length
	exhausted      bool          // no decision can beat what the incumbent seems to be worth
}

func (t timeline) isVerifying() bool { return t.remaining <= t.verification+shortestTurn }

func (t timeline) proversFirst() bool { return t.isVerifying() || t.exhausted }

func (t timeline) turn() time.Duration {
	return min(max(scale(t.age, turnShare), shortestTurn), longestTurn)
}

// longestStep leaves time to score and prove what a stage finds. A prover's result is final.
func (t timeline) longestStep(proves bool) time.Duration {
	switch {
	case proves:
		return t.remaining
	case t.isVerifying():
		return max(t.remaining/2, min(t.remaining, shortestTurn))
	}
	return t.remaining - t.verification
}

// patientStep is longestStep where another core proves what has been found meanwhile.
func (t timeline) patientStep() time.Duration {
	return max(t.remaining-scale(t.total, shortVerification), t.longestStep(false))
}

func scale(length time.Duration, factor float64) time.Duration {
	return time.Duration(float64(length) * factor)
}

// account is what the policy knows of a stage or a prover.
type account struct {
	leads, proves, patient bool
	modest                 bool // a prover that supports even while the provers go first

	used, usedAtGain time.Duration
	clock            time.Duration
	needs            time.Duration // the least allowance worth giving
	last             time.Duration // the length of its last turn
	turns            int           // under way
	merit
	retrying bool // its last step was cut short, and gave nothing
}

func newAccount(leads, proves bool) account {
	a := account{leads: leads, proves: proves}
	if !leads {
		a.clock = supportDelay
	}
	return a
}

func (a *account) supports(now timeline) bool {
	promoted := a.proves && !a.modest && now.proversFirst()
	return !a.leads && !promoted
}

func (a *account) first(now timeline) time.Duration {
	if a.supports(now) {
		return leastAllowance
	}
	return max(min(firstAllowance, scale(now.total, firstShare)), leastAllowance)
}

func (a *account) roleWeight(now timeline) float64 {
	if a.supports(now) {
		return supportWeight
	}
	return 1
}

func (a *account) weight(now timeline) float64 {
	return a.expectedWeight(now)*(1-a.levy) + a.bonus
}

// expectedWeight is that before any is moved by merit.
func (a *account) expectedWeight(now timeline) float64 {
	grace := a.first(now) // a task is not judged by less than one step
	recency := float64(a.usedAtGain+grace) / float64(a.used+grace)
	return a.roleWeight(now) * max(recency, leastRecency)
}

// due is the virtual time of the next turn. Turns under way, and a long retry, are paid for in advance.
// A retry that could be no longer than the attempt before it comes last.
func (a *account) due(now timeline) time.Duration {
	due := a.clock + scale(time.Duration(a.turns)*a.last, 1/a.weight(now))
	switch {
	case !a.retrying:
		return due
	case now.longestStep(a.proves) <= a.last:
		return due + work.Forever
	}
	return due + scale(a.needs, 1/a.roleWeight(now))
}

// allowance is how long a step may take while other tasks may want its core.
func (a *account) allowance(now timeline) time.Duration {
	longest := now.longestStep(a.proves)
	wanted := max(a.first(now), scale(now.age, patience*a.weight(now)), a.needs, 2*now.turn())
	if 2*wanted > longest { // no retry would fit
		return longest
	}
	return wanted
}

// charge records a turn.
func (a *account) charge(now timeline, length time.Duration, gained, cutShort bool) {
	a.used += length
	a.last = length
	if gained {
		a.usedAtGain = a.used
	}
	a.clock += scale(length, 1/a.weight(now))
	a.retrying = cutShort && !gained
	if a.retrying {
		a.needs = max(a.needs, retryGrowth*length)
	}
}
