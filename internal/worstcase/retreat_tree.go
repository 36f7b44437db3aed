package worstcase

import (
	"math"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
)

// Branch and bound over an integer set that is too large to list, under integer recourse. A cell is bounded by a
// heuristic plan at its lowest point and the retreat from that; see [rule.Retreats]. It is split where the
// retreat costs most. The root is a first guarantee, and single points are solved exactly. The bound is our own.

var retreatTree = Prover{
	Name:  "retreat_tree",
	Needs: need.All{need.FixedRecourse, need.SomeIntegerY, need.UnlistedSet},
	begin: func([][]float64) steps { return &retreatSearch{} },
}

type retreatSearch struct {
	sharing
	tree     *vertexTree[retreatState]
	retreats sync.Pool // each serves one goroutine
}

// retreatState is empty until a cell is bounded.
type retreatState struct {
	bounded    bool
	coordinate int // to split on
}

func (r *retreatSearch) next(t *trial) (finished bool) {
	if r.tree == nil {
		r.tree = newVertexTree[retreatState](t)
		r.tree.knownBytes = 0
		form, x := t.oracle.Linear().Form, t.x
		r.retreats.New = func() any { return rule.ForDecision(form, x).Retreats() }
	}
	finished = r.tree.step(t, r)
	r.note(r.tree.Open())
	return finished
}

func (r *retreatSearch) work(t *trial, tree *vertexTree[retreatState], n vertexNode[retreatState]) {
	if n.known.bounded {
		for _, part := range tree.frame.Branch(n.Cell, n.known.coordinate) {
			tree.push(t, vertexNode[retreatState]{Cell: part, bound: n.bound})
		}
		return
	}
	reply := t.oracle.Solve(t.ctx, t.x, tree.frame.Point(n.Lower), recourse.Heuristic)
	losses := tree.sizes
	if reply.Found() {
		var bound float64
		retreats := r.retreats.Get().(*rule.Retreats)
		bound, losses = retreats.From(t.ctx, n.Box, reply.Y)
		r.retreats.Put(retreats)
		n.bound = math.Min(n.bound, bound)
	}
	n.known.bounded = !t.cutShort()
	n.known.coordinate = tree.coordinateToSplit(n.Cell, losses)
	tree.push(t, n)
}
