// Package branchprice is branch-and-price for objective uncertainty and integer x.
//
// Within a node, let the decision maker choose x as well as y after seeing ξ. That can only help, so
//
//	max over ξ of  min over x in the node, y  of cost(x, y, ξ)
//
// bounds the node, and every ξ gives a valid bound by one deterministic solve. Column generation finds the
// best ξ, and with it a mixture of (x, y) pairs. If they share their x the bound is that x's true worst
// case; otherwise the node branches on a variable where they differ.
package branchprice

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

const (
	// Open nodes keep their columns, to restart from, until those fill this many bytes.
	maxColumnBytes = 96 << 20
	// Past this many bytes of open nodes, the tree stops growing.
	maxNodeBytes = 256 << 20
)

// Applies reports whether the method is valid for an instance whose x lies in that box.
func Applies(in *twostage.Instance, box uncertainty.Box) bool {
	const largest = 1 << 24 // columns hold x in float32
	return len(in.First) > 0 && !in.UncertainRows() && in.Set.Convex() && twostage.AllInteger(in.First) && slices.Min(box.Lower) > -largest && slices.Max(box.Upper) < largest
}

// Tree is a search over a box of x. Several workers may share it.
type Tree struct {
	stage string
	root  uncertainty.Box

	mu          sync.Mutex
	open        pqueue.Queue[*node]
	active      map[*Worker]float64 // the bound of the node that each is working on
	closed      float64             // the least bound of a finished node
	columnBytes int
}

type node struct {
	last    *restriction
	bound   float64
	point   []float64 // where the bound was found
	columns []*column

	// What the branching that made it is expected to teach.
	variable, side int
	shift, before  float64
}

// restriction is one variable's bounds, in a list that nodes share with their ancestors.
type restriction struct {
	previous     *restriction
	variable     int
	lower, upper float64
}

type column struct {
	x     []float32
	price float64          // of the budget
	cost  uncertainty.Line // in ξ, then in the priced rows' multipliers
}

// New starts a tree whose decisions are entered under that stage. The start may be nil, or a scenario.
func New(stage string, root uncertainty.Box, start []float64) *Tree {
	t := &Tree{stage: stage, root: root, active: map[*Worker]float64{}, closed: math.Inf(1)}
	t.open.Push(math.Inf(-1), &node{bound: math.Inf(-1), point: start, variable: -1})
	return t
}

// Bound is proven for every x in the tree's box.
func (t *Tree) Bound() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	bound := min(t.closed, t.open.Least())
	for _, active := range t.active {
		bound = min(bound, active)
	}
	return bound
}

// Done reports whether every node is finished.
func (t *Tree) Done() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.open.Len() == 0 && len(t.active) == 0
}

func (n *node) columnBytes() int {
	if len(n.columns) == 0 {
		return 0
	}
	// Relatives share most of their columns.
	return len(n.columns) * (8 + (len(n.columns[0].x)*4+len(n.columns[0].cost.Slope)*8)/4)
}

// exchange files a worker's nodes and hands it the next one: the first of them if diving is
// worthwhile, else the open node of least bound. Without take it only files them.
func (t *Tree) exchange(w *Worker, nodes []*node, finished float64, take bool) *node {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.active, w)
	t.closed = min(t.closed, finished)
	var next *node
	if take && len(nodes) > 0 && w.shouldDive(nodes[0], t.open.Least()) {
		next, nodes = nodes[0], nodes[1:]
	}
	for _, n := range nodes {
		if t.columnBytes > maxColumnBytes {
			n.columns = nil
		}
		t.columnBytes += n.columnBytes()
		t.open.Push(n.bound, n)
	}
	if take && next == nil && t.open.Len() > 0 && t.open.Len()*(300+4*w.dimension) < maxNodeBytes {
		_, next = t.open.Pop()
		t.columnBytes -= next.columnBytes()
		w.dives++
	}
	if next != nil {
		t.active[w] = next.bound
	}
	return next
}

