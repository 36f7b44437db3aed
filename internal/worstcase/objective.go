package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// When ξ reaches only the objective, each plan's cost is a line in ξ and the decision's cost is their
// lower envelope. Alternate: find the highest point of the envelope of the known plans, which limits
// the worst case, and add the best plan there. It ends, exactly, when that plan is no better.

// manyParameters is where starting from the LP relaxation's worst scenario repays that LP.
const manyParameters = 120

// plans is what an alternation knows of the second stage.
type plans struct {
	costs []uncertainty.Line
	// rays holds the cost of a step along each ray. Where one is negative the cost has no floor, so the worst
	// scenario lies where none is.
	rays      []uncertainty.Line
	scenarios [][]float64
}

// The worst scenario often lies where a ray just stops descending, and rounding could put it on either side.
// So each scenario moves by edgeMargin toward the mean of those in which the cost has had a floor. They form a convex
// set, which is the same for every x.
const edgeMargin = 1e-12

type meanScenario struct {
	point []float64
	count float64
}

func (m *meanScenario) add(xi []float64) {
	if m.count++; m.point == nil {
		m.point = xi
	}
	m.point = uncertainty.Blend(m.point, xi, 1/m.count)
}

// mayHaveRays reports whether some y has no bound on the side to which its cost can draw it.
func mayHaveRays(in *twostage.Instance) bool {
	for j, v := range in.Second {
		for _, end := range []float64{v.Lower, v.Upper} {
			if !math.IsInf(end, 0) {
				continue
			}
			gain := -math.Copysign(1, end) * in.SecondCost[j].Const
			for _, term := range in.SecondCost[j].Terms {
				slope := -math.Copysign(1, end) * term.Coef
				gain += slope * in.Set.Toward(term.Index, slope)
			}
			if gain > 0 {
				return true
			}
		}
	}
	return false
}

// addPlan solves a scenario, and reports whether that gave a plan or a ray.
func (t *trial) addPlan(known *plans, xi []float64) bool {
	known.scenarios = append(known.scenarios, xi)
	if t.bounded.point != nil {
		if inside := t.in.Set.Repair(uncertainty.Blend(xi, t.bounded.point, edgeMargin)); inside != nil {
			xi = inside
		}
	}
	switch reply := t.probe(xi, math.Inf(-1)); {
	case reply.Found():
		if t.mayHaveRays {
			t.bounded.add(xi)
		}
		line := t.in.CostLine(t.x, reply.Y)
		known.costs = append(known.costs, line)
		t.envelope.Add(line)
	case reply.Ray != nil:
		known.rays = append(known.rays, t.in.RayLine(reply.Ray))
	default:
		return false
	}
	return true
}

func (t *trial) alternate(hints [][]float64) {
	if !t.rowsAlwaysHold() {
		return
	}
	known := &plans{}
	t.envelope.Clear()
	if t.mayHaveRays && t.bounded.point == nil { // a hint, or the centre alone, may lie on the edge
		hints = append([][]float64{t.in.Set.Centre}, t.in.Set.Corners...)
	} else if len(hints) == 0 {
		hints = [][]float64{t.in.Set.Centre}
	}
	for _, xi := range hints {
		if !t.addPlan(known, xi) || t.score.Floor >= t.cutoff {
			return
		}
	}
	if t.in.Set.Convex() && len(known.rays) == 0 {
		if len(t.in.Set.Lower) >= manyParameters {
			if xi := t.in.RelaxedSaddle(t.ctx, t.x); xi != nil {
				t.addPlan(known, xi)
			}
		}
		t.alternateOnPolytope(func(xi []float64) (uncertainty.Line, bool) {
			found := t.addPlan(known, xi) && len(known.rays) == 0
			return known.costs[len(known.costs)-1], found
		})
		if t.over() || t.score.Settled(1e-6+4*t.accuracy) {
			return
		}
	}
	t.alternateBySolver(known)
}

