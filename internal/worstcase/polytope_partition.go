package worstcase

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A guarantee for integer recourse and a few parameters, with cells that the plans themselves cut out, as in
// K-adaptability (Hanasusanto, Kuhn and Wiesemann 2015). For a target τ a little above the worst cost found, a plan y
// serves the polytope
//
//	{ ξ :  excessᵣ(x, y, ξ) ≤ 0 for each row r,   cost(x, y, ξ) ≤ τ }.
//
// What is left of a region is where y breaks one of its rows, and where it costs more: each again a polytope. Once
// every region is proven empty, τ is a guarantee. These cells lie along the constraints, so they are far fewer than
// boxes would be.
//
// A point that no plan serves is a worse scenario, and raises the target. So one pass both proves the guarantee and
// finds the worst case, to its own gap. Each pass is finer than the last.

const (
	// The first pass is nearly free. Each divides the gap by gapRatio, so that the last takes most of the time.
	firstPassGap, gapRatio = 0.04, 6
	// finestPassGap stays above what the clearance of a local search gives away.
	finestPassGap = 1e-5
	// passHeadroom puts a pass's guarantee safely inside its gap.
	passHeadroom = 0.99
	// regionsPerSplit converts what a box partition may still spend on an acceptable guarantee; regions are cheaper.
	regionsPerSplit = 8

	// emptyDepth is the thickness, relative to the data, below which a region is only rounding.
	// Weak duality must confirm that to within provenDepth.
	emptyDepth, provenDepth = 1e-11, 1e-9
	// A region under thinDepth lies along the edge of a plan, where other solvers may still accept that plan. It waits
	// for the others, so that the worst scenario comes from a roomy one if it can.
	thinDepth = 1e-6
	// flatSide keeps a side with no slope from being scaled by 0, as a share of its constant.
	flatSide = 1e-3

	// A plan is first asked for slackGrowth times the slack of its parent's, then for a quarter of that each time,
	// down to leastSlack of the gap.
	slackGrowth, leastSlack = 1.5, 1.0 / 20
)

var polytopePartition = Prover{
	Name:  "polytope_partition",
	Needs: need.All{need.IntegerY, need.ConvexSet, need.FewParameters},
	begin: func([][]float64) steps { return &polytopes{} },
}

type polytopes struct {
	gap      float64   // of the pass under way; 0 before the first
	unserved []*region // of that pass; a nil region is all of Ξ
	thin     []*region // that wait for those
	extra    int       // regions since the guarantee became acceptable
}

// region is the part of Ξ where a line and those of all its ancestors are positive.
type region struct {
	parent *region
	side   uncertainty.Line
	slack  float64 // the cost to spare when its parent was served
	isThin bool
	depth  int
}

func (p *polytopes) next(t *trial) (finished bool) {
	switch {
	case p.gap == 0:
		t.guarantee(t.oracle.Cover(t.ctx, t.x, t.in.Set.Box, recourse.Within(t.margin(roughestPolicy))))
		return !t.cutShort() && !p.startPass(t)
	case !t.score.Solved():
		t.probe(t.ctx, t.in.Set.Centre, t.score.Cost)
		return !t.cutShort() && !t.score.Solved()
	case len(p.unserved) == 0:
		return !p.startPass(t)
	}
	if t.score.Settled(t.aim.Acceptable) {
		p.extra++
	}
	if p.extra > regionsPerSplit*t.lastSplits() {
		return true
	}
	if !p.serve(t) {
		return !t.cutShort()
	}
	if len(p.unserved) == 0 {
		p.unserved, p.thin = p.thin, nil
	}
	if len(p.unserved) == 0 {
		t.guarantee(t.score.Cost + t.margin(passHeadroom*p.gap))
	}
	return false
}

// startPass begins the roughest pass that would improve the guarantee, and reports whether there is one.
func (p *polytopes) startPass(t *trial) bool {
	finest := max(t.aim.Tolerance, finestPassGap)
	for p.gap != finest {
		if p.gap == 0 {
			p.gap = firstPassGap * gapRatio
		}
		p.gap = max(p.gap/gapRatio, finest)
		if !t.score.Settled(p.gap) {
			p.unserved = []*region{nil}
			return true
		}
	}
	return false
}

