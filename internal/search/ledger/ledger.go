// Package ledger is what the stages of a search share: the best decisions with their scores and proofs, the proven
// bound, and a pool of scenarios that have hurt before. A stage reads it freely, and writes through its own [Judge].
package ledger

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

const (
	// maxCandidates leaves fallbacks for an incumbent that proves infeasible, and keeps a search through them cheap.
	maxCandidates = 24
	// leastGain is the relative change below which a cost or a bound has not moved.
	leastGain = 1e-7
)

// Author is a stage or a prover.
type Author struct {
	Name    string
	FoundBy string // what a result calls the decisions that it finds
}

// Candidate is a decision and what is known of it.
type Candidate struct {
	X      []float64
	Author Author
	worstcase.Score
	Searched bool // the adversary has run to its end
	// Planned, if set, is how it looks by heuristic plans. That stands in for a true value, and proves nothing.
	Planned *worstcase.Sketch

	proofs   []proofState // by prover
	screened int          // scenarios that the pool had taken in when it was last scored
}

// Ledger is safe for concurrent use.
type Ledger struct {
	In *twostage.Instance
	worstcase.Team
	// RanksByGuarantee says that decisions are sought for their guarantees, so that those alone choose the answer.
	RanksByGuarantee bool
	// Gap is the relative gap at which the search stops. It may be set before the search starts.
	Gap float64
	// Nothing, if set, is the decision that the user would write as all zeros.
	Nothing []float64
	// OnChange, if set, is told of each better decision or bound, one call at a time.
	OnChange func(best *Candidate, bound float64)
	// OnEvent, if set, is told what each stage and prover achieves, from any goroutine.
	OnEvent func(name string, event Event)

	oracles  recourse.Factory
	seed     uint64
	voidings int // of the solver, when the ledger was opened
	cutoff   atomic.Uint64
	grid     grid

	mu         sync.Mutex
	candidates []*Candidate      // by rank
	judges     map[string]uint32 // how many each name has
	standby    *Candidate
	fallback   *Candidate
	infeasible map[string]worstcase.Score // a scoring that ends later must not revive one
	bound      claim.Claim
	pool       *recent.Log[[]float64]
	failures   [][]float64 // each left some decision without a plan

	reporting sync.Mutex
}

// New starts an empty ledger.
func New(in *twostage.Instance, team worstcase.Team, oracles recourse.Factory, seed uint64) *Ledger {
	l := &Ledger{In: in, Team: team, oracles: oracles, seed: seed, bound: claim.NoBound()}
	l.Gap, l.pool = ClosedGap, recent.NewLog[[]float64](maxPool)
	l.infeasible, l.judges = map[string]worstcase.Score{}, map[string]uint32{}
	l.grid.step, l.grid.offset = team.Step, team.Offset
	l.voidings = in.Checks.Record().Voidings
	l.cutoff.Store(math.Float64bits(math.Inf(1)))
	return l
}

// Cutoff is the cost that a new decision must beat.
func (l *Ledger) Cutoff() float64 { return math.Float64frombits(l.cutoff.Load()) }

// Tolerance is how close a search proves a guarantee: well inside the gap that ends it.
func (l *Ledger) Tolerance() float64 { return l.Gap / 5 }

// ToBeat is the cost from which a decision is of no interest, since the gap closes without it.
func (l *Ledger) ToBeat() float64 {
	cutoff := l.Cutoff()
	return min(cutoff-twostage.Margin(cutoff, 0.45*l.Gap), l.Below(cutoff))
}

// Below is a level that every decision which costs less than some cost stays under.
func (l *Ledger) Below(cost float64) float64 { return l.grid.below(cost) }

// rank is the best estimate of a candidate's worst case. An exact scoring that was cut short counts by its guarantee.
func (l *Ledger) rank(c *Candidate) float64 {
	if l.Exact || !c.Solved() {
		return c.Guarantee
	}
	return c.Cost
}

// Incumbent is a copy of the candidate that looks best, or nil.
func (l *Ledger) Incumbent() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.candidates) == 0 {
		return nil
	}
	return copyOf(l.candidates[0])
}

// Decisions lists those of the candidates, the best first. They must not be changed.
func (l *Ledger) Decisions() (decisions [][]float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.candidates {
		decisions = append(decisions, c.X)
	}
	return decisions
}

// Lookup is a copy of the candidate with that decision, or nil.
func (l *Ledger) Lookup(x []float64) *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	return copyOf(l.find(x))
}