// alternateBySolver serves an integer set, rays, and numbers that are too much for the dense LP.
func (t *trial) alternateBySolver(known *plans) {
	for {
		xi, ceiling := t.highestPoint(known)
		t.score.Guarantee = min(t.score.Guarantee, ceiling)
		tried := slices.ContainsFunc(known.scenarios, func(old []float64) bool { return slices.Equal(old, xi) })
		if xi == nil || tried || t.score.Settled(1e-7+2*t.accuracy) || t.over() || !t.addPlan(known, xi) {
			return
		}
	}
}

// alternateOnPolytope queries only part of the way from the worst scenario so far toward the envelope's
// highest point, which saves most rounds when ξ has many dimensions. The step shrinks while it finds nothing worse.
func (t *trial) alternateOnPolytope(add func(xi []float64) (uncertainty.Line, bool)) {
	for smooth, step := true, 0.3; ; {
		peak, height := t.envelope.Solve(t.ctx)
		if peak == nil || t.over() || height-t.score.Cost <= t.margin(2*t.accuracy) {
			break
		}
		query := peak
		if smooth = smooth && t.score.Solved() && len(peak) > 10; smooth {
			query = uncertainty.Blend(t.score.Scenario, peak, step)
		}
		if query = t.in.Set.Repair(query); query == nil {
			break
		}
		before := t.score.Cost
		line, found := add(query)
		if step = max(0.9*step, min(0.3, 3/float64(len(peak)))); t.score.Cost > before {
			step = min(1.5*step, 0.5)
		}
		cuts := line.At(peak) < height-t.margin(t.accuracy)
		if !found || !cuts && !smooth {
			break
		}
		smooth = cuts
	}
	if t.score.Floor < t.cutoff {
		t.score.Guarantee = t.envelope.Ceiling(t.ctx)
	}
}

// highestPoint maximises the envelope of the plans where no ray descends. Its ceiling is -Inf if one always does.
func (t *trial) highestPoint(known *plans) (xi []float64, ceiling float64) {
	if !t.in.Fits((len(known.costs) + len(known.rays)) * len(t.in.Set.Lower)) {
		return nil, math.Inf(1)
	}
	var m milp.Model
	t.in.Set.AddTo(&m)
	height := milp.Var(m.AddContinuous(math.Inf(-1), math.Inf(1)))
	if len(known.costs) > 0 {
		height.Const = known.costs[0].Const // so that an offset stays out of the rows
	}
	for _, line := range known.costs {
		m.AddAtMost(height.Plus(line.Expr(0), -1), 0)
	}
	for _, line := range known.rays {
		m.AddAtLeast(line.Expr(0), 0)
		if len(known.costs) == 0 { // look as far from the rays as can be
			m.AddAtMost(height.Plus(line.Expr(0), -1), 0)
		}
	}
	m.Objective.AddScaled(height, -1)
	solution := t.in.Prove(t.ctx, &m, milp.Options{})
	switch {
	case solution.Status == milp.Infeasible && len(known.costs) == 0:
		return nil, math.Inf(-1)
	case solution.Status != milp.Optimal:
		return nil, math.Inf(1)
	case len(known.costs) == 0:
		return t.in.Set.Repair(solution.Values), math.Inf(1)
	}
	return t.in.Set.Repair(solution.Values), -solution.Bound
}

// rowsAlwaysHold checks the uncertain rows, which here are over x alone, at their worst.
func (t *trial) rowsAlwaysHold() bool {
	for _, row := range t.uncertain {
		excess := t.in.ExcessLine(row, t.x, nil)
		xi := t.in.Set.Maximize(t.ctx, excess.Slope)
		if xi == nil {
			return false
		}
		if !row.Holds(excess.At(xi), t.x, nil, xi) {
			t.score.Cost, t.score.Floor, t.score.Scenario = math.Inf(1), math.Inf(1), xi
			return false
		}
	}
	return true
}