// serve replaces the last region by what one plan leaves of it. If it cannot, the region stays and it reports false.
func (p *polytopes) serve(t *trial) bool {
	last := len(p.unserved) - 1
	r, gap := p.unserved[last], passHeadroom*p.gap
	wasThin := r != nil && r.isThin
	xi, empty := t.deepestPoint(r)
	if empty {
		p.unserved = p.unserved[:last]
		return true
	}
	if xi == nil || r != nil && r.depth > maxRuleDepth && !t.traits.Second.AllInteger() {
		return false
	}
	if r != nil && r.isThin && !wasThin {
		p.unserved, p.thin = p.unserved[:last], append(p.thin, r)
		return true
	}
	y, slack := t.roomyPlan(xi, r, gap)
	if y == nil {
		return false
	}
	p.unserved = p.unserved[:last]
	var limits []limit
	var overrun uncertainty.Line
	if t.traits.Second.AllInteger() {
		limits, overrun = t.planLimits(y)
	} else {
		limits, overrun = t.ruleLimits(xi, y)
	}
	for _, own := range limits {
		excess := own.Line
		excess.Const -= own.tolerance
		if t.in.Set.Peak(excess) > 0 {
			p.unserved = append(p.unserved, newRegion(r, excess, 1, slack))
			excess.Const -= own.tolerance // the two sides overlap, so that no point falls between them
			r = newRegion(r, excess, -1, slack)
		}
	}
	overrun.Const -= t.score.Cost + t.margin(gap)
	if t.in.Set.Peak(overrun) > 0 {
		p.unserved = append(p.unserved, newRegion(r, overrun, 1, slack))
	}
	return true
}

// newRegion is the part of the parent where sign·line is positive. The side is scaled to measure distance.
func newRegion(parent *region, line uncertainty.Line, sign, slack float64) *region {
	r := &region{parent, uncertainty.NewLine(len(line.Slope)), slack, false, 1}
	if parent != nil {
		r.isThin, r.depth = parent.isThin, parent.depth+1
	}
	r.side.AddLine(line, sign/(floats.Norm(line.Slope, 2)+flatSide*math.Abs(line.Const)))
	return r
}

// deepestPoint returns the point of a region that is farthest from its sides, or proves that it has none.
// It marks a region that is thin.
func (t *trial) deepestPoint(r *region) (xi []float64, empty bool) {
	if r == nil {
		return t.score.Scenario, false
	}
	work.Spend(t.ctx, 1)
	t.envelope.Clear()
	for own := r; own != nil; own = own.parent {
		t.envelope.Add(own.side)
	}
	xi, depth := t.envelope.Solve(t.ctx)
	if xi == nil || depth <= emptyDepth {
		return nil, xi != nil && t.envelope.Ceiling(t.ctx) <= provenDepth
	}
	r.isThin = r.isThin || depth < thinDepth
	return t.in.Set.Repair(xi), false
}

// roomyPlan finds a plan that serves xi and its surroundings: it gives about half of the cost that can be
// spared for room in the rows. If it finds none, xi may be the worst scenario yet.
func (t *trial) roomyPlan(xi []float64, r *region, gap float64) (y []float64, slack float64) {
	slack = t.margin(gap)
	if r != nil {
		slack = max(slack, slackGrowth*r.slack)
	}
	for ; slack > leastSlack*t.margin(gap) && t.traits.Second.AllInteger(); slack /= 4 {
		target := t.score.Cost + t.margin(gap)
		goal := recourse.Goal{Enough: target - slack/2, GiveUp: target - slack/4, Tolerance: slack / 4}
		reply := t.oracle.SolveWithRoom(t.ctx, t.x, xi, slack/2/t.rowPrice(), goal)
		if reply.Cost <= goal.GiveUp {
			return reply.Y, max(slack, target-reply.Cost+slack/2)
		}
	}
	if r != nil && r.isThin { // a plan within the target leaves the worst scenario as it is
		target := t.score.Cost + t.margin(gap)*(1-leastSlack/4)
		goal := recourse.Goal{Enough: target, GiveUp: target}
		if reply := t.oracle.Solve(t.ctx, t.x, xi, goal); reply.Found() && reply.Cost <= target {
			return reply.Y, 0
		}
	}
	before := t.score.Cost
	reply := t.probe(t.ctx, xi, before)
	y = slices.Clone(reply.Y)
	if t.score.Cost > before {
		t.searchLocally(xi)
	}
	if reply.Cost >= t.score.Cost+t.margin(gap) {
		return nil, 0
	}
	return y, 0
}

// rowPrice guesses what a unit of an uncertain row is worth. It affects only the number of regions.
func (t *trial) rowPrice() float64 {
	size := 0.0
	for _, row := range t.uncertain {
		size += 1 + math.Abs(row.Const.Const)
	}
	return (math.Abs(t.score.Cost) + 1) / size * float64(len(t.uncertain))
}
