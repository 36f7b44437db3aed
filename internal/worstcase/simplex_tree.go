package worstcase

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A cell lies in the simplex whose corners are its lowest point a, and the points a + r·eₖ that spend all of the budget
// left on one coordinate. A mix of the corners' plans serves any point between them. So, as in Horst (1976),
//
//	Q(x, u)  ≤  Q(a) + Σ (uₖ − aₖ)/r · (Q(a + r·eₖ) − Q(a)).
//
// That takes one warm-started LP for each coordinate, and is exact once a single step is left. The branch that leaves a
// coordinate at its lowest keeps the same corners. It suits small budgets, and stages in which all compete for the same
// resources, as in a network.

var simplexTree = Prover{
	Name:     "simplex_tree",
	Needs:    need.All{need.LinearRecourse, need.ManyVertices},
	Supports: (*traits.Traits).LargeRecourse,
	begin:    func([][]float64) steps { return &simplexSearch{} },
}

type simplexSearch struct {
	sharing
	tree *vertexTree[*simplex]
	// bySize says that a corner's step is the shorter, the more its coordinate moves the limits. Where a capacity just
	// covers the largest total demand, only such corners have a plan.
	bySize bool
}

// simplex is what the corners of one have shown.
type simplex struct {
	anchor []float64
	reach  float64   // the steps of all coordinates together
	cost   float64   // at the anchor
	slopes []float64 // +Inf toward a corner without a plan

	// While no harmful coordinate moves, the anchor's own plan serves, at planCost at most.
	harmful  []bool
	planCost float64
}

// staleReach is the share of its reach below which a simplex is worth replacing.
const staleReach = 0.8

func (s *simplexSearch) next(t *trial) (finished bool) {
	if s.tree == nil {
		s.tree = newVertexTree[*simplex](t)
	}
	finished = s.tree.step(t, s)
	s.note(s.tree.Open())
	return finished
}

func (s *simplexSearch) work(t *trial, tree *vertexTree[*simplex], n vertexNode[*simplex]) {
	reach := s.reach(t, n.Box, false)
	if math.IsInf(reach, -1) {
		return
	}
	if old := n.known; old == nil || !slices.Equal(old.anchor, n.Lower) || reach < staleReach*old.reach {
		if fresh, peak := s.enclose(t, n, reach); !t.cutShort() {
			n.known, n.bound = fresh, min(n.bound, peak)
		}
		tree.push(t, n)
		return
	}
	for _, part := range tree.frame.Branch(n.Cell, s.branchingCoordinate(n)) {
		tree.push(t, vertexNode[*simplex]{part, min(n.bound, n.known.peak(t, tree.frame, part.Box)), n.known})
	}
}

// enclose measures a simplex around a cell, and bounds it. At the root it tries both shapes, and keeps to the better.
func (s *simplexSearch) enclose(t *trial, n vertexNode[*simplex], reach float64) (*simplex, float64) {
	try := func(bySize bool) (*simplex, float64) {
		m := s.measure(t, n.Box, bySize)
		m.reach = reach
		return m, m.peak(t, s.tree.frame, n.Box)
	}
	if n.known != nil || reach <= 1 {
		return try(s.bySize && reach > 1)
	}
	even, evenPeak := try(false)
	sized, sizedPeak := try(true)
	if s.bySize = sizedPeak < evenPeak; s.bySize {
		return sized, sizedPeak
	}
	return even, evenPeak
}

// leastSize keeps a coordinate that moves little or nothing from taking a huge step.
const leastSize = 1e-2

// weight is how much of the reach a unit of a coordinate takes.
func (s *simplexSearch) weight(k int, bySize bool) float64 {
	if !bySize {
		return 1
	}
	return max(s.tree.sizes[k], leastSize)
}

// reach is the most that the coordinates can rise together within a cell, or -Inf if it is empty.
func (s *simplexSearch) reach(t *trial, cell uncertainty.Box, bySize bool) float64 {
	rise := uncertainty.NewLine(len(cell.Lower))
	for k, lower := range cell.Lower {
		if lower < cell.Upper[k] {
			rise.Slope[k] = s.weight(k, bySize)
			rise.Const -= lower * s.weight(k, bySize)
		}
	}
	_, reach := s.tree.frame.Relax(t.ctx, rise, cell)
	return reach
}

