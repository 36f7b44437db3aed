// Package outage finds plans for sets of failures with few LPs, as contingency screening does in power systems.
//
// A failure pins some targets, such as a line's flow to 0, and may release others, such as Ohm's law on that line. For
// each pin, one LP finds a direction that moves it, and keeps every equation that the failure does not release. A plan
// for fewer failures then gives one for the set S,
//
//	y + Σ over the pins p of S of αₚ·dₚ,   with the α that put every pin in its place.
//
// In a DC network those are the line outage distribution factors (Güler, Gross and Liu 2007).
// In a transport network they are detours. The result is only a proposal, and is held against every limit.
// Where a detour overfills a pipe, that is held at its limit and gets a detour too.
// It passes more often if y leaves room on all that can fail.
// So y need not be the cheapest plan, only cheap enough.
package outage

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Screen serves one decision, for one goroutine at a time. A failure is a coordinate of the frame at 1.
type Screen struct {
	form   *lp.Form
	memory *Memory
	// Failures lists those that make a difference.
	Failures []int

	failures  []failure  // by coordinate
	steady    []lp.Range // by target: the limits that do not move
	calm      []lp.Range // and those without any failure
	moving    [][]limit  // by target
	pinOf     []*pin     // by target: one that can be moved with nothing released
	free      bool       // some failure releases nothing, so flows choose their way
	firstCost milp.Expr

	u            []float64 // the failures in hand
	lower, upper []float64 // their ranges, widened by the tolerances
	system       system
}

type limit struct {
	side  lp.Side
	value milp.Expr
}

type failure struct {
	targets []int // whose limits it moves
	pins    []*pin
	// entangled says that it shares a limit with another, or adds to the cost, so no plan is safe from it.
	entangled bool
}

// pin is a target whose range a failure narrows.
type pin struct {
	failure, target int
	ends            lp.Range
	direction       Plan // nil if there is none
	sought          bool
}

// Plan is the value of every target, and last their cost.
type Plan []float64

func (p Plan) cost() float64 { return p[len(p)-1] }

// NewScreen takes a form whose [lp.Form.Outages] is not 0.
func NewScreen(form *lp.Form, x []float64, memory *Memory) *Screen {
	frame, fixed := form.Frame(), form.Fix(x)
	s := &Screen{form: form, memory: memory, steady: fixed.Ranges, firstCost: frame.Restate(fixed.FirstCost)}
	s.u, s.failures = make([]float64, len(frame.Lower)), make([]failure, len(frame.Lower))
	s.moving = make([][]limit, len(fixed.Ranges))
	for _, m := range fixed.Moving {
		value := frame.Restate(m.Value)
		s.moving[m.Target] = append(s.moving[m.Target], limit{m.Side, value})
		for _, t := range value.Terms {
			f := &s.failures[t.Index]
			if f.entangled = f.entangled || len(value.Terms) > 1; !slices.Contains(f.targets, m.Target) {
				f.targets = append(f.targets, m.Target)
			}
		}
	}
	for _, t := range s.firstCost.Terms {
		s.failures[t.Index].entangled = true
	}
	s.pinOf = make([]*pin, len(s.steady))
	s.lower, s.upper = make([]float64, len(s.steady)), make([]float64, len(s.steady))
	for target := range s.steady {
		s.calm = append(s.calm, s.place(target))
	}
	for k := range s.failures {
		if f := &s.failures[k]; f.targets != nil || f.entangled {
			s.Failures = append(s.Failures, k)
			s.findPins(k)
		}
	}
	return s
}

// ends is a target's range under the failures in hand.
func (s *Screen) ends(target int) lp.Range {
	ends := s.steady[target]
	for _, l := range s.moving[target] {
		ends[l.side] = l.side.Tighter(ends[l.side], l.value.At(s.u))
	}
	return ends
}

func (s *Screen) place(target int) lp.Range {
	ends, allowed := s.ends(target), s.form.Tolerances[target]
	s.lower[target], s.upper[target] = ends[lp.Lower]-allowed, ends[lp.Upper]+allowed
	return ends
}

