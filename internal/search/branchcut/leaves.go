package branchcut

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Where y has integers, the cuts are those of its relaxation, and may leave a whole x below its true worst case. That x
// then becomes a leaf, and the rest of its node stays in the tree. So MILPs are solved only for the decisions whose
// relaxed cost is below the best known, the least first, and only until they reach that. It is the
// integer L-shaped method (Laporte and Louveaux 1993), with branching in place of its cuts.

func (w *worker) hasLeaves() bool { return !w.Traits.LinearRecourse && w.Traits.First.AllInteger() }

// hasQuickLeaves reports whether judging a leaf takes no longer than an LP for a cut.
func (w *worker) hasQuickLeaves() bool { return w.hasLeaves() && w.Traits.SmallRecourse() }

// cutSparingly makes an ascent the less often, the more of them have failed to reach their level.
func (w *worker) cutSparingly(ctx context.Context, x []float64, n *node, level float64) (added bool) {
	const fairLuck = 0.5
	if !w.luck.Try(fairLuck) {
		return false
	}
	added, _ = w.cutByAscent(ctx, x, lp.Request{Level: level, Wanted: 1, Starts: w.starts(n, 1)})
	return w.luck.Note(added)
}

// leapShare is the share of the gap that a decision's relaxed cost must close, for it to be scored ahead of its leaf.
const leapShare = 0.7

func (w *worker) isLeap(relaxed float64) bool {
	return w.Incumbent() == nil || w.Cutoff()-relaxed > leapShare*(w.Cutoff()-w.Bound())
}

// isolate replaces the node in hand by the leaf of x, and by one node for each first way to differ from it.
func (w *worker) isolate(x []float64, n *node) {
	parts, path := []*node{{bound: n.bound, decision: x}}, n.path
	for i, value := range x {
		bounds := w.master.Variables()[i]
		for _, ends := range [][2]float64{{bounds.Lower, value - 1}, {value + 1, bounds.Upper}} {
			if ends[0] <= ends[1] {
				parts = append(parts, &node{path: path.Branch(i, ends[0], ends[1]), bound: n.bound, cuts: n.cuts})
			}
		}
		if bounds.Lower < bounds.Upper {
			path = path.Branch(i, value, value)
		}
	}
	w.finish(math.Inf(1), parts...)
}

// judgeLeaf raises the bound of the leaf in hand to the level, or leaves its decision to the provers.
func (w *worker) judgeLeaf(ctx context.Context) {
	leaf := *w.node
	answer := w.Favourite()
	proving := answer != nil && slices.Equal(answer.X, leaf.decision)
	if !proving {
		w.tree.lift(&leaf, w.Estimate(ctx, leaf.decision, w.ToBeat(), nil))
	}
	if leaf.bound < w.ToBeat() && ctx.Err() == nil {
		w.tree.park(leaf, proving)
		w.finish(math.Inf(-1))
		return
	}
	w.finish(math.Inf(-1), &leaf)
}

// lift raises the bound of a leaf to the floor of its decision.
func (t *tree) lift(leaf *node, score worstcase.Score) {
	if score.Floor > leaf.bound {
		leaf.bound = t.Accept(score.FloorClaim())
	}
}

// parked is a leaf whose bound only the provers can raise.
type parked struct {
	node
	// unjudged says that the leaf must be judged after all, should its decision cease to be the answer.
	unjudged bool
}

func (t *tree) park(leaf node, unjudged bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.Hold(leaf.bound)
	t.parked = append(t.parked, parked{leaf, unjudged})
}

// collect takes the floors that the provers have found for the parked leaves.
func (t *tree) collect(l *ledger.Ledger) {
	answer, level := l.Favourite(), l.ToBeat()
	t.mu.Lock()
	defer t.mu.Unlock()
	waiting := t.parked[:0]
	for _, leaf := range t.parked {
		held := leaf.bound
		if known := l.Lookup(leaf.decision); known != nil {
			t.lift(&leaf.node, known.Score)
		}
		deserted := leaf.unjudged && (answer == nil || !slices.Equal(answer.X, leaf.decision))
		if leaf.bound >= level || deserted {
			t.Add(leaf.bound, new(leaf.node))
		} else {
			t.Hold(leaf.bound)
			waiting = append(waiting, leaf)
		}
		t.Release(held)
	}
	t.parked = waiting
}