func (s *simplexSearch) measure(t *trial, cell uncertainty.Box, bySize bool) *simplex {
	reach := s.reach(t, cell, bySize)
	m := &simplex{anchor: cell.Lower, slopes: make([]float64, len(cell.Lower))}
	var plan []float64
	m.cost, plan = s.solve(t, m.anchor)
	corner := slices.Clone(m.anchor)
	for k, lower := range cell.Lower {
		if lower == cell.Upper[k] || reach <= 0 || t.over() {
			continue
		}
		step := reach / s.weight(k, bySize)
		corner[k] += step
		cost, _ := s.solve(t, corner)
		corner[k] = lower
		switch {
		case math.IsInf(cost, 1) || math.IsInf(m.cost, 1):
			m.slopes[k] = math.Inf(1)
		case !math.IsInf(cost, -1) && !math.IsInf(m.cost, -1): // a cost without a floor has none at any corner
			m.slopes[k] = (cost - m.cost) / step
		}
	}
	if t.over() {
		m.cost = math.Inf(1)
	} else if plan != nil && slices.Contains(m.slopes, math.Inf(1)) {
		s.examinePlan(t, m, cell, plan)
	}
	return m
}

// solve returns the cost of a checked plan at a point, which may lie outside Ξ, or +Inf.
func (s *simplexSearch) solve(t *trial, u []float64) (cost float64, plan []float64) {
	solver, frame := t.oracle.Linear(), s.tree.frame
	solver.Decide(t.x)
	solution := solver.Solve(t.ctx, frame.Point(u), checked.Point)
	if solution.Status == milp.Unbounded {
		return math.Inf(-1), nil
	}
	if solution.Objective > t.score.Cost+t.margin(leastRise) {
		t.ascendFrom(frame.Scenario(u))
	}
	return solution.Objective, solution.Values
}

// examinePlan finds the coordinates that can break the anchor's plan. Where facilities fail, only those in use can.
func (s *simplexSearch) examinePlan(t *trial, m *simplex, cell uncertainty.Box, plan []float64) {
	solver, frame := t.oracle.Linear(), s.tree.frame
	peak := func(e milp.Expr) float64 { return cell.Highest(frame.Restate(e)) }
	m.harmful = make([]bool, len(m.anchor))
	for _, k := range solver.Threats(plan, peak) {
		for _, term := range frame.Parameters[k].Terms {
			m.harmful[term.Index] = true
		}
	}
	firstCost := solver.Decide(t.x).FirstCost
	m.planCost = m.cost + peak(firstCost) - firstCost.At(frame.Point(m.anchor))
}

// peak bounds a part of the cell that the simplex was made for.
func (m *simplex) peak(t *trial, frame *uncertainty.Frame, cell uncertainty.Box) float64 {
	line, bounded, harmed := uncertainty.NewLine(len(m.anchor)), !math.IsInf(m.cost, 1), m.harmful == nil
	for k, slope := range m.slopes {
		if cell.Upper[k] == m.anchor[k] {
			continue
		}
		harmed = harmed || m.harmful[k]
		bounded = bounded && !math.IsInf(slope, 1)
		line.Slope[k] = slope
		line.Const -= slope * m.anchor[k]
	}
	peak := math.Inf(1)
	if bounded {
		_, rise := frame.Relax(t.ctx, line, cell)
		peak = m.cost + rise
	}
	if !harmed {
		return min(peak, m.planCost)
	}
	return peak
}

// branchingCoordinate is the open one with the costliest corner; among corners without a plan, a large harmful one.
func (s *simplexSearch) branchingCoordinate(n vertexNode[*simplex]) int {
	m := n.known
	harm := func(k int) float64 {
		if m.harmful != nil && !m.harmful[k] {
			return 0
		}
		return s.tree.sizes[k]
	}
	return slices.MaxFunc(openCoordinates(n.Cell), func(a, b int) int {
		return cmp.Or(cmp.Compare(m.slopes[a], m.slopes[b]), cmp.Compare(harm(a), harm(b)))
	})
}
