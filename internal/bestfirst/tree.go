// Package bestfirst is the node list of a best-first branch and bound (Land and Doig 1960), and the bound that it proves.
//
// Each part of the search space is open, held by a worker, or closed. The tree's bound is the weakest over all three.
// A worker adds a node's children before it releases the node, so the bound is valid at every moment.
package bestfirst

import (
	"math"
	"slices"
	"sync"
)

// Tree holds nodes with their bounds. It is safe for concurrent use.
type Tree[N any] struct {
	sign float64 // a key is sign·bound, and the least is best

	mu     sync.Mutex
	open   minHeap[N]
	stack  []entry[N] // open too, and taken first
	held   []float64
	closed float64
}

// Minimizing returns an empty tree of lower bounds.
func Minimizing[N any]() *Tree[N] { return &Tree[N]{sign: 1, closed: math.Inf(1)} }

// Maximizing returns an empty tree of upper bounds.
func Maximizing[N any]() *Tree[N] { return &Tree[N]{sign: -1, closed: math.Inf(1)} }

// Add opens a node.
func (t *Tree[N]) Add(bound float64, node N) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open.push(entry[N]{t.sign * bound, node})
}

// AddDepthFirst opens a node that goes before all earlier ones, whatever its bound.
func (t *Tree[N]) AddDepthFirst(bound float64, node N) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stack = append(t.stack, entry[N]{t.sign * bound, node})
}

// Close records the bound of a part that gets no more work.
func (t *Tree[N]) Close(bound float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = min(t.closed, t.sign*bound)
}

// Pop removes the next open node, which must exist. It is for a tree with one worker; others use [Tree.Take].
func (t *Tree[N]) Pop() (bound float64, node N) {
	t.mu.Lock()
	defer t.mu.Unlock()
	next := t.pop()
	return t.sign * next.key, next.node
}

func (t *Tree[N]) pop() (next entry[N]) {
	if last := len(t.stack) - 1; last >= 0 {
		next = t.stack[last]
		t.stack = slices.Delete(t.stack, last, last+1)
		return next
	}
	return t.open.pop()
}

// Take removes the next open node and holds its bound, unless all open nodes are pruned by a cutoff.
func (t *Tree[N]) Take(cutoff float64) (bound float64, node N, found bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.bestOpen() >= t.sign*cutoff {
		return 0, node, false
	}
	next := t.pop()
	t.held = append(t.held, next.key)
	return t.sign * next.key, next.node, true
}

// Hold counts the bound of a node that a worker keeps to itself, as in a dive.
func (t *Tree[N]) Hold(bound float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.held = append(t.held, t.sign*bound)
}

// Release ends a [Tree.Take] or a [Tree.Hold] of that bound.
func (t *Tree[N]) Release(bound float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	at := slices.Index(t.held, t.sign*bound)
	t.held = slices.Delete(t.held, at, at+1)
}

// Bound holds for the whole search space. With no node at all it is +Inf when minimizing, and else -Inf.
func (t *Tree[N]) Bound() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	weakest := min(t.closed, t.bestOpen())
	for _, key := range t.held {
		weakest = min(weakest, key)
	}
	return t.sign * weakest
}

// OpenBound is the weakest bound of an open node.
func (t *Tree[N]) OpenBound() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.sign * t.bestOpen()
}

// ClosedBound is the weakest bound of a closed part. No further work can take the tree's bound past it.
func (t *Tree[N]) ClosedBound() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.sign * t.closed
}

func (t *Tree[N]) bestOpen() float64 {
	best := math.Inf(1)
	if len(t.open) > 0 {
		best = t.open[0].key
	}
	for i := range t.stack {
		best = min(best, t.stack[i].key)
	}
	return best
}

// Peek returns the node of weakest bound among those from [Tree.Add], if there is one.
func (t *Tree[N]) Peek() (node N, found bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.open) == 0 {
		return node, false
	}
	return t.open[0].node, true
}

// IsDone reports whether no node is open or held.
func (t *Tree[N]) IsDone() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.open)+len(t.stack)+len(t.held) == 0
}

// Open counts the open nodes.
func (t *Tree[N]) Open() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.open) + len(t.stack)
}
