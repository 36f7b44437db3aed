package worstcase

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Under linear recourse a vertex of Ξ is worst, so branch and bound over the vertices is exact (Horst 1976).
// A cell is bounded by plans that are checked, and at worst by solving each of its vertices. So the proof needs no
// bound on the duals, and shows feasibility as well. The highest bound of any cell is a guarantee at all times.

// maxTreeBytes bounds the open cells. Past it, the tree is searched depth first.
const maxTreeBytes = 48 << 20

// vertexTree holds the cells, each with what its bounder knows of it.
type vertexTree[T any] struct {
	frame *uncertainty.Frame
	sizes []float64 // how far each coordinate moves the limits and the cost; 0 if it is irrelevant
	root  uncertainty.Box
	// knownBytes is what the bounder keeps for a cell, on average.
	knownBytes int
	*bestfirst.Tree[openNode[T]]
}

// openNode is a node whose box is kept as the few intervals that differ from the root's.
type openNode[T any] struct {
	vertexNode[T]
	intervals []milp.Range
}

func (tree *vertexTree[T]) pack(n vertexNode[T]) (o openNode[T]) {
	for k, lower := range n.Lower {
		if lower != tree.root.Lower[k] || n.Upper[k] != tree.root.Upper[k] {
			o.intervals = append(o.intervals, milp.Range{Index: k, Lower: lower, Upper: n.Upper[k]})
		}
	}
	o.vertexNode, o.Box = n, uncertainty.Box{}
	return o
}

func (tree *vertexTree[T]) unpack(o openNode[T]) vertexNode[T] {
	o.Lower, o.Upper = slices.Clone(tree.root.Lower), slices.Clone(tree.root.Upper)
	for _, r := range o.intervals {
		o.Lower[r.Index], o.Upper[r.Index] = r.Lower, r.Upper
	}
	return o.vertexNode
}

type vertexNode[T any] struct {
	uncertainty.Cell
	bound float64
	known T
}

// sharing lets several goroutines step through one tree, once its root is done and it has cells enough.
type sharing struct{ wide atomic.Bool }

const wideTree = 16

func (s *sharing) note(open int) { s.wide.Store(open >= wideTree) }

func (s *sharing) hasSpare() bool { return s.wide.Load() }

// bounder is a way to bound cells.
type bounder[T any] interface {
	// work tightens or splits a cell that has an open coordinate, and pushes what results. If it is cut short, it
	// pushes the cell as it was.
	work(t *trial, tree *vertexTree[T], n vertexNode[T])
}

func newVertexTree[T any](t *trial) *vertexTree[T] {
	solver := t.oracle.Linear()
	frame, fixed := solver.Frame(), solver.Decide(t.x)
	sizes, relevant := make([]float64, len(frame.Lower)), make([]bool, len(frame.Lower))
	for _, moving := range fixed.Moving {
		for _, term := range frame.Restate(moving.Value).Terms {
			sizes[term.Index] += math.Abs(term.Coef)
			relevant[term.Index] = true
		}
	}
	for _, term := range frame.Restate(fixed.FirstCost).Terms {
		relevant[term.Index] = true
	}
	return plantTree[T](frame, sizes, relevant)
}

func plantTree[T any](frame *uncertainty.Frame, sizes []float64, relevant []bool) *vertexTree[T] {
	tree := &vertexTree[T]{frame: frame, sizes: sizes, knownBytes: 8 * len(frame.Lower)}
	tree.Tree = bestfirst.Maximizing[openNode[T]]()
	root, holds := frame.Root(relevant)
	if !holds { // Ξ has a point, so rounding has lost it
		tree.Close(math.Inf(1))
		return tree
	}
	tree.root = root.Box
	tree.Add(math.Inf(1), tree.pack(vertexNode[T]{Cell: root, bound: math.Inf(1)}))
	return tree
}

// level is the bound at which a cell needs no more work.
func (t *trial) level() float64 {
	if !t.score.Solved() {
		return t.score.Cost
	}
	return t.score.Cost + t.margin(t.aim.Tolerance)/2
}

func (tree *vertexTree[T]) push(t *trial, n vertexNode[T]) {
	const nodeBytes, intervalBytes = 200, 32
	if n.bound <= t.level() {
		tree.Close(n.bound)
		return
	}
	o := tree.pack(n)
	bytes := nodeBytes + intervalBytes*len(o.intervals) + tree.knownBytes
	if tree.Open()*bytes > maxTreeBytes || math.IsInf(n.bound, 1) {
		tree.AddDepthFirst(n.bound, o)
	} else {
		tree.Add(n.bound, o)
	}
}

// step works on one cell, and reports whether none is left.
func (tree *vertexTree[T]) step(t *trial, b bounder[T]) (finished bool) {
	if held, o, found := tree.Take(math.Inf(-1)); found {
		work.Spend(t.ctx, 1)
		switch n := tree.unpack(o); {
		case n.bound <= t.level():
			tree.push(t, n)
		case len(openCoordinates(n.Cell)) > 0:
			b.work(t, tree, n)
		default:
			tree.resolve(t, n)
		}
		tree.Release(held)
	}
	finished = tree.IsDone() // before the bound, which another goroutine may still lower
	t.guarantee(tree.Bound())
	return finished
}

func openCoordinates(cell uncertainty.Cell) (open []int) {
	for k := range cell.Lower {
		if cell.Open(k) {
			open = append(open, k)
		}
	}
	return open
}

// coordinateToSplit is the open one of the highest priority, and among equals the one that moves the data most.
func (tree *vertexTree[T]) coordinateToSplit(cell uncertainty.Cell, priorities []float64) int {
	return slices.MaxFunc(openCoordinates(cell), func(a, b int) int {
		return cmp.Or(cmp.Compare(priorities[a], priorities[b]), cmp.Compare(tree.sizes[a], tree.sizes[b]))
	})
}

// resolve solves the vertices of a cell that has no open coordinate.
func (tree *vertexTree[T]) resolve(t *trial, n vertexNode[T]) {
	if _, peak := tree.frame.Relax(t.ctx, uncertainty.NewLine(len(n.Lower)), n.Box); math.IsInf(peak, -1) {
		return
	}
	points, halves := tree.frame.Resolve(n.Cell)
	for _, half := range halves {
		tree.push(t, vertexNode[T]{half, n.bound, n.known})
	}
	if halves != nil {
		return
	}
	largest := math.Inf(-1)
	if points == nil {
		largest = math.Inf(1)
	}
	for _, u := range points {
		if xi := tree.frame.Scenario(u); xi != nil && slices.Equal(xi, tree.frame.Point(u)) {
			largest = max(largest, t.probe(t.ctx, xi, t.score.Cost).Cost)
			continue
		} else if xi != nil { // rounding has moved it
			t.probe(t.ctx, xi, t.score.Cost)
		}
		largest = max(largest, t.oracle.Solve(t.ctx, t.x, tree.frame.Point(u), recourse.Within(0)).Cost)
	}
	if t.cutShort() {
		tree.push(t, n)
		return
	}
	tree.Close(min(largest, n.bound))
}
