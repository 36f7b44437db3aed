package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// By LP duality the cost is the highest of the lines base + σ·ξ that the multipliers can make. On an ellipsoid a line
// peaks at base + centre·σ + ‖w‖, where w is σ along its axes. So this branches on w. On a box of those, for any ρ > 0,
//
//	wⱼ² ≤ (lowerⱼ + upperⱼ)·wⱼ − lowerⱼ·upperⱼ   and   ‖w‖ ≤ ρ/2 + ‖w‖²/2ρ,
//
// which leaves one kept LP, and is exact where the multipliers lie at their limits, as they mostly do. The first box is
// proven by LPs. Where there is none, as where a demand may be impossible to meet, this prover has nothing to say.

type slopeTree struct{}

func (slopeTree) Name() string { return "slope_tree" }

func (slopeTree) Applies(t *traits.Traits) bool {
	return t.CurvedLinearRecourse() && !t.LargeRecourse()
}

func (slopeTree) begin([][]float64) steps { return &slopeSearch{closed: math.Inf(-1)} }

type slopeSearch struct {
	hulls  []uncertainty.Hull
	lp     *checked.LP // the multipliers, and then w
	base   milp.Expr
	slopes []milp.Expr // σ
	firstW int
	open   pqueue.Queue[slopeNode] // by negated bound
	closed float64
}

type slopeNode struct {
	uncertainty.Box
	bound    float64
	w, slope []float64 // near which the bound is to be tight
}

const (
	// maxTangents is how many values of ρ a node tries.
	maxTangents = 3
	// leastRadius keeps ρ above 0.
	leastRadius = 1e-7
	// A box is split at its solution, but no nearer to an end than edgeShare of its width.
	edgeShare = 0.15
	// thinnestRange is the share of its size at which a range is not split again.
	thinnestRange = 1e-9
)

func (s *slopeSearch) next(t *trial) (finished bool) {
	if s.lp == nil {
		s.build(t)
		return s.lp == nil && !t.cutShort()
	}
	_, n := s.open.Pop()
	if n.bound > t.level() {
		n = s.tighten(t, n)
	}
	s.branch(t, n)
	t.guarantee(max(s.closed, -s.open.Least()))
	const bytesPerAxis = 32
	if finished = s.open.Len() == 0 || s.open.Len()*bytesPerAxis*len(n.w) > maxTreeBytes; finished {
		s.lp.Close()
	}
	return finished
}

func (s *slopeSearch) build(t *trial) {
	if s.hulls = t.in.Set.Hulls(); s.hulls == nil {
		return
	}
	form := t.oracle.Linear().Form
	stage := rule.ForDecision(form, t.x)
	dual := stage.Dual()
	s.base, s.slopes = dual.Base, make([]milp.Expr, t.traits.Parameters)
	for k, parameter := range form.Frame().Parameters { // on a curved set, each is a + b·u
		for _, u := range parameter.Terms {
			s.slopes[k].AddScaled(dual.Slopes[u.Index], 1/u.Coef)
			s.base.AddScaled(s.slopes[k], -parameter.Const)
		}
	}
	dual.Slopes = nil
	for _, hull := range s.hulls {
		for _, axis := range hull.Axes {
			dual.Slopes = append(dual.Slopes, s.along(axis))
		}
	}
	ranges := stage.SlopeRanges(t.ctx, dual)
	if ranges == nil {
		return
	}
	root := slopeNode{bound: math.Inf(1), slope: make([]float64, len(s.slopes))}
	s.firstW = len(dual.Variables)
	for j, ends := range ranges {
		lower, upper := min(ends[lp.Lower], ends[lp.Upper]), max(ends[lp.Lower], ends[lp.Upper])
		root.Lower, root.Upper = append(root.Lower, lower), append(root.Upper, upper)
		dual.AddRow(0, dual.Slopes[j].Plus(milp.Var(dual.AddContinuous(lower, upper)), -1), 0)
	}
	root.w, s.lp = root.Middle(), t.in.Checks.OpenLP(dual.Model)
	s.open.Push(-root.bound, root)
}

// along states direction·σ in the multipliers.
func (s *slopeSearch) along(direction milp.Expr) (e milp.Expr) {
	for _, term := range direction.Terms {
		e.AddScaled(s.slopes[term.Index], term.Coef)
	}
	return e.Merged()
}

