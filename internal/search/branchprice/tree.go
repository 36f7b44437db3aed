package branchprice

import (
	"math"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

const (
	// Open nodes keep their columns, to restart from, until those fill this many bytes.
	maxColumnBytes = 96 << 20
	// Past this many bytes of open nodes, the tree stops growing. Each takes nodeBytes, and half of a point.
	maxNodeBytes, nodeBytes = 256 << 20, 300
	// sharers is about how many related nodes hold the same column.
	sharers = 4
)

// tree is a best-first search over a box of x. Several workers may share it.
type tree struct {
	stage string
	root  uncertainty.Box

	mu          sync.Mutex
	open        pqueue.Queue[*node]
	active      map[*worker]float64 // the bound of the node that each is working on
	closed      float64             // the least bound of a finished node
	columnBytes int
}

type node struct {
	last    *restriction
	bound   float64
	point   []float64 // where the bound was found
	columns []*column
	origin  branching
	deep    bool // it lies below a split of an x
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

// newTree starts a tree whose decisions are entered under that stage. The start may be nil, or a scenario.
func newTree(stage string, root uncertainty.Box, start []float64) *tree {
	t := &tree{stage: stage, root: root, active: map[*worker]float64{}, closed: math.Inf(1)}
	t.open.Push(math.Inf(-1), &node{bound: math.Inf(-1), point: start})
	return t
}

// bound is proven for every x in the tree's box.
func (t *tree) bound() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	bound := min(t.closed, t.open.Least())
	for _, active := range t.active {
		bound = min(bound, active)
	}
	return bound
}

// done reports whether every node is finished.
func (t *tree) done() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.open.Len() == 0 && len(t.active) == 0
}

func (n *node) columnBytes() int {
	if len(n.columns) == 0 {
		return 0
	}
	const pointer, single, double = 8, 4, 8
	c := n.columns[0]
	return len(n.columns) * (pointer + (len(c.x)*single+len(c.cost.Slope)*double)/sharers)
}

// exchange files a worker's nodes and hands it the next one: the first of them if diving is
// worthwhile, else the open node of least bound. Without take it only files them.
func (t *tree) exchange(w *worker, nodes []*node, finished float64, take bool) *node {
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
	full := t.open.Len()*(nodeBytes+4*w.dimension) >= maxNodeBytes
	if take && next == nil && t.open.Len() > 0 && !full {
		_, next = t.open.Pop()
		t.columnBytes -= next.columnBytes()
		w.dives++
	}
	if next != nil {
		t.active[w] = next.bound
	}
	return next
}