// Worker solves nodes, for one goroutine. What it learns about branching carries from tree to tree.
type Worker struct {
	*ledger.Judge
	envelope  *uncertainty.Envelope
	points    *uncertainty.Set // where ξ is sought: Ξ, or its box if the budget is priced
	budget    *budget
	dimension int
	box       uncertainty.Box // of the node: x, then the budget's price
	charges   []float64
	possible  []uint8
	gains     [][2]average // of the bound, for each unit that a variable is moved down or up
	overall   average
	dives     int
	solved    int
}

// NewWorker prepares a worker.
func NewWorker(j *ledger.Judge) *Worker {
	extra, n := len(j.Oracle.PricedRows()), len(j.In.First)
	w := &Worker{
		Judge: j, points: j.In.Set, budget: findBudget(j.In, j.Oracle), dimension: len(j.In.Set.Lower) + extra, possible: make([]uint8, n),
		box: uncertainty.Box{Lower: make([]float64, n+1), Upper: make([]float64, n+1)}, gains: make([][2]average, n+1),
	}
	if w.budget != nil {
		w.points, w.charges = &uncertainty.Set{Box: j.In.Set.Box}, make([]float64, n)
	}
	w.envelope = uncertainty.NewEnvelope(w.points, extra)
	return w
}

// Run works on a tree until the context ends, it has solved that many nodes, or no node is free.
func (w *Worker) Run(ctx context.Context, t *Tree, nodes int) {
	n := t.exchange(w, nil, math.Inf(1), true)
	for ; n != nil; nodes-- {
		children, finished := w.process(ctx, t, n)
		n = t.exchange(w, children, finished, nodes > 1 && ctx.Err() == nil)
	}
}

// shouldDive keeps a dive going now and then, since good decisions lie deep.
func (w *Worker) shouldDive(n *node, least float64) bool {
	return n.bound <= least || w.dives%diveEvery == 0
}

const diveEvery = 20

func (w *Worker) load(t *Tree, n *node) {
	copy(w.box.Lower, t.root.Lower)
	copy(w.box.Upper, t.root.Upper)
	if last := len(t.root.Lower); w.budget != nil {
		w.box.Lower[last], w.box.Upper[last] = 0, w.budget.highest
	}
	for r := n.last; r != nil; r = r.previous {
		w.box.Lower[r.variable], w.box.Upper[r.variable] = max(w.box.Lower[r.variable], r.lower), min(w.box.Upper[r.variable], r.upper)
	}
}

func (w *Worker) fits(c *column) bool {
	for i, value := range c.x {
		if float64(value) < w.box.Lower[i] || float64(value) > w.box.Upper[i] {
			return false
		}
	}
	return true
}

// limit is the bound at which a node is not worth going on with.
func (w *Worker) limit() float64 {
	cutoff := w.Cutoff()
	return cutoff - twostage.Margin(cutoff, 1e-7)
}

// process returns the nodes that replace n, and a bound on the part of it that they leave out.
func (w *Worker) process(ctx context.Context, t *Tree, n *node) (children []*node, finished float64) {
	if n.bound >= w.limit() {
		return nil, n.bound
	}
	w.load(t, n)
	if x := w.box.Lower[:len(t.root.Lower)]; slices.Equal(x, w.box.Upper[:len(x)]) {
		if n.bound = max(n.bound, w.score(ctx, t, n, x)); ctx.Err() != nil {
			return []*node{n}, math.Inf(1)
		}
		return nil, n.bound
	}
	w.solved++
	mix, finished := w.generate(ctx, n)
	switch {
	case n.bound >= w.limit():
		w.learn(n, n.bound)
		return nil, min(n.bound, finished)
	case ctx.Err() != nil:
		return []*node{n}, finished
	}
	w.learn(n, mix.height)
	w.round(ctx, t, n, mix)
	return w.branch(n, mix), finished
}

// score offers a decision, trying the node's own scenario first, and returns a cost that it is proven to reach.
func (w *Worker) score(ctx context.Context, t *Tree, n *node, x []float64) float64 {
	var lead []float64
	if n.point != nil {
		if lead = n.point[:len(w.In.Set.Lower)]; w.budget != nil {
			lead = w.budget.scenario(w.In.Set, lead, x)
		}
	}
	return w.Estimate(ctx, x, t.stage, w.limit(), lead).Floor
}
