package scoring

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// When ξ reaches only the objective, each plan's cost is a line in ξ and the decision's cost is their
// lower envelope. Alternate: find the highest point of the envelope of the known plans, which limits
// the worst case, and add the best plan there. It ends, exactly, when that plan is no better.

// manyParameters is where starting from the LP relaxation's worst scenario repays that LP.
const manyParameters = 120

func (t *trial) alternate(hints [][]float64) {
	if !t.rowsAlwaysHold() {
		return
	}
	var lines []uncertainty.Line
	t.envelope.Clear()
	add := func(xi []float64) bool {
		reply := t.probe(xi, math.Inf(-1))
		if reply.Found() {
			line := t.in.CostLine(t.x, reply.Y)
			if len(lines) > 0 && t.in.Set.Convex() {
				lines = lines[:0] // only the last is needed: the envelope has the rest
			}
			lines = append(lines, line)
			t.envelope.Add(line)
		}
		return reply.Found()
	}
	if len(hints) == 0 {
		hints = [][]float64{t.in.Set.Centre}
	}
	for _, xi := range hints {
		if !add(xi) || t.score.Floor >= t.cutoff {
			return
		}
	}
	if t.in.Set.Convex() {
		if len(t.in.Set.Lower) >= manyParameters {
			if xi := t.in.RelaxedSaddle(t.ctx, t.x); xi != nil {
				add(xi)
			}
		}
		t.alternateOnPolytope(func(xi []float64) (uncertainty.Line, bool) {
			found := add(xi)
			return lines[len(lines)-1], found
		})
		return
	}
	for {
		xi, ceiling := t.highestIntegerPoint(lines)
		t.score.Guarantee = min(t.score.Guarantee, ceiling)
		if xi == nil || t.score.Settled(1e-7+2*t.accuracy) || t.over() || !add(xi) {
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

func (t *trial) highestIntegerPoint(lines []uncertainty.Line) (xi []float64, ceiling float64) {
	var m milp.Model
	t.in.Set.AddTo(&m)
	height := m.AddContinuous(math.Inf(-1), math.Inf(1))
	for _, line := range lines {
		m.AddAtMost(milp.Var(height).Plus(line.Expr(0), -1), 0)
	}
	m.Objective.Add(height, -1)
	solution := t.in.Solve(t.ctx, &m, milp.Options{})
	if solution.Status != milp.Optimal {
		return nil, math.Inf(1)
	}
	xi = t.in.Set.Repair(solution.Values)
	if xi == nil {
		return nil, -solution.Bound
	}
	lowest := math.Inf(1)
	for _, line := range lines {
		lowest = min(lowest, line.At(xi))
	}
	if lowest <= t.score.Cost+t.margin(2*t.accuracy) { // the rest is the solver's tolerance
		xi = nil
	}
	return xi, -solution.Bound
}

// rowsAlwaysHold checks the uncertain rows, which here are over x alone, at their worst.
func (t *trial) rowsAlwaysHold() bool {
	for _, row := range t.uncertain {
		excess := t.in.ExcessLine(row, t.x, nil)
		xi := t.in.Set.Maximize(t.ctx, excess.Slope)
		if xi == nil {
			return false
		}
		if excess.At(xi) > row.Tolerance {
			t.score.Cost, t.score.Floor, t.score.Scenario = math.Inf(1), math.Inf(1), xi
			return false
		}
	}
	return true
}
