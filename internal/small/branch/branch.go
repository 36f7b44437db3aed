// Package branch is a depth-first branch and bound (Dakin 1965) for small MILPs. It has no set-up to speak of, and
// stops and goes on at any node. Nodes are propagated, bounded by a dense dual simplex, and narrowed by reduced costs.
// A search that lasts gets cuts.
// Pseudo-costs carry over from one model to the next, since the second stages of a problem are much alike.
package branch

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// Tree is the search of one model at a time.
type Tree struct {
	relaxation
	progress *reduced.Progress
	pseudo   *bestfirst.PseudoCosts // by origin

	open   []node // the last is next
	trail  []bestfirst.Limits
	closed float64 // the least bound of a part that was set aside
	queue  []int
	queued []bool
	plan   []float64
	nodes  int

	rng   *rand.Rand
	share float64 // of the columns, in a neighbourhood

	// Prices holds the multiplier of each row at the root, once that is solved.
	Prices []float64
}

type node struct {
	depth  int // of the trail
	limits bestfirst.Limits
	bound  float64
	origin bestfirst.Branching
	again  bool // its LP is solved a second time
}

// Nodes that narrow no variable: the root, and the first of a neighbourhood. No column is root either.
const root, asItIs = -1, -2

// Start begins the search of a model. It reads its goal from the progress, and writes what it finds there.
func (t *Tree) Start(m *reduced.Model, progress *reduced.Progress) {
	t.start(m)
	t.progress, t.Prices, t.nodes = progress, t.Prices[:0], 0
	t.queue, t.queued = t.queue[:0], reduced.Filled(t.queued, len(m.Rows), false)
	t.plant(math.Inf(-1))
}

func (t *Tree) plant(bound float64) {
	t.trail, t.closed = t.trail[:0], math.Inf(1)
	t.open = append(t.open[:0], node{limits: bestfirst.Limits{Variable: root}, bound: bound})
}

// IsDone reports whether no node is left.
func (t *Tree) IsDone() bool { return len(t.open) == 0 }

// Serves reports whether all that it has set aside is still of no interest, under a goal that may have changed.
func (t *Tree) Serves() bool { return t.closed >= t.progress.Level() }

// Run works until the goal is met, or after the node at which it has done that many operations. It returns how many.
func (t *Tree) Run(ctx context.Context, pseudo *bestfirst.PseudoCosts, operations int) int {
	t.pseudo, t.operations = pseudo, 0
	t.search(ctx, operations)
	bound := t.closed
	for _, n := range t.open {
		bound = min(bound, n.bound)
	}
	t.progress.Raise(bound)
	return t.operations
}

func (t *Tree) search(ctx context.Context, operations int) {
	for len(t.open) > 0 && t.operations < operations && !t.progress.Met() && ctx.Err() == nil {
		if t.nodes++; t.nodes == cutAfter {
			t.restartWithCuts(ctx)
		}
		t.process(ctx, t.pop())
	}
}

func (t *Tree) pop() (n node) {
	n, t.open = t.open[len(t.open)-1], t.open[:len(t.open)-1]
	return n
}

// prunes reports whether a bound sets its part aside.
func (t *Tree) prunes(bound float64) bool {
	if bound = t.progress.Round(bound); bound < t.progress.Level() {
		return false
	}
	t.closed = min(t.closed, bound)
	return true
}

func (t *Tree) process(ctx context.Context, n node) {
	if t.prunes(n.bound) {
		return
	}
	if t.undo(n.depth); n.limits.Variable >= 0 && (!t.narrow(n.limits) || !t.propagate()) {
		return
	}
	level := t.progress.Level()
	if n.limits.Variable == root { // its LP may have the optimum, which is better than a plan within the tolerance
		level = min(t.progress.GiveUp, t.progress.Cost)
	}
	bound, z := t.solve(ctx, level)
	if n.limits.Variable == root && z != nil {
		if t.notePrices(); t.choose(z) == root {
			t.offer(z)
		}
	}
	if rise := min(bound, level); !math.IsInf(rise, 0) {
		t.pseudo.Learn(&n.origin, rise)
	}
	switch n.bound = max(n.bound, bound); {
	case t.prunes(n.bound):
	case z == nil && ctx.Err() != nil:
		t.open = append(t.open, n)
	case z == nil:
		t.splitBlindly(n.bound)
	default:
		t.branch(n, bound, z)
	}
}

