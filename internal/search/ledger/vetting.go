package ledger

import (
	"context"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// The decision with the best sketch is mostly one whose bad scenario has been missed. So where plans can cover Ξ,
// a stage vets a decision before it enters it.

// Vetted is the least cost that a guarantee or a covering gives any decision, or +Inf.
func (l *Ledger) Vetted() float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	least := math.Inf(1)
	for _, c := range l.candidates {
		if least = min(least, c.Guarantee); c.Suspect != nil {
			least = min(least, estimate(c))
		}
	}
	return least
}

// Most decisions fail early. After vettingShare of a search, the rest is left to the provers, unless they are behind.
const vettingShare = 0.01

// Vet is [worstcase.Scorer.Vet] against [Ledger.Vetted], in a search with that much time in all and left.
// Once it is done, it enters a decision that beats that, and reports whether it has.
func (j *Judge) Vet(
	ctx context.Context, v *worstcase.Vetting, total, left time.Duration, pause func() bool,
) (done, isBest bool) {
	bar := j.Vetted()
	bar -= twostage.Margin(bar, leastGain)
	if !j.scorer.Vet(ctx, v, bar, pause) {
		if v.Spent().Seconds() < vettingShare*total.Seconds() || j.AwaitsCover(left) && v.Rest() < total/2 {
			return false, false
		}
	}
	if isBest = v.Sketch.Estimate < bar; isBest || v.Sketch.Guarantee < j.LeastGuarantee() {
		j.submitSketch(v.X, v.Sketch, true)
	}
	return true, isBest
}

// AwaitsCover reports whether the decision that looks best lacks a covering, which can end in the time left.
// Where second stages are hard, nothing else comes near that guarantee.
func (l *Ledger) AwaitsCover(left time.Duration) bool {
	if !l.LeansOnCover() {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	contenders := l.contenders()
	if len(contenders) == 0 {
		return false
	}
	state := contenders[0].proofs[l.Cover()]
	return !state.finished && state.rest < left && !contenders[0].isTight(max(OptimalGap, l.Tolerance()))
}

// isTight is [worstcase.Score.Settled], where the plans of a covering stand in for true values.
func (c *Candidate) isTight(gap float64) bool {
	isValued := c.Suspect != nil || c.Solved()
	return isValued && c.Guaranteed() && c.Guarantee-estimate(c) <= twostage.Margin(estimate(c), gap)
}

// needsNoMore reports whether a prover can leave a candidate, for a gap that is enough. Where second stages are hard,
// the adversary still owes a true value, and a covering that is to close the gap goes on for cheaper plans.
func (l *Ledger) needsNoMore(c *Candidate, prover int, enough float64) bool {
	switch {
	case prover == 0 || !l.LeansOnCover():
		return c.Settled(enough)
	case c.Suspect != nil && c.Guaranteed() && estimate(c) > l.safest().Guarantee:
		return c != l.candidates[0] || c.Settled(enough) // the cutoff rests on the incumbent, so that must be refuted
	case prover != l.Cover():
		return c.isTight(max(enough, OptimalGap)) && (c.Suspect != nil || c.Settled(enough))
	case enough > l.Tolerance():
		return c.isTight(OptimalGap)
	}
	return c.Settled(enough)
}
