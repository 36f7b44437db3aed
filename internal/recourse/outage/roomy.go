package outage

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The plan with most room minimises how far the pins go beyond some shares of their capacity, within a level of cost.
// All else that follows them, such as the angles, is kept from its limits too.

// loadShares are those, and each counts with its share squared.
var loadShares = []float64{0.35, 0.7}

// costWeight breaks ties in favour of the cheaper plan.
const costWeight = 1e-3

func (s *Screen) newRoomyLP() *checked.LP {
	model := s.form.Model(s.calm)
	cost := model.Objective
	model.AddAtMost(cost, math.Inf(1))
	model.Objective = milp.Expr{}.Plus(cost, costWeight)
	pinned := make([]bool, len(s.calm))
	for _, f := range s.failures {
		for _, p := range f.pins {
			pinned[p.target] = true
			for _, share := range loadShares {
				s.addOverload(&model, p.target, p.ends, share)
			}
		}
	}
	for target, ends := range s.calm {
		if !pinned[target] && ends.IsSymmetric() {
			s.addOverload(&model, target, lp.Range{}, loadShares[len(loadShares)-1])
		}
	}
	program := s.form.In.Checks.OpenLP(model)
	program.Options.NoPresolve = true
	return program
}

// addOverload charges a target for going beyond a share of the way from a range within its own to its limits.
func (s *Screen) addOverload(model *milp.Model, target int, inner lp.Range, share float64) {
	ends, load := s.calm[target], milp.Expr{Terms: slices.Clone(s.form.Terms(target))}
	if !isBounded(ends) || isEquation(ends) || inner[lp.Lower] > inner[lp.Upper] || !ends.Holds(inner) {
		return
	}
	for side, end := range ends {
		if capacity := math.Abs(end - inner[side]); capacity > 0 {
			over := model.AddContinuous(0, math.Inf(1))
			model.Objective.Add(over, share*share/capacity)
			load.Add(over, -lp.Side(side).Sign())
		}
		inner[side] += share * (end - inner[side])
	}
	model.AddRow(inner[lp.Lower], load, inner[lp.Upper])
}

// Roomy returns such a plan for the failures in hand, or nil if it finds none within the level.
func (s *Screen) Roomy(ctx context.Context, level float64) Plan {
	costRow := milp.Range{Index: len(s.form.Lines), Lower: math.Inf(-1), Upper: level - s.firstCost.At(s.u)}
	program := s.memory.roomy.take(s.newRoomyLP)
	defer s.memory.roomy.put(program)
	edit := milp.Edit{Limits: []milp.Range{costRow}}
	for target := range s.calm {
		ends, holds := s.ends(target).Met(s.form.Tolerances[target])
		if !holds {
			return nil
		}
		s.form.Confine(&edit, &program.Model, target, ends)
	}
	program.Edit(edit)
	if solution := s.form.In.Resolve(ctx, program, checked.Point); solution.Status == milp.Optimal {
		return s.PlanOf(solution.Values)
	}
	return nil
}
