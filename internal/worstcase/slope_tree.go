package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// By LP duality the cost is the highest of the lines base + σ·ξ that the multipliers can make. On an ellipsoid a line
// peaks at base + centre·σ + ‖w‖, where w is σ along its axes. So this branches on w, and [slopeLP] bounds a box of it.
//
// The multipliers have no limit where some scenario, even one outside Ξ, has no plan. So, as in Ayoub and Poss (2016),
// they are scaled by a weight τ on the costs, and the claim is that no line rises above τ·level. Scaling leaves that
// as it is. So it is enough to search τ = 1 with each |wⱼ| ≤ Rⱼ, and the faces |wⱼ| = Rⱼ with τ ≤ 1. Any R will do,
// and feasibility is proven along with the cost.

var slopeTree = Prover{
	Name:  "slope_tree",
	Needs: need.All{need.LinearRecourse, need.Ellipsoid, need.Hulled, need.ModerateY},
	begin: func([][]float64) steps { return &slopeSearch{tree: bestfirst.Maximizing[slopeNode]()} },
}

type slopeSearch struct {
	*slopeLP
	tree *bestfirst.Tree[slopeNode]
}

type slopeNode struct {
	uncertainty.Box
	bound    float64
	face     float64   // the R of the face that it lies on, or 0 where τ is 1
	w, slope []float64 // near which its bound is to be tight
}

const (
	// maxTangents is how often a node's bound is fitted to its solution.
	maxTangents = 3
	// A box is split at its solution, but no nearer to an end than edgeShare of its width.
	edgeShare = 0.1
	// thinnestRange is the share of its size at which a range is not split again.
	thinnestRange = 1e-9
	// faceTolerance is the share of an ellipsoid's radius by which a plan may miss its scenario.
	faceTolerance = 1e-9
)

func (s *slopeSearch) next(t *trial) (finished bool) {
	if s.slopeLP == nil {
		s.plant(t)
		return s.slopeLP == nil && !t.cutShort()
	}
	_, n := s.tree.Pop()
	if n.bound > t.level() {
		n = s.tighten(t, n)
	}
	s.branch(t, n)
	t.guarantee(s.tree.Bound())
	const bytesPerAxis = 32
	isFull := s.tree.Open()*bytesPerAxis*len(n.w) > maxTreeBytes
	if finished = s.tree.Open() == 0 || isFull || math.IsInf(s.tree.ClosedBound(), 1); finished {
		s.lp.Close()
		t.tryAsStatic(t.score.Plan) // the faces leave the guarantee a tolerance above the cost
	}
	return finished
}

// plant makes the roots. It leaves the search without an LP if no scenario has a plan, or the time ends.
func (s *slopeSearch) plant(t *trial) {
	if !t.score.Solved() {
		t.ascendFrom(t.in.Set.Centre)
	}
	if !t.score.Solved() {
		return
	}
	dual := newSlopeLP(t)
	reach := dual.reach(t)
	scaled, plain := dual.ranges(t, reach, true), dual.ranges(t, reach, false)
	if t.cutShort() {
		dual.lp.Close()
		return
	}
	s.slopeLP = dual
	add := func(box uncertainty.Box, face float64) {
		s.tree.Add(math.Inf(1), slopeNode{box, math.Inf(1), face, box.Middle(), make([]float64, len(dual.slopes))})
	}
	add(plain, 0)
	for j, end := range reach.Upper {
		if end > 0 && scaled.Lower[j] <= -end {
			add(scaled.Split(j, -end, end)[0], end)
		}
		if end > 0 && scaled.Upper[j] >= end {
			add(scaled.Split(j, -end, end)[1], end)
		}
	}
}

// tighten lowers a node's bound, and tries the scenarios that its multipliers point to.
func (s *slopeSearch) tighten(t *trial, n slopeNode) slopeNode {
	s.confine(n.Box, n.face > 0)
	var excess, weight float64
	try := func(level float64) milp.Solution {
		solution := s.highest(t, n, level)
		if excess = -solution.Bound; n.face == 0 {
			n.bound = min(n.bound, level+excess)
		} else if excess <= faceTolerance*n.face {
			n.bound = min(n.bound, level)
		}
		return solution
	}
	for round := 0; round < maxTangents && n.bound > t.level(); round++ {
		solution := try(t.level())
		if solution.Status != milp.Optimal {
			return n
		}
		line, share := s.lineOf(solution.Values), 1/float64(round+1)
		weight = solution.Values[s.weight]
		xi := t.in.Set.Maximize(t.ctx, line.Slope)
		if xi != nil && line.At(xi)-weight*t.score.Cost > t.margin(leastRise) {
			t.ascendFrom(xi)
		}
		n.w = uncertainty.Blend(n.w, solution.Values[s.firstW:], share)
		n.slope = uncertainty.Blend(n.slope, line.Slope, share)
	}
	// On a face only a level that holds is a bound. This one is twice as high as the last solution asks.
	if higher := t.level() + 2*excess/weight; n.face > 0 && excess > 0 && higher < min(n.bound, t.score.Guarantee) {
		try(higher)
	}
	return n
}

// branch splits the range whose secant adds most, or closes the node.
func (s *slopeSearch) branch(t *trial, n slopeNode) {
	if t.over() {
		s.tree.Add(n.bound, n)
		return
	}
	widest, at, most := -1, 0.0, 0.0
	for j, price := range s.prices {
		lower, upper := n.Lower[j], n.Upper[j]
		width := upper - lower
		// A range whose solution lies at an end is exact there, and is split only when all others are thin.
		excess := price * (max((upper-n.w[j])*(n.w[j]-lower), 0) + 1e-3*width*width)
		if excess > most && width > thinnestRange*(1+math.Abs(upper)) {
			widest, at, most = j, min(max(n.w[j], lower+edgeShare*width), upper-edgeShare*width), excess
		}
	}
	if widest < 0 || n.bound <= t.level() {
		s.tree.Close(n.bound)
		return
	}
	for _, part := range n.Split(widest, at, at) {
		n.Box = part
		s.tree.Add(n.bound, n)
	}
}