func (t *Tree) notePrices() {
	t.Prices = reduced.Filled(t.Prices, len(t.Rows), 0)
	for _, own := range t.held {
		if own.row < len(t.Rows) {
			t.Prices[own.row] = t.lp.Dual(own.number)
		}
	}
}

// branch takes the node's own bound, which the reduced costs belong to.
func (t *Tree) branch(n node, own float64, z []float64) {
	j := t.choose(z)
	if j == root && t.offer(z) {
		t.closed = min(t.closed, t.progress.Round(n.bound))
		return
	}
	if j == root { // a big-M may leak
		j = t.leastWhole(z)
	}
	switch {
	case j == root && !n.again: // rounding may have built up
		t.rebuild()
		n.again = true
		t.open = append(t.open, n)
		return
	case j == root:
		t.splitBlindly(n.bound)
		return
	}
	value := z[j]
	if !t.fixByReducedCosts(own) {
		return
	}
	below := math.Floor(value)
	child := func(lower, upper, whole float64) node {
		origin := bestfirst.Branching{Variable: t.Columns[j].Origin, Shift: whole - value, Before: n.bound}
		return node{len(t.trail), bestfirst.Limits{Variable: j, Lower: lower, Upper: upper}, n.bound, origin, false}
	}
	first, second := child(below+1, math.Inf(1), below+1), child(math.Inf(-1), below, below)
	if t.prefersDown(j, value) {
		first, second = second, first
	}
	t.open = append(t.open, second, first)
}

// prefersDown follows the best plan, and without one rounds up unless the fraction is small.
func (t *Tree) prefersDown(j int, value float64) bool {
	const small = 0.3
	if t.progress.Found() {
		return t.progress.Plan[j] < value
	}
	return value-math.Floor(value) < small
}

// choose returns the fractional integer that promises most on both sides, or root if there is none.
func (t *Tree) choose(z []float64) (best int) {
	best, highest := root, -1.0
	for j := range t.Columns {
		if c := &t.Columns[j]; c.Integer {
			fraction := z[j] - math.Floor(z[j])
			if fraction <= tolerance.Integrality || fraction >= 1-tolerance.Integrality {
				continue
			}
			score := fraction // a dive that only needs a plan rounds up what is nearest to that
			if !t.progress.IsHasty || t.progress.Found() {
				score = t.pseudo.Score(c.Origin, fraction, 1-fraction)
			}
			if score > highest {
				best, highest = j, score
			}
			t.operations += 4
		}
	}
	return best
}

// leastWhole returns the integer between its bounds that is furthest from a whole number, or root.
func (t *Tree) leastWhole(z []float64) (best int) {
	best, furthest := root, 1e-13
	for j, c := range t.Columns {
		distance := math.Abs(z[j] - math.Round(z[j]))
		if c.Integer && distance > furthest && z[j] > t.lower[j] && z[j] < t.upper[j] {
			best, furthest = j, distance
		}
	}
	return best
}

// offer rounds a point whose integers are whole, and reports whether that is a plan to all digits.
func (t *Tree) offer(z []float64) (fits bool) {
	const fine = 1e-9
	t.plan = append(t.plan[:0], z...)
	for j, c := range t.Columns {
		if t.plan[j] = min(max(z[j], c.Lower), c.Upper); c.Integer {
			t.plan[j] = math.Round(t.plan[j]) + 0
		}
	}
	for i := range t.Rows {
		if row := &t.Rows[i]; row.Excess(row.Activity(t.plan)) > min(row.Tolerance, fine) {
			return false
		}
	}
	t.progress.Offer(t.plan, t.Cost(t.plan))
	return true
}

// splitBlindly serves a node whose LP says nothing of use. It is rare, so the node is given up at its bound, unless
// few integers are left.
func (t *Tree) splitBlindly(bound float64) {
	const few = 6
	j, choices := root, 0.0
	for i, c := range t.Columns {
		if c.Integer && t.lower[i] < t.upper[i] {
			j, choices = i, choices+t.upper[i]-t.lower[i]
		}
	}
	if j == root || choices > few || math.IsInf(bound, -1) {
		t.closed = min(t.closed, bound)
		return
	}
	for _, ends := range [][2]float64{{t.lower[j] + 1, t.upper[j]}, {t.lower[j], t.lower[j]}} {
		limits := bestfirst.Limits{Variable: j, Lower: ends[0], Upper: ends[1]}
		t.open = append(t.open, node{depth: len(t.trail), limits: limits, bound: bound})
	}
}