// Refutation is the score that proves a decision infeasible, if it was ever entered.
func (l *Ledger) Refutation(x []float64) (score worstcase.Score, refuted bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	score, refuted = l.infeasible[twostage.Key(x)]
	return score, refuted
}

func copyOf(c *Candidate) *Candidate {
	if c == nil {
		return nil
	}
	return new(*c)
}

func (l *Ledger) find(x []float64) *Candidate {
	return l.first(func(c *Candidate) bool { return slices.Equal(c.X, x) })
}

func (l *Ledger) first(holds func(*Candidate) bool) *Candidate {
	if at := slices.IndexFunc(l.candidates, holds); at >= 0 {
		return l.candidates[at]
	}
	return nil
}

// record adds to what is known of a decision. It is a gain if that moves the cutoff or the answer's guarantee.
func (l *Ledger) record(x []float64, by Author, score worstcase.Score, update func(*Candidate)) gain {
	key := twostage.Key(x)
	l.mu.Lock()
	_, refuted := l.infeasible[key]
	if refuted {
		score.Floor = math.Inf(1) // if it has a guarantee too, check finds the contradiction
	}
	c := l.find(x)
	if c == nil {
		c = &Candidate{X: append([]float64{}, x...), Author: by, Score: worstcase.Blank()}
		c.proofs = make([]proofState, len(l.Provers))
		l.candidates = append(l.candidates, c)
	}
	oldCutoff, old := l.Cutoff(), c.Score
	led := l.candidates[0] == c && !math.IsInf(oldCutoff, 1)
	c.Score = c.Merge(score)
	c.Planned = cmp.Or(c.Suspect, c.Planned)
	update(c)
	l.check(c)
	if c.Infeasible() && !refuted {
		l.infeasible[key] = c.Score
	}
	if c.Infeasible() && l.standby != nil && slices.Equal(l.standby.X, x) {
		l.standby = nil
	}
	l.reorder()
	now, newCutoff := *c, l.Cutoff()
	leads := len(l.candidates) > 0 && l.candidates[0] == c
	answers := c.Guarantee < old.Guarantee && c == l.favourite()
	proved := answers && tightened(old, c)
	bound := l.bound.Value
	l.mu.Unlock()

	ranked := moved(oldCutoff, newCutoff)
	switch {
	case ranked && newCutoff > oldCutoff:
		l.Tell(now.Sources.Cost.By, WorseScenario)
	case ranked && !led:
		l.Tell(now.Author.Name, BetterDecision)
	}
	if proved {
		l.Tell(now.Sources.Guarantee.By, BetterGuarantee)
	}
	if newCutoff != oldCutoff || leads && (now.Cost != old.Cost || now.Guarantee != old.Guarantee) {
		l.report()
	}
	g := gain{moved: ranked || proved}
	if ranked && newCutoff < oldCutoff {
		g.closed = closedShare(oldCutoff, newCutoff, bound)
	} else if answers && now.Solved() && now.Guarantee < old.Guarantee && old.Solved() {
		g.closed = closedShare(old.Guarantee, now.Guarantee, bound)
	}
	return g
}

// leastTightening is the share of a proof's gap that a turn must close. A tree always gains a little, even where it
// could never finish.
const leastTightening = 0.02

func tightened(old worstcase.Score, c *Candidate) bool {
	if old.Guaranteed() && c.Solved() && old.Guarantee-c.Guarantee <= leastTightening*(old.Guarantee-c.Cost) {
		return false
	}
	return moved(old.Guarantee, c.Guarantee)
}

func moved(before, after float64) bool {
	return before != after && math.Abs(after-before) > twostage.Margin(after, leastGain)
}

// reorder ranks the candidates, and drops the infeasible ones and one too many.
func (l *Ledger) reorder() {
	l.candidates = slices.DeleteFunc(l.candidates, (*Candidate).Infeasible)
	slices.SortStableFunc(l.candidates, func(a, b *Candidate) int { return cmp.Compare(l.rank(a), l.rank(b)) })
	if last := len(l.candidates) - 1; last >= maxCandidates {
		kept := []*Candidate{l.answer(), l.favourite(), l.safest(), l.bestLooking()}
		for slices.Contains(kept, l.candidates[last]) {
			last--
		}
		l.candidates = slices.Delete(l.candidates, last, last+1)
	}
	cutoff := math.Inf(1)
	if len(l.candidates) > 0 {
		cutoff = l.rank(l.candidates[0])
	}
	l.cutoff.Store(math.Float64bits(cutoff))
}
