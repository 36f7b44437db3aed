package worstcase

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A guarantee for integer recourse and a few parameters, with cells that the plans themselves cut out.
// One plan serves the polytope where it is feasible and costs at most a target. What is left of a region is
// where the plan breaks one of its rows, and where it costs more: each again a polytope. Peel until every region is
// proven empty. These cells lie along the constraints, so they are far fewer than boxes would be.
//
// A point that no plan serves is a worse scenario, and raises the target. So a pass at a tolerance proves the
// guarantee and finds the worst case to that tolerance.

const (
	maxPeelParameters = 8
	// finestPeel stays above what wallMargin gives away.
	finestPeel = 1e-5
	// emptyDepth is the thickness, relative to the data, below which a region is only rounding.
	emptyDepth = 1e-11
)

func (s *Scorer) canPeel() bool {
	return s.in.Set.Convex() && len(s.in.Set.Lower) <= maxPeelParameters && twostage.AllInteger(s.in.Second)
}

// region is the part of Ξ where a line and those of all its ancestors are positive.
type region struct {
	parent *region
	side   uncertainty.Line
	slack  float64 // the cost to spare when its parent was served
}

// proveByPeeling makes ever finer passes. Once the guarantee is acceptable, they get only a little more work.
func (t *trial) proveByPeeling(tolerance, acceptable float64) {
	t.score.Guarantee = min(t.score.Guarantee, t.oracle.Cover(t.ctx, t.x, t.in.Set.Box, recourse.Within(t.margin(1e-2))))
	tolerance = max(tolerance, finestPeel)
	allowance := math.MaxInt
	for gap := 0.04; !t.over() && t.score.Solved() && !t.score.Settled(tolerance); gap = max(gap/6, tolerance) {
		if t.score.Settled(acceptable) {
			allowance = min(allowance, 8*t.fewSplits())
		}
		if t.score.Settled(gap) {
			continue
		}
		if !t.peel(0.99*gap, &allowance) || gap == tolerance {
			return
		}
	}
}

// peel makes one pass, spending an allowance of regions, and reports whether it finished.
func (t *trial) peel(gap float64, allowance *int) (finished bool) {
	locator := uncertainty.NewEnvelope(t.in.Set, 0)
	for stack := []*region{nil}; len(stack) > 0; *allowance-- {
		r := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; t.over() || *allowance <= 0 {
			return false
		}
		xi, empty := t.deepestPoint(locator, r)
		if empty {
			continue
		}
		if xi == nil {
			return false
		}
		y, slack := t.roomyPlan(xi, r, gap)
		if y == nil {
			return false
		}
		for _, row := range t.uncertain {
			excess := t.in.ExcessLine(row, t.x, y)
			if excess.Const -= row.Tolerance; t.in.Set.Peak(excess) > 0 {
				stack = append(stack, newRegion(r, excess, 1, slack))
				excess.Const -= row.Tolerance // the two sides overlap, so that no point falls between them
				r = newRegion(r, excess, -1, slack)
			}
		}
		cost := t.in.CostLine(t.x, y)
		if cost.Const -= t.score.Cost + t.margin(gap); t.in.Set.Peak(cost) > 0 {
			stack = append(stack, newRegion(r, cost, 1, slack))
		}
	}
	t.score.Guarantee = min(t.score.Guarantee, t.score.Cost+t.margin(gap))
	return true
}

func newRegion(parent *region, line uncertainty.Line, sign, slack float64) *region {
	r := &region{parent, uncertainty.NewLine(len(line.Slope)), slack}
	r.side.AddLine(line, sign/(floats.Norm(line.Slope, 2)+1e-3*math.Abs(line.Const)))
	return r
}

// deepestPoint returns the point of a region that is farthest from its sides, or proves that it has none.
func (t *trial) deepestPoint(locator *uncertainty.Envelope, r *region) (xi []float64, empty bool) {
	if r == nil {
		return t.score.Scenario, false
	}
	work.Spend(t.ctx, 1)
	for locator.Clear(); r != nil; r = r.parent {
		locator.Add(r.side)
	}
	xi, depth := locator.Solve(t.ctx)
	if xi == nil || depth <= emptyDepth {
		return nil, xi != nil && locator.Ceiling(t.ctx) <= 100*emptyDepth
	}
	return t.in.Set.Repair(xi), false
}

// roomyPlan finds a plan that serves xi and its surroundings: it gives about half of the cost that can be
// spared for room in the rows. If it finds none, xi may be the worst scenario yet.
func (t *trial) roomyPlan(xi []float64, r *region, gap float64) (y []float64, slack float64) {
	if slack = t.margin(gap); r != nil {
		slack = max(slack, 1.5*r.slack)
	}
	for ; slack > t.margin(gap)/20; slack /= 4 {
		target := t.score.Cost + t.margin(gap)
		goal := recourse.Goal{Enough: target - slack/2, GiveUp: target - slack/4, Tolerance: slack / 4}
		if reply := t.oracle.SolveWithRoom(t.ctx, t.x, xi, slack/2/t.rowPrice(), goal); reply.Cost <= goal.GiveUp {
			return reply.Y, max(slack, target-reply.Cost+slack/2)
		}
	}
	before := t.score.Cost
	reply := t.probe(xi, before)
	if y = slices.Clone(reply.Y); t.score.Cost > before {
		t.climb(xi)
	}
	if reply.Cost >= t.score.Cost+t.margin(gap) {
		return nil, 0
	}
	return y, 0
}

// rowPrice guesses what a unit of an uncertain row is worth. It affects only the number of cells.
func (t *trial) rowPrice() float64 {
	size := 0.0
	for _, row := range t.uncertain {
		size += 1 + math.Abs(row.Const.Const)
	}
	return (math.Abs(t.score.Cost) + 1) / size * float64(len(t.uncertain))
}
