// Package localsearch improves an integer decision by simulated annealing. A move is a flip, x ± eᵢ, or a swap,
// x + eᵢ − eⱼ, judged by worst-case values. One that costs Δ more is taken with probability
//
//	exp(−Δ / temperature).
//
// The random draw comes first and sets a cutoff, so that one scenario refutes most moves. There is no cooling, since
// the search may end at any time. The temperature adapts, so that a steady share of the moves goes uphill.
package localsearch

import (
	"context"
	"math"

	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"

	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Name is what its decisions are entered under.
const Name = "local_search"

const (
	// uphillShare is the share of the moves that the temperature lets through uphill. Half or twice that is worse.
	uphillShare = 0.04
	// adaptation is how much, relative to itself, one move changes the temperature at most.
	adaptation = 0.1
	// The temperature is relative to the cost. It starts low, so that a search of few moves is a descent.
	firstTemperature, highestTemperature = 1e-4, 1
	// Flips and swaps are drawn in the ratio of their success so far, but each gets at least leastShare.
	leastShare = 0.1
	// maxDraws ends the search for a variable that can move a given way.
	maxDraws = 50
)

// Stage searches around the leader.
type Stage struct{}

// Name implements [search.Stage].
func (Stage) Name() string { return Name }

// Role implements [search.Stage]. Where branch-and-price applies, its dives find most decisions. Under linear
// recourse, single moves suit only a small, integer x.
func (Stage) Role(t *traits.Traits) search.Role {
	switch {
	case t.First.Movable == 0:
		return search.None
	case t.Priceable() || t.SketchesPlans() || t.LinearRecourse && (!t.SuitsCuts() || !t.First.AllInteger()):
		return search.Support
	}
	return search.Lead
}

// Tasks implements [search.Stage].
func (Stage) Tasks(l *ledger.Ledger, cores int) []search.Task {
	var movable []int
	for i, v := range l.In.First {
		if v.Integer && v.Lower < v.Upper {
			movable = append(movable, i)
		}
	}
	return search.Each(cores, func() search.Task { return &walk{movable: movable, temperature: firstTemperature} })
}

// walk is one chain of moves. It jumps to the leader whenever that improves.
type walk struct {
	*ledger.Judge
	movable []int

	x        []float64
	cost     float64
	scenario []float64 // the worst for x, which refutes most of its neighbours
	followed float64   // the cutoff when it last looked

	temperature  float64
	flips, swaps success
}

type success struct{ taken, tried float64 }

// rate starts at a half.
func (s success) rate() float64 { return (s.taken + 1) / (s.tried + 2) }

// move adds 1 to one variable and takes 1 from another; either may be none.
type move struct{ up, down int }

const none = -1

func (w *walk) Work(ctx context.Context, turn search.Turn) search.Outcome {
	w.Judge = turn.Judge
	if w.Exhausted() {
		return search.Idle
	}
	w.Refresh(ctx)
	for w.followLeader() {
		w.step(ctx)
		if turn.Over() {
			return search.Worked
		}
	}
	return search.Idle
}

// followLeader reports whether there is a decision to move from.
func (w *walk) followLeader() bool {
	cutoff := w.Cutoff()
	if w.x == nil || cutoff < w.followed {
		if leader := w.Leader(); leader != nil && leader.Solved() {
			w.x = slices.Clone(leader.X)
			w.cost, w.scenario = leader.Cost, leader.Scenario
		}
	}
	w.followed = cutoff
	return w.x != nil
}

func (w *walk) step(ctx context.Context) {
	work.Spend(ctx, 1)
	m, kind := w.draw()
	rise := w.temperature * max(math.Abs(w.cost), 1) * w.Rand.ExpFloat64() // costs are scaled to about 1 each
	before := w.cost
	kind.tried++
	switch {
	case !w.try(ctx, m, before+rise):
		w.temperature = min(w.temperature*(1+adaptation*uphillShare), highestTemperature)
	case w.cost > before:
		w.temperature *= 1 - adaptation*(1-uphillShare)
		kind.taken++
	default:
		kind.taken++
	}
}

func (w *walk) draw() (move, *success) {
	flipShare := w.flips.rate() / (w.flips.rate() + w.swaps.rate())
	if w.Rand.Float64() >= min(max(flipShare, leastShare), 1-leastShare) {
		m := move{w.drawVariable(1), w.drawVariable(-1)}
		if m.up != m.down {
			return m, &w.swaps
		}
	}
	i := w.movable[w.Rand.IntN(len(w.movable))]
	if !w.canMove(i, -1) || w.canMove(i, 1) && w.Rand.IntN(2) == 0 {
		return move{i, none}, &w.flips
	}
	return move{none, i}, &w.flips
}

// drawVariable returns one that can take that step, or none.
func (w *walk) drawVariable(step float64) int {
	for range maxDraws {
		if i := w.movable[w.Rand.IntN(len(w.movable))]; w.canMove(i, step) {
			return i
		}
	}
	return none
}

func (w *walk) canMove(i int, step float64) bool {
	return w.x[i]+step >= w.In.First[i].Lower && w.x[i]+step <= w.In.First[i].Upper
}

// try keeps a move if it leads to a cost below the cutoff.
func (w *walk) try(ctx context.Context, m move, cutoff float64) bool {
	w.apply(m, 1)
	score := w.Estimate(ctx, w.x, Name, cutoff, w.scenario)
	if !score.Solved() || score.Floor >= cutoff || score.Cost >= cutoff || ctx.Err() != nil {
		w.apply(m, -1)
		return false
	}
	w.cost, w.scenario = score.Cost, score.Scenario
	return true
}

func (w *walk) apply(m move, sign float64) {
	if m.up != none {
		w.x[m.up] += sign
	}
	if m.down != none {
		w.x[m.down] -= sign
	}
}
