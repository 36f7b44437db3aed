package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// When a site fails, its load moves to others. That move is the product of two parameters, which no affine rule can
// follow. So where a few failures come with other parameters, [affineTree] branches on the failures first.
// Each set of them then gets a quick rule, and only those that it leaves open get a full one.

// maxFailureSets is how many are worth a rule each.
const maxFailureSets = 2000

// fewFailures returns the coordinates of the failures that matter to x, if there are others and they have few sets.
func (r *ruleSearch) fewFailures(t *trial) (failures []int) {
	frame, matter := r.tree.frame, 0
	rise := uncertainty.NewLine(len(frame.Lower))
	for _, parameter := range t.oracle.Linear().Failures() {
		for _, term := range frame.Parameters[parameter].Terms {
			if k := term.Index; r.tree.sizes[k] > 0 && rise.Slope[k] == 0 {
				failures, rise.Slope[k] = append(failures, k), 1
			}
		}
	}
	for _, size := range r.tree.sizes {
		if size > 0 {
			matter++
		}
	}
	if failures == nil || len(failures) == matter {
		return nil
	}
	if _, most := frame.Relax(t.ctx, rise, frame.Box); uncertainty.Subsets(len(failures), most) > maxFailureSets {
		return nil
	}
	return failures
}

// byFailures branches on a failure, or bounds a cell in which all are fixed.
func (r *ruleSearch) byFailures(t *trial, n vertexNode[ruleState]) {
	if at := slices.IndexFunc(r.failures, n.Open); at >= 0 {
		for _, part := range r.tree.frame.Branch(n.Cell, r.failures[at]) {
			r.tree.push(t, vertexNode[ruleState]{Cell: part, bound: n.bound})
		}
		return
	}
	solver, frame := t.oracle.Linear(), r.tree.frame
	solver.Decide(t.x)
	plan := func(u []float64) []float64 {
		return slices.Clone(solver.Solve(t.ctx, frame.Point(u), checked.Hint).Values)
	}
	found := r.stage.FindBetween(t.ctx, n.Box, plan(n.Lower), plan(n.Upper))
	if found.Advice != nil && found.Bound > t.level() {
		t.ascendFrom(frame.Scenario(frame.Maximize(t.ctx, found.Advice.Worst)))
	}
	n.bound, n.known.settled = min(n.bound, found.Bound), !t.cutShort()
	t.advanced = t.advanced || !math.IsInf(found.Bound, 1)
	r.tree.push(t, n)
}
