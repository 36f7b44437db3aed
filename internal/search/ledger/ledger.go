// Package ledger is what the stages of a search share: the best decisions with their scores,
// the proven bound, and a pool of scenarios that have hurt before.
package ledger

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

const (
	// ClosedGap is the relative gap at which a search stops, safely inside the 0.01% that counts as optimal.
	ClosedGap = 5e-5
	// tightGap is how far a guarantee may lie from the worst scenario found and still count as good.
	tightGap = 0.01

	maxElite = 24
	maxPool  = 256
)

// Candidate is a decision and what is known of it.
type Candidate struct {
	X     []float64
	Stage string
	worstcase.Score

	proved, proving bool
	screened        int // scenarios that the pool had taken in when it was last scored
}

// Ledger is safe for concurrent use.
type Ledger struct {
	In *twostage.Instance
	// OnChange, if set, is told of each better decision or bound, one call at a time.
	OnChange func(best *Candidate, bound float64)

	oracles  recourse.Factory
	seed     uint64
	judges   atomic.Uint64
	exact    bool
	voidings int // of the solver, when the ledger was opened

	mu        sync.Mutex
	elite     []*Candidate // best first
	standby   *Candidate
	bound     float64
	confirm   twostage.Confirmation // of the bound, or nil
	pool      [][]float64           // oldest first
	taken     int
	survivals [][]float64
	cutoff    atomic.Uint64

	reporting sync.Mutex
}

// New starts an empty ledger.
func New(in *twostage.Instance, oracles recourse.Factory, seed uint64) *Ledger {
	l := &Ledger{In: in, oracles: oracles, seed: seed, bound: math.Inf(-1), exact: worstcase.Exact(in)}
	l.voidings = in.Checks.Record().Voidings
	l.cutoff.Store(math.Float64bits(math.Inf(1)))
	return l
}

// Exact reports whether scoring a decision finds its true worst case.
func (l *Ledger) Exact() bool { return l.exact }

// Cutoff is the cost that a new decision must beat.
func (l *Ledger) Cutoff() float64 { return math.Float64frombits(l.cutoff.Load()) }

// rank is the best estimate of a candidate's worst case. An exact scoring that was cut short counts by its guarantee.
func (l *Ledger) rank(c *Candidate) float64 {
	if l.exact || !c.Solved() {
		return c.Guarantee
	}
	return c.Cost
}

// Submit enters a decision that has not been scored, with a guarantee if one is known.
func (l *Ledger) Submit(x []float64, stage string, guarantee float64) {
	score := worstcase.Blank()
	score.Guarantee = guarantee
	l.record(x, stage, score, func(*Candidate) {})
}

func (l *Ledger) find(x []float64) *Candidate {
	for _, c := range l.elite {
		if slices.Equal(c.X, x) {
			return c
		}
	}
	return nil
}

func (l *Ledger) record(x []float64, stage string, score worstcase.Score, update func(*Candidate)) {
	l.mu.Lock()
	c := l.find(x)
	if c == nil {
		c = &Candidate{X: append([]float64{}, x...), Stage: stage, Score: worstcase.Blank()}
		l.elite = append(l.elite, c)
	}
	c.Score = c.Merge(score)
	update(c)
	l.check(c)
	if c.Infeasible() && l.standby != nil && slices.Equal(l.standby.X, x) {
		l.standby = nil
	}
	l.elite = slices.DeleteFunc(l.elite, func(c *Candidate) bool { return c.Infeasible() })
	slices.SortStableFunc(l.elite, func(a, b *Candidate) int { return cmp.Compare(l.rank(a), l.rank(b)) })
	if last := len(l.elite) - 1; last >= maxElite {
		if l.elite[last] == l.answer() {
			last--
		}
		l.elite = slices.Delete(l.elite, last, last+1)
	}
	before, cutoff := l.Cutoff(), math.Inf(1)
	if len(l.elite) > 0 {
		cutoff = l.rank(l.elite[0])
	}
	l.cutoff.Store(math.Float64bits(cutoff))
	changed := cutoff != before || len(l.elite) > 0 && l.elite[0] == c
	l.mu.Unlock()
	if changed {
		l.report()
	}
}

func (l *Ledger) report() {
	if l.OnChange != nil {
		l.reporting.Lock()
		defer l.reporting.Unlock()
		l.mu.Lock()
		standby := l.standby
		l.mu.Unlock()
		l.OnChange(cmp.Or(l.Leader(), standby), l.Bound())
	}
}

// Exhausted reports whether no decision can beat what the leader seems to be worth.
func (l *Ledger) Exhausted() bool {
	cutoff := l.Cutoff()
	return cutoff-l.Bound() <= twostage.Margin(cutoff, ClosedGap/2)
}

// Leader is a copy of the candidate that looks best, or nil.
func (l *Ledger) Leader() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.elite) == 0 {
		return nil
	}
	return new(*l.elite[0])
}

// Answer is a copy of the candidate to hand to the user, or nil. It is the best that is proven
// feasible, unless one nearly as good has a tight guarantee.
func (l *Ledger) Answer() *Candidate {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.answer(); c != nil {
		return new(*c)
	}
	return nil
}

func (l *Ledger) answer() *Candidate {
	first := func(holds func(*Candidate) bool) *Candidate {
		if at := slices.IndexFunc(l.elite, holds); at >= 0 {
			return l.elite[at]
		}
		return nil
	}
	guaranteed := func(c *Candidate) bool { return !math.IsInf(c.Guarantee, 1) }
	feasible := first(func(c *Candidate) bool { return c.Solved() && guaranteed(c) })
	if feasible == nil || l.exact {
		return cmp.Or(feasible, first(guaranteed), first((*Candidate).Solved), first(func(*Candidate) bool { return true }))
	}
	return cmp.Or(first(func(c *Candidate) bool {
		return c.Settled(tightGap) && c.Cost <= feasible.Cost+twostage.Margin(feasible.Cost, tightGap/2)
	}), feasible)
}

// AddScenario puts a scenario in the pool. A fatal one left some decision without a plan.
func (l *Ledger) AddScenario(xi []float64, fatal bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	same := func(known []float64) bool { return slices.Equal(known, xi) }
	if xi == nil {
		return
	}
	if fatal && !slices.ContainsFunc(l.survivals, same) {
		l.survivals = append(l.survivals, xi)
	}
	if !slices.ContainsFunc(l.pool, same) {
		l.pool, l.taken = append(l.pool[max(len(l.pool)+1-maxPool, 0):], xi), l.taken+1
	}
}

// Survivals lists the fatal scenarios.
func (l *Ledger) Survivals() [][]float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.survivals)
}

// since returns the pool's scenarios that came after that many, and the new count.
func (l *Ledger) since(count int) ([][]float64, int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.pool[max(len(l.pool)-(l.taken-count), 0):]), l.taken
}
