package ledger

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// A decision's true worst case lies between the worst scenario found and its guarantee, and mostly near the first.
// So the favourite, which the provers work for, is the guaranteed decision with the least
//
//	cost + min(doubtWeight·(guarantee − cost), maxDoubt·|cost|).
//
// Of two that look alike it is the one with the tighter proof. The answer is the same, among those whose guarantee is
// within closeProof of the best. But a loose proof never loses a favourite that looks farBetter than that,
// unless it is proven to be worth less than the fallback. Between two that were sketched alike, it takes closeProof
// and lossWeight of the guarantee that is given up.
// Where decisions are sought for their guarantees, those alone count, and [Ledger.Unproven] has the best-looking one.
// Elsewhere [Ledger.Safest] has the one with the best guarantee.
const doubtWeight, maxDoubt, closeProof, farBetter, lossWeight = 0.05, 0.1, 0.008, 0.15, 0.2

// worthShowing is how much better than the answer, relative to it, another decision must look to be reported too.
const worthShowing = 1e-3

func (l *Ledger) merit(c *Candidate) float64 {
	if l.Exact || l.RanksByGuarantee || !c.Guaranteed() {
		return c.Guarantee
	}
	cost := estimate(c)
	return cost + min(doubtWeight*(c.Guarantee-cost), maxDoubt*math.Abs(cost))
}

// precedes puts a decision that closes the gap before any that does not, even if it has yet to be scored.
func (l *Ledger) precedes(a, b *Candidate) bool {
	if closesA, closesB := a.closes(l.bound.Value, l.Gap), b.closes(l.bound.Value, l.Gap); closesA != closesB {
		return closesA
	}
	return l.standing(a) < l.standing(b)
}

// standing is the merit, with a small handicap for a decision that has only its guarantee to show.
func (l *Ledger) standing(c *Candidate) float64 {
	if c.Valued() || c.Planned != nil {
		return l.merit(c)
	}
	return c.Guarantee + twostage.Margin(c.Guarantee, worthShowing)
}

// closes reports whether a bound proves a candidate to a relative gap.
func (c *Candidate) closes(bound, gap float64) bool {
	return c.Guarantee-bound <= twostage.Margin(c.Guarantee, gap)
}

// Answer is a copy of the candidate to hand to the user, or nil.
func (l *Ledger) Answer() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	answer := copyOf(l.answer())
	if answer != nil {
		answer.Score = answer.OrInexact()
	}
	return answer
}

// Favourite is a copy of the candidate that the provers work for, or nil.
func (l *Ledger) Favourite() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	return copyOf(l.favourite())
}

func (l *Ledger) favourite() *Candidate {
	if best := l.bestUpTo(math.Inf(1)); best != nil || len(l.candidates) == 0 {
		return best
	}
	return cmp.Or(l.first((*Candidate).Solved), l.candidates[0])
}

// bestUpTo is the first in standing of those with a guarantee of at most some cost, or nil.
func (l *Ledger) bestUpTo(guarantee float64) (best *Candidate) {
	for _, c := range l.candidates {
		if c.Guaranteed() && c.Guarantee <= guarantee && (best == nil || l.precedes(c, best)) {
			best = c
		}
	}
	return best
}

func (l *Ledger) answer() *Candidate {
	favourite, safest := l.favourite(), l.safest()
	if safest == nil || safest.Unbounded() || favourite.closes(l.bound.Value, l.Gap) {
		return favourite
	}
	tolerable := max(l.fallbackGuarantee(), safest.Guarantee)
	proven := l.bestUpTo(min(safest.Guarantee+closeProof*math.Abs(safest.Guarantee), tolerable))
	lead := farBetter * math.Abs(estimate(proven))
	if favourite.Planned != nil && proven.Planned != nil {
		lead = closeProof*math.Abs(estimate(proven)) + lossWeight*(favourite.Guarantee-proven.Guarantee)
	}
	if favourite.Guarantee <= tolerable && estimate(favourite) < estimate(proven)-lead {
		return favourite
	}
	return proven
}

// Safest is a copy of the candidate with the best guarantee, if that beats the answer's; or nil.
func (l *Ledger) Safest() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	safest := l.safest()
	if safest == nil || l.answer().Guarantee-safest.Guarantee <= lastDigits*math.Abs(safest.Guarantee) {
		return nil
	}
	return copyOf(safest)
}

// lastDigits is the relative difference below which two guarantees are the same.
const lastDigits = 1e-12

func (l *Ledger) safest() (safest *Candidate) {
	for _, c := range l.candidates {
		if c.Guaranteed() && (safest == nil || c.Guarantee < safest.Guarantee) {
			safest = c
		}
	}
	return safest
}

// Unproven is a copy of the candidate that looks clearly better than the answer, and lost for want of a proof; or nil.
func (l *Ledger) Unproven() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	answer := l.answer()
	best := l.first(func(c *Candidate) bool { return c.Solved() && c.Searched })
	if best == nil || best.Cost >= estimate(answer)-twostage.Margin(estimate(answer), worthShowing) {
		return nil
	}
	return copyOf(best)
}

// Shown is the candidate to show as progress.
// It is the one that looks best, unless the answer looks alike and is proven clearly better.
func (l *Ledger) Shown(best *Candidate) *Candidate {
	answer := l.Answer()
	if best == nil || answer == nil || !answer.Guaranteed() {
		return best
	}
	margin := twostage.Margin(estimate(answer), worthShowing)
	if estimate(best) >= estimate(answer)-margin && best.Guarantee > answer.Guarantee+margin {
		return answer
	}
	return best
}

// Promising is a copy of the candidate that looks best by heuristic plans, or nil if true values or a guarantee say
// more. The answer is preferred if it looks as good.
func (l *Ledger) Promising() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	answer := l.answer()
	best := answer
	for _, c := range l.candidates {
		if c.isPlanned() && estimate(c) < estimate(best)-twostage.Margin(estimate(best), worthShowing) {
			best = c
		}
	}
	if best == nil || !best.isPlanned() || best.Planned.Estimate > best.Guarantee {
		return nil
	}
	return copyOf(best)
}

// isPlanned reports whether heuristic plans say more of it than true values do.
func (c *Candidate) isPlanned() bool {
	if c.Planned == nil || !c.Solved() {
		return c.Planned != nil
	}
	return (!c.Searched || c.Suspect != nil) && c.Cost < min(c.Planned.Estimate, c.Guarantee)
}

// bestLooking has the least estimate. There must be a candidate.
func (l *Ledger) bestLooking() *Candidate {
	return slices.MinFunc(l.candidates, func(a, b *Candidate) int { return cmp.Compare(estimate(a), estimate(b)) })
}

// estimate is the worst cost found, or else the guarantee.
func estimate(c *Candidate) float64 {
	switch {
	case c.isPlanned():
		return min(c.Planned.Estimate, c.Guarantee)
	case c.Solved():
		return c.Cost
	}
	return c.Guarantee
}

// LeastGuarantee is the best that any decision has, or +Inf.
func (l *Ledger) LeastGuarantee() float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	if safest := l.safest(); safest != nil {
		return safest.Guarantee
	}
	return math.Inf(1)
}

// HasGuarantee reports whether any decision has one.
func (l *Ledger) HasGuarantee() bool { return !math.IsInf(l.LeastGuarantee(), 1) }
