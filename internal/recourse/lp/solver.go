package lp

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Solver keeps the LP of a form alive, for one goroutine.
type Solver struct {
	*Form
	lp     *checked.LP
	moved  []int       // the targets that have a moving limit
	pins   []milp.Term // columns that a [Planner] holds at a value
	fixed  Fixed
	hasX   bool
	edit   milp.Edit
	merger merger

	// The last solve.
	scenario []float64
	ranges   []Range
	setters  [][2]int32
	costs    []float64
	values   []float64 // only where the form varies
	duals    []float64
	crossed  int // a target whose limits cross, or None
	feasible bool
	weights  []weight
}

// NewSolver returns a solver. It opens its LP when first used.
func (f *Form) NewSolver() *Solver {
	s := &Solver{Form: f, ranges: slices.Clone(f.Ranges), costs: slices.Clone(f.Costs)}
	s.setters = slices.Repeat([][2]int32{{None, None}}, len(f.Ranges))
	for _, limit := range f.Limits { // they are sorted
		if last := len(s.moved) - 1; last < 0 || s.moved[last] != limit.Target {
			s.moved = append(s.moved, limit.Target)
		}
	}
	return s
}

// Model is the LP with some ranges of the targets.
func (f *Form) Model(ranges []Range) (m milp.Model) {
	for j, cost := range f.Costs {
		m.Objective.Add(m.AddContinuous(ranges[j][Lower], ranges[j][Upper]), cost)
	}
	for i, line := range f.Lines {
		ends := ranges[len(f.Costs)+i]
		m.Rows = append(m.Rows, milp.Row{Terms: line, Lower: ends[Lower], Upper: ends[Upper]})
	}
	return m
}

// Decide sets the x of the solves that follow, and returns its second stage, which is valid until x changes.
func (s *Solver) Decide(x []float64) *Fixed {
	if !s.hasX || !slices.Equal(x, s.fixed.X) {
		s.fixInto(&s.fixed, x)
		s.hasX = true
	}
	return &s.fixed
}

// Solve solves a scenario, which may lie outside Ξ. Objective and Bound cover both stages.
func (s *Solver) Solve(ctx context.Context, xi []float64, need checked.Need) milp.Solution {
	s.scenario, s.duals, s.values, s.feasible = append(s.scenario[:0], xi...), nil, s.values[:0], false
	if s.crossed = s.placeLimits(xi); s.crossed != None {
		work.Spend(ctx, 1+len(s.moved)/work.SizePerUnit)
		return milp.Solution{Status: milp.Infeasible, Objective: math.Inf(1), Bound: math.Inf(1)}
	}
	if s.lp == nil {
		s.lp = s.In.Checks.OpenLP(s.Model(s.Ranges))
		s.lp.Options.NoPresolve = true
	}
	s.lp.Edit(s.changes())
	solution := s.In.Resolve(ctx, s.lp, need)
	firstCost := s.fixed.FirstCost.At(xi)
	solution.Objective += firstCost
	solution.Bound += firstCost
	s.duals, s.feasible = solution.Duals, solution.Status != milp.Infeasible
	if s.Varies() && solution.Status == milp.Optimal {
		s.values = append(s.values, solution.Values...)
	}
	return solution
}

// placeLimits works out the ranges in a scenario. It returns the target whose limits cross most, or None.
func (s *Solver) placeLimits(xi []float64) (crossed int) {
	for _, target := range s.moved {
		s.ranges[target], s.setters[target] = s.fixed.Ranges[target], s.fixed.setters[target]
	}
	for i := range s.fixed.Moving {
		m := &s.fixed.Moving[i]
		if end, value := &s.ranges[m.Target][m.Side], m.at(xi); m.Side.Tighter(*end, value) == value {
			*end, s.setters[m.Target][m.Side] = value, m.limit
		}
	}
	for _, pin := range s.pins {
		own := &s.ranges[pin.Index]
		*own = Range{max(own[Lower], pin.Coef), min(own[Upper], pin.Coef)}
	}
	crossed, most := None, 0.0
	for _, target := range s.moved {
		own := &s.ranges[target]
		excess := own[Lower] - own[Upper]
		if excess <= 0 {
			continue
		}
		if excess > s.Tolerances[target]+s.residue(target, xi) {
			if excess > most {
				crossed, most = target, excess
			}
			continue
		}
		// Limits that cross by rounding meet within the declared range.
		value := min(max(own[Upper], s.Ranges[target][Lower]), s.Ranges[target][Upper])
		*own = Range{value, value}
	}
	return crossed
}

// residue is that of the row which a target's two limits make together.
func (s *Solver) residue(target int, xi []float64) float64 {
	all, continuous := 0.0, math.Abs(s.ranges[target][Upper])
	for _, setter := range s.setters[target] {
		if setter == None {
			continue
		}
		for _, t := range s.Limits[setter].Value {
			size := math.Abs(Bilinear{t}.At(s.fixed.X, xi))
			if all += size; t.First != None && !s.In.First[t.First].Integer {
				continuous += size
			}
		}
	}
	return tolerance.Residue(all, continuous)
}

func (s *Solver) changes() milp.Edit {
	m, e := &s.lp.Model, &s.edit
	e.Bounds, e.Limits = e.Bounds[:0], e.Limits[:0]
	for _, target := range s.moved {
		s.Confine(e, m, target, s.ranges[target])
	}
	s.placeNumbers(e, s.scenario)
	return *e
}

// Confine adds to an edit the range of a target, unless a [Form.Model] has it already.
func (f *Form) Confine(e *milp.Edit, m *milp.Model, target int, own Range) {
	if i := target - len(f.Costs); i >= 0 {
		if own != (Range{m.Rows[i].Lower, m.Rows[i].Upper}) {
			e.Limits = append(e.Limits, milp.Range{Index: i, Lower: own[Lower], Upper: own[Upper]})
		}
	} else if own != (Range{m.Variables[target].Lower, m.Variables[target].Upper}) {
		e.Bounds = append(e.Bounds, milp.Range{Index: target, Lower: own[Lower], Upper: own[Upper]})
	}
}

// Threats lists the parameters of the limits that a plan may break in a region, given the highest value that a line in
// ξ takes there.
func (s *Solver) Threats(plan []float64, peak func(milp.Expr) float64) (parameters []int) {
	for i := range s.fixed.Moving {
		m := &s.fixed.Moving[i]
		excess := milp.Expr{Const: m.Side.Sign() * milp.Expr{Terms: s.Terms(m.Target)}.At(plan)}
		excess.AddScaled(m.Value, -m.Side.Sign())
		if peak(excess) <= s.Tolerances[m.Target] {
			continue
		}
		for _, t := range m.Value.Terms {
			parameters = append(parameters, t.Index)
		}
	}
	return parameters
}