// ceiling is linear in the multipliers and w, and at least their line's peak anywhere in the node. It also returns
// what a unit of each wⱼ² adds.
func (s *slopeSearch) ceiling(t *trial, n slopeNode) (e milp.Expr, weights []float64) {
	e = s.base.Plus(milp.Expr{}, 0)
	for _, hull := range s.hulls {
		shift, peak := hull.Shift(t.ctx, n.slope)
		if shift == nil {
			shift = make([]float64, len(n.slope))
		}
		var squares milp.Expr
		expected := 0.0
		for i, axis := range hull.Axes {
			j, origin := len(weights)+i, axis.At(shift)
			slope, constant := n.Lower[j]+n.Upper[j]-2*origin, origin*origin-n.Lower[j]*n.Upper[j]
			squares.Add(s.firstW+j, slope)
			squares.Const += constant
			expected += slope*min(max(n.w[j], n.Lower[j]), n.Upper[j]) + constant
		}
		radius := max(math.Sqrt(max(expected, 0)), leastRadius)
		e.AddScaled(s.along(hull.Centre), 1)
		e.AddScaled(squares, 0.5/radius)
		e.Const += peak - hull.Centre.At(shift) + radius/2
		weights = append(weights, slices.Repeat([]float64{0.5 / radius}, len(hull.Axes))...)
	}
	return e, weights
}

// tighten lowers a node's bound, and tries the scenarios that its multipliers point to.
func (s *slopeSearch) tighten(t *trial, n slopeNode) slopeNode {
	var edit milp.Edit
	for j, lower := range n.Lower {
		edit.Bounds = append(edit.Bounds, milp.Range{Index: s.firstW + j, Lower: lower, Upper: n.Upper[j]})
	}
	for round := 0; round < maxTangents && n.bound > t.level(); round++ {
		ceiling, _ := s.ceiling(t, n)
		edit.Costs = make([]milp.Term, len(s.lp.Model.Variables))
		for j := range edit.Costs {
			edit.Costs[j].Index = j
		}
		for _, term := range ceiling.Terms {
			edit.Costs[term.Index].Coef -= term.Coef
		}
		s.lp.Edit(edit)
		solution := t.in.Resolve(t.ctx, s.lp, checked.Bound)
		n.bound, edit.Bounds = min(n.bound, ceiling.Const-solution.Bound), nil
		if solution.Status != milp.Optimal {
			break
		}
		line := uncertainty.Line{Const: s.base.At(solution.Values)}
		for _, slope := range s.slopes {
			line.Slope = append(line.Slope, slope.At(solution.Values))
		}
		xi := t.in.Set.Maximize(t.ctx, line.Slope)
		if xi != nil && line.At(xi) > t.score.Cost+t.margin(leastRise) {
			t.ascendFrom(xi)
		}
		share := 1 / float64(round+1)
		n.w = uncertainty.Blend(n.w, solution.Values[s.firstW:], share)
		n.slope = uncertainty.Blend(n.slope, line.Slope, share)
	}
	return n
}

// branch splits the range whose secant adds most, or closes the node.
func (s *slopeSearch) branch(t *trial, n slopeNode) {
	if t.cutShort() {
		s.open.Push(-n.bound, n)
		return
	}
	widest, at, most := -1, 0.0, 0.0
	if n.bound > t.level() && !math.IsInf(n.bound, 1) {
		_, weights := s.ceiling(t, n)
		for j, lower := range n.Lower {
			upper := n.Upper[j]
			width := upper - lower
			inner := min(max(n.w[j], lower+edgeShare*width), upper-edgeShare*width)
			// A range whose solution lies at an end is exact there, and is split only when all others are thin.
			excess := weights[j] * (max((upper-n.w[j])*(n.w[j]-lower), 0) + 1e-3*width*width)
			if excess > most && width > thinnestRange*(1+math.Abs(upper)) {
				widest, at, most = j, inner, excess
			}
		}
	}
	if widest < 0 {
		s.closed = max(s.closed, n.bound)
		return
	}
	for _, part := range n.Split(widest, at, at) {
		s.open.Push(-n.bound, slopeNode{part, n.bound, n.w, n.slope})
	}
}
