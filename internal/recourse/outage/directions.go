package outage

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// detourLP finds the least change to the calm plan that moves one pin by a unit. It has a rise and a fall for each
// column, and a row for each line.
type detourLP struct {
	*checked.LP
	cone []lp.Range // by target: how it may move from the calm plan
}

// A column of either sign, such as a flow or an angle, follows the others. So it is far cheaper to move than one that
// is chosen, such as a generator's output, which is mostly near a limit.
const followerWeight, chosenWeight = 1e-4, 0.1

func (s *Screen) newDetourLP(calm Plan) *detourLP {
	d, columns := &detourLP{}, len(s.form.Costs)
	for target, ends := range s.calm {
		moves := lp.Range{math.Inf(-1), math.Inf(1)}
		for side, end := range ends {
			follows := target < columns && ends.HasBothSigns()
			if isEquation(ends) || !follows && math.Abs(calm[target]-end) <= s.form.Tolerances[target] {
				moves[side] = 0
			}
		}
		d.cone = append(d.cone, moves)
	}
	var model milp.Model
	for j, cost := range s.form.Costs {
		weight := chosenWeight
		if s.calm[j].HasBothSigns() {
			weight = followerWeight
		}
		model.Objective.Add(model.AddContinuous(0, d.cone[j][lp.Upper]), weight+max(cost, 0))
		model.Objective.Add(model.AddContinuous(0, -d.cone[j][lp.Lower]), weight+max(-cost, 0))
	}
	for i, line := range s.form.Lines {
		row := milp.Row{Lower: d.cone[columns+i][lp.Lower], Upper: d.cone[columns+i][lp.Upper]}
		for _, t := range line {
			row.Terms = append(row.Terms, milp.Term{Index: 2 * t.Index, Coef: t.Coef}, milp.Term{Index: 2*t.Index + 1, Coef: -t.Coef})
		}
		model.Rows = append(model.Rows, row)
	}
	d.LP = s.form.In.Checks.OpenLP(model)
	d.Options.NoPresolve = true
	return d
}

// confine sets how a target may move.
func (d *detourLP) confine(target int, moves lp.Range) {
	low, high := moves[lp.Lower], moves[lp.Upper]
	if i := target - len(d.Model.Variables)/2; i >= 0 {
		d.Edit(milp.Edit{Limits: []milp.Range{{Index: i, Lower: low, Upper: high}}})
		return
	}
	rise := milp.Range{Index: 2 * target, Lower: max(low, 0), Upper: max(high, 0)}
	d.Edit(milp.Edit{Bounds: []milp.Range{rise, {Index: 2*target + 1, Lower: max(-high, 0), Upper: max(-low, 0)}}})
}

func (s *Screen) seekDirection(ctx context.Context, p *pin) {
	p.direction, p.sought = s.memory.direction(p, func() (Plan, bool) {
		calm := s.memory.plan(keyOf(nil, 0))
		if calm == nil {
			return nil, false
		}
		if s.detours == nil {
			s.detours = s.newDetourLP(calm)
		}
		return s.solveDetour(ctx, p, calm), ctx.Err() == nil
	})
}

func (s *Screen) solveDetour(ctx context.Context, p *pin, calm Plan) Plan {
	d, f := s.detours, &s.failures[p.failure]
	for _, target := range f.targets {
		d.confine(target, lp.Range{math.Inf(-1), math.Inf(1)})
		defer d.confine(target, d.cone[target])
	}
	for _, other := range f.pins {
		d.confine(other.target, lp.Range{})
	}
	step := -1.0
	if calm[p.target] < p.ends[lp.Lower] || p.ends[lp.Upper] >= s.calm[p.target][lp.Upper] {
		step = 1
	}
	d.confine(p.target, lp.Range{step, step})
	solution := s.form.In.Resolve(ctx, d.LP, checked.Hint)
	if solution.Status != milp.Optimal {
		return nil
	}
	moves := make([]float64, len(s.form.Costs))
	for j := range moves {
		moves[j] = solution.Values[2*j] - solution.Values[2*j+1]
	}
	return s.PlanOf(moves)
}
