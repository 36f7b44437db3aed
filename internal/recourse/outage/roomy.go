package outage

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The plan with most room minimises how far the pins go beyond some shares of their capacity, within a level of cost.

// loadShares are those, and each counts with its share squared.
var loadShares = []float64{0.35, 0.7}

// costShare is how much of what lies between the cheapest plan and the level is worth one pin at its capacity.
// The rest is left for the detours.
const costWeight = 1e-3

func (s *Screen) newRoomyLP() *checked.LP {
	model := s.form.Model(s.calm)
	cost := model.Objective
	model.AddAtMost(cost, math.Inf(1))
	model.Objective = milp.Expr{}.Plus(cost, costWeight)
	for _, k := range s.Failures {
		for _, p := range s.failures[k].pins {
			ends := s.calm[p.target]
			if !isBounded(ends) || isEquation(ends) {
				continue
			}
			for _, share := range loadShares {
				s.addOverload(&model, p, share)
			}
		}
	}
	program := s.form.In.Checks.OpenLP(model)
	program.Options.NoPresolve = true
	return program
}

func (s *Screen) addOverload(model *milp.Model, p *pin, share float64) {
	ends, load := s.calm[p.target], milp.Expr{}.Plus(milp.Expr{Terms: s.form.Terms(p.target)}, 1)
	var within lp.Range
	for side, end := range ends {
		capacity := math.Abs(end - p.ends[side])
		if within[side] = p.ends[side] + share*(end-p.ends[side]); capacity > 0 {
			over := model.AddContinuous(0, math.Inf(1))
			model.Objective.Add(over, share*share/capacity)
			load.Add(over, -lp.Side(side).Sign())
		}
	}
	if within[lp.Lower] <= within[lp.Upper] {
		model.AddRow(within[lp.Lower], load, within[lp.Upper])
	}
}

// Roomy returns such a plan for the failures in hand, or nil if it finds none within the level.
func (s *Screen) Roomy(ctx context.Context, level float64) Plan {
	if s.roomy == nil {
		s.roomy = s.newRoomyLP()
	}
	edit := milp.Edit{Limits: []milp.Range{{Index: len(s.form.Lines), Lower: math.Inf(-1), Upper: level - s.firstCost.At(s.u)}}}
	for target, limits := range s.moving {
		if limits == nil {
			continue
		}
		ends, holds := s.ends(target).Met(s.form.Tolerances[target])
		if !holds {
			return nil
		}
		if i := target - len(s.form.Costs); i >= 0 {
			edit.Limits = append(edit.Limits, milp.Range{Index: i, Lower: ends[lp.Lower], Upper: ends[lp.Upper]})
		} else {
			edit.Bounds = append(edit.Bounds, milp.Range{Index: target, Lower: ends[lp.Lower], Upper: ends[lp.Upper]})
		}
	}
	s.roomy.Edit(edit)
	if solution := s.form.In.Resolve(ctx, s.roomy, checked.Hint); solution.Status == milp.Optimal {
		return s.PlanOf(solution.Values)
	}
	return nil
}

// Close frees the LPs.
func (s *Screen) Close() {
	if s.roomy != nil {
		s.roomy.Close()
	}
	if s.detours != nil {
		s.detours.Close()
	}
}
