package formulation

import (
	"cmp"
	"maps"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A tree ensemble, after Mišić: a binary for each threshold t of each feature v, set when v ≤ t and shared
// by all trees, and for each tree a weight on each leaf.
//
//	Σ leaves = 1,   Σ leaves left of a split ≤ b,   Σ leaves right of it ≤ 1 − b.
//
// A tree jumps at its thresholds, and a solver's tolerance would let v sit on one side while it takes the
// other side's leaf. So a continuous v is kept a margin away from every threshold.

const thresholdMargin = 2e-6 // of the feature's range

type split struct {
	slot      int
	threshold float64
}

func (w *writer) addTree(u *circuit.Unit) (value milp.Expr) {
	if w.splits == nil {
		w.splits = map[split]int{}
	}
	var leavesOf func(at int) milp.Expr
	leavesOf = func(at int) milp.Expr {
		node := u.Tree[at]
		if node.Left == 0 {
			leaf := w.AddContinuous(0, 1)
			value.Add(leaf, node.Value)
			return milp.Var(leaf)
		}
		key := split{u.Operands[node.Operand], node.Value}
		if _, known := w.splits[key]; !known {
			w.splits[key] = w.AddBinary()
		}
		goesLeft, left, right := milp.Var(w.splits[key]), leavesOf(node.Left), leavesOf(node.Right)
		w.AddAtMost(left.Plus(goesLeft, -1), 0)
		w.AddAtMost(right.Plus(goesLeft, 1), 1)
		return left.Plus(right, 1)
	}
	w.AddRow(1, leavesOf(0), 1)
	return value
}

// linkSplits ties each feature to its thresholds' binaries, which rise with the threshold.
func (w *writer) linkSplits() {
	splits := slices.SortedFunc(maps.Keys(w.splits), func(a, b split) int {
		return cmp.Or(a.slot-b.slot, cmp.Compare(a.threshold, b.threshold))
	})
	for i, s := range splits {
		lower, upper := w.c.Units[s.slot-w.c.Inputs()].Range()
		span, feature, goesLeft := upper-lower, w.slots[s.slot], milp.Var(w.splits[s])
		left, right := max(s.threshold-thresholdMargin*span, lower), min(s.threshold+thresholdMargin*span, upper)
		if !slices.ContainsFunc(feature.Terms, func(t milp.Term) bool { return !w.Variables[t.Index].Integer }) {
			left = s.threshold // an integer feature may sit exactly on it
		}
		scaled := milp.Expr{}.Plus(feature, 1/span)
		w.AddAtMost(scaled.Plus(goesLeft, (upper-left)/span), upper/span)
		w.AddAtLeast(scaled.Plus(goesLeft, (right-lower)/span), right/span)
		if i > 0 && splits[i-1].slot == s.slot {
			w.AddAtLeast(goesLeft.Plus(milp.Var(w.splits[splits[i-1]]), -1), 0)
		}
	}
}