// Set makes a failure happen, or undoes it.
func (s *Screen) Set(k int, fails bool) {
	if s.u[k] = 0; fails {
		s.u[k] = 1
	}
	for _, target := range s.failures[k].targets {
		s.place(target)
	}
}

// Point is the frame's, for the failures in hand. It is valid until they change.
func (s *Screen) Point() []float64 { return s.u }

func (s *Screen) findPins(k int) {
	s.Set(k, true)
	defer s.Set(k, false)
	for _, target := range s.failures[k].targets {
		if ends := s.ends(target); !ends.Holds(s.calm[target]) {
			s.failures[k].pins = append(s.failures[k].pins, &pin{failure: k, target: target, ends: ends})
		}
	}
	if f := &s.failures[k]; len(f.targets) == 1 && len(f.pins) == 1 {
		s.pinOf[f.targets[0]], s.free = f.pins[0], true
	}
}

// Threatens reports whether one more failure may break a plan. If none of several does, they do not together.
func (s *Screen) Threatens(k int, plan Plan) bool {
	f := &s.failures[k]
	s.Set(k, true)
	defer s.Set(k, false)
	return f.entangled || slices.ContainsFunc(f.targets, func(target int) bool {
		return plan[target] < s.lower[target] || plan[target] > s.upper[target]
	})
}

// Cost is that of both stages, under the failures in hand.
func (s *Screen) Cost(plan Plan) float64 { return s.firstCost.At(s.u) + plan.cost() }

// PlanOf states the values of the columns as a plan. Those that are missing are 0.
func (s *Screen) PlanOf(values []float64) Plan {
	columns := len(s.form.Costs)
	plan := make(Plan, len(s.steady)+1)
	copy(plan[:columns], values)
	for i, line := range s.form.Lines {
		plan[columns+i] = milp.Expr{Terms: line}.At(plan)
	}
	for j, cost := range s.form.Costs {
		plan[len(s.steady)] += cost * plan[j]
	}
	return plan
}

// Find returns a plan for the failures in hand, which the set lists, that costs no more than a level; or nil.
// It is valid until the next call. The guess, if not nil, is tried before the plans that are remembered for subsets.
func (s *Screen) Find(ctx context.Context, set []int, guess Plan, level float64) Plan {
	level -= s.firstCost.At(s.u)
	s.system.reset(ctx, s, set)
	if plan := s.carry(ctx, guess, level); plan != nil {
		return plan
	}
	for known := range s.memory.within(set) {
		if plan := s.carry(ctx, known, level); plan != nil {
			return plan
		}
	}
	return nil
}

// carry moves a plan, which may be nil, to the failures in hand. It returns nil if that breaks a limit or the level.
func (s *Screen) carry(ctx context.Context, from Plan, level float64) Plan {
	if from == nil {
		return nil
	}
	failed := len(s.system.pins)
	defer func() { s.system.pins = s.system.pins[:failed] }()
	for {
		plan := s.system.apply(from, s, failed)
		if !(plan.cost() <= level) {
			return nil
		}
		target := s.firstBroken(plan)
		if target == lp.None {
			return plan
		}
		if !s.system.hold(ctx, s, target, plan[target]) {
			return nil
		}
	}
}

// firstBroken returns a target that a plan takes past its limits, or None.
func (s *Screen) firstBroken(plan Plan) int {
	upper, values := s.upper[:len(s.lower)], plan[:len(s.lower)]
	for target, lower := range s.lower {
		if value := values[target]; !(value >= lower && value <= upper[target]) && !s.isResidue(plan, target) {
			return target
		}
	}
	return lp.None
}

// isResidue reports whether only rounding takes a target past its limit.
func (s *Screen) isResidue(plan Plan, target int) bool {
	size := 0.0
	for _, t := range s.form.Terms(target) {
		size += math.Abs(t.Coef * plan[t.Index])
	}
	return max(s.lower[target]-plan[target], plan[target]-s.upper[target]) <= tolerance.Residue(size, size)
}

func isEquation(ends lp.Range) bool { return ends[lp.Lower] >= ends[lp.Upper] }

func isBounded(ends lp.Range) bool { return !math.IsInf(ends[lp.Upper]-ends[lp.Lower], 0) }
