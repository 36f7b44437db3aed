package outage

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// detourLP finds the least change to the calm plan that moves one pin. It has a rise and a fall for each target.
type detourLP struct {
	*checked.LP
	cone    []lp.Range // by target: how it may move from the calm plan
	weights []float64  // by variable
}

const (
	// What follows the others, such as a flow or an angle, is far cheaper to move than what is chosen, such as a
	// generator's output, which is mostly near a limit.
	followerWeight, chosenWeight = 1e-4, 0.1
	// The pin moves by longStep, so that the solver's tolerance is nothing beside it.
	longStep = 1e4
)

func (s *Screen) newDetourLP(calm Plan) *detourLP {
	d := &detourLP{}
	var model milp.Model
	for target, ends := range s.calm {
		moves, weight, cost := lp.Range{math.Inf(-1), math.Inf(1)}, chosenWeight, 0.0
		follows := ends.IsSymmetric() || s.moving[target] != nil && ends.HasBothSigns()
		if follows || isEquation(ends) {
			weight = followerWeight
		}
		for side, end := range ends {
			if isEquation(ends) || !follows && math.Abs(calm[target]-end) <= s.form.Tolerances[target] {
				moves[side] = 0
			}
		}
		if target < len(s.form.Costs) {
			cost = s.form.Costs[target]
		}
		d.cone = append(d.cone, moves)
		model.Objective.Add(model.AddContinuous(0, moves[lp.Upper]), weight+max(cost, 0))
		model.Objective.Add(model.AddContinuous(0, -moves[lp.Lower]), weight+max(-cost, 0))
	}
	for i, line := range s.form.Lines {
		var row milp.Row
		for _, t := range append(slices.Clip(line), milp.Term{Index: len(s.form.Costs) + i, Coef: -1}) {
			row.Terms = append(row.Terms, milp.Term{Index: 2 * t.Index, Coef: t.Coef})
			row.Terms = append(row.Terms, milp.Term{Index: 2*t.Index + 1, Coef: -t.Coef})
		}
		model.Rows = append(model.Rows, row)
	}
	d.weights = make([]float64, len(model.Variables))
	for _, t := range model.Objective.Terms {
		d.weights[t.Index] = t.Coef
	}
	d.LP = s.form.In.Checks.OpenLP(model)
	d.Options.NoPresolve = true
	return d
}

// confine sets how a target may move.
func (d *detourLP) confine(target int, moves lp.Range) {
	low, high := moves[lp.Lower], moves[lp.Upper]
	rise := milp.Range{Index: 2 * target, Lower: max(low, 0), Upper: max(high, 0)}
	d.Edit(milp.Edit{Bounds: []milp.Range{rise, {Index: 2*target + 1, Lower: max(-high, 0), Upper: max(-low, 0)}}})
}

func (s *Screen) seekDirection(ctx context.Context, p *pin) {
	p.direction, p.sought = s.memory.direction(p, func() (Plan, bool) {
		calm := s.memory.plan(keyOf(nil, 0))
		if calm == nil {
			return nil, false
		}
		d := s.memory.detours.take(func() *detourLP { return s.newDetourLP(calm) })
		defer s.memory.detours.put(d)
		return s.solveDetour(ctx, d, p, calm), ctx.Err() == nil
	})
}

func (s *Screen) solveDetour(ctx context.Context, d *detourLP, p *pin, calm Plan) Plan {
	f := &failure{targets: []int{p.target}}
	if p.failure != lp.None {
		f = &s.failures[p.failure]
	}
	for _, target := range f.targets {
		d.confine(target, lp.Range{math.Inf(-1), math.Inf(1)})
		defer d.confine(target, d.cone[target])
	}
	for _, other := range f.pins {
		d.confine(other.target, lp.Range{})
	}
	step := -longStep
	if calm[p.target] < p.ends[lp.Lower] || p.ends[lp.Upper] >= s.calm[p.target][lp.Upper] {
		step = longStep
	}
	d.confine(p.target, lp.Range{step, step})
	if moves := s.spread(ctx, d); moves != nil {
		return s.PlanOf(moves)
	}
	return nil
}

// Where flows are free to choose their way, one detour soon fills up. So the direction is the mean of up to maxDetours.
// Each follower that a detour uses weighs toll times as much in the next.
const maxDetours, toll = 6, 4

// spread returns the mean move of each column, or nil.
func (s *Screen) spread(ctx context.Context, d *detourLP) (mean []float64) {
	weights, tolls := slices.Clone(d.weights), map[int]bool{}
	defer func() {
		var undo milp.Edit
		for _, j := range slices.Sorted(maps.Keys(tolls)) {
			undo.Costs = append(undo.Costs, milp.Term{Index: j, Coef: d.weights[j]})
		}
		d.Edit(undo)
	}()
	var last []float64
	for count := 1.0; count <= maxDetours; count++ {
		solution := s.form.In.Resolve(ctx, d.LP, checked.Hint)
		if solution.Status != milp.Optimal || last != nil && floats.EqualApprox(last, solution.Values, 1e-6) {
			break
		}
		if last = slices.Clone(solution.Values); mean == nil {
			mean = make([]float64, len(s.form.Costs))
		}
		for j := range mean {
			mean[j] += ((last[2*j]-last[2*j+1])/longStep - mean[j]) / count
		}
		if !s.free {
			break
		}
		var dearer milp.Edit
		for j := range 2 * len(mean) {
			if last[j] > 0 && d.weights[j] == followerWeight {
				weights[j], tolls[j] = min(toll*weights[j], chosenWeight/toll/toll), true
				dearer.Costs = append(dearer.Costs, milp.Term{Index: j, Coef: weights[j]})
			}
		}
		d.Edit(dearer)
	}
	return mean
}
