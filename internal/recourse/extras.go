package recourse

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/side"
	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// extras are the parts of a problem that lie outside its shape. Package side deals with them.
// A side variable is one that is no binary. Apart from its rows it is free within its bounds.
type extras struct {
	sideRows []*twostage.Row
	// sideVariables number x from 0, and y after it.
	sideVariables []int
	bounds        []milp.Variable // of x and y; finite for each y
}

func (e *extras) hasExtras() bool { return len(e.sideRows)+len(e.sideVariables) > 0 }

// variablesPerSide is how many variables of a stage there must be for each that does not fit.
const variablesPerSide = 8

// findSideVariables looks among y, and perhaps x. It returns what keeps them from being few and bounded, or nil.
func (e *extras) findSideVariables(in *twostage.Instance, withFirst bool) *obstacle {
	n := len(in.First)
	e.bounds = slices.Concat(in.First, in.Second)
	for v, domain := range e.bounds {
		if !twostage.IsBinary(domain) && (v >= n || withFirst) {
			e.sideVariables = append(e.sideVariables, v)
		}
	}
	firsts, _ := slices.BinarySearch(e.sideVariables, n)
	switch seconds := len(e.sideVariables) - firsts; {
	case seconds*variablesPerSide > len(in.Second):
		return variableObstacle(e.sideVariables[firsts], seconds, "is not binary")
	case firsts > 0 && len(e.sideVariables)*variablesPerSide > len(e.bounds):
		return variableObstacle(e.sideVariables[0], firsts, "is not binary")
	}
	var implied []milp.Variable
	for _, v := range e.sideVariables[firsts:] {
		if own := &e.bounds[v]; math.IsInf(own.Upper-own.Lower, 0) {
			if implied == nil {
				implied = usefulBounds(in)
			}
			if own.Lower, own.Upper = implied[v].Lower, implied[v].Upper; math.IsInf(own.Upper-own.Lower, 0) {
				return variableObstacle(v, 1, "is not binary, and has no bound")
			}
		}
	}
	return nil
}

// usefulBounds keep an optimal plan, for every x and ξ that have one.
func usefulBounds(in *twostage.Instance) []milp.Variable {
	span := func(a problem.Affine) tighten.Interval {
		return tighten.Interval{Lower: in.Set.Lowest(a), Upper: in.Set.Box.Highest(a)}
	}
	system := tighten.System{Variables: slices.Concat(in.First, in.Second)}
	system.Costs = slices.Repeat([]tighten.Interval{{Lower: -1, Upper: 1}}, len(in.First)) // so no x dominates
	for _, cost := range in.SecondCost {
		system.Costs = append(system.Costs, span(cost))
	}
	for i := range in.Rows {
		row := tighten.Row{Limit: span(in.Rows[i].Const).Negated()}
		for v, coef := range termsOf(&in.Rows[i], len(in.First)) {
			row.Terms = append(row.Terms, tighten.Term{Index: v, Coef: span(coef)})
		}
		system.Rows = append(system.Rows, row)
	}
	if !system.Narrow() {
		return slices.Concat(in.First, in.Second)
	}
	return system.Variables
}

// termsOf yields a row's coefficients, with x numbered from 0 and y from n.
func termsOf(row *twostage.Row, n int) func(func(int, problem.Affine) bool) {
	return func(yield func(int, problem.Affine) bool) {
		for _, entry := range row.First {
			if !yield(entry.Index, entry.Coef) {
				return
			}
		}
		for _, entry := range row.Second {
			if !yield(n+entry.Index, entry.Coef) {
				return
			}
		}
	}
}

func (e *extras) isSide(v int) bool {
	_, found := slices.BinarySearch(e.sideVariables, v)
	return found
}

func (e *extras) holdsSideVariable(row *twostage.Row, n int) bool {
	return len(e.sideVariables) > 0 && slices.ContainsFunc(membersOf(row, n), e.isSide)
}

// sideSize counts the second-stage coefficients of the side rows.
func (e *extras) sideSize() (size int) {
	for _, row := range e.sideRows {
		size += len(row.Second)
	}
	return size
}

// newSearch makes the memory for one goroutine.
func (e *extras) newSearch(core side.Core, patience int) *side.Search {
	rows := make([]side.Row, len(e.sideRows))
	return &side.Search{Core: core, Rows: rows, Bounds: slices.Clone(e.bounds), Patience: patience}
}

// pose gives a search the side rows at some values of their numbers, and the bounds of x.
func (e *extras) pose(s *side.Search, at func(problem.Affine) float64, room float64, lower, upper []float64) {
	for i := range lower {
		s.Bounds[i].Lower, s.Bounds[i].Upper = lower[i], upper[i]
	}
	for r, row := range e.sideRows {
		own := &s.Rows[r]
		own.Terms, own.Limit, own.Tolerance = own.Terms[:0], -at(row.Const)-roomIn(row, room), row.Tolerance/2
		for v, coef := range termsOf(row, len(lower)) {
			if value := at(coef); value != 0 {
				own.Terms = append(own.Terms, milp.Term{Index: v, Coef: value})
			}
		}
	}
}

// cheapestEnd is the value of a side variable with that cost. Where it costs nothing, it is the one nearest to 0.
func cheapestEnd(v milp.Variable, cost float64) float64 {
	switch {
	case cost > 0:
		return v.Lower
	case cost < 0:
		return v.Upper
	}
	return min(max(0, v.Lower), v.Upper)
}

// meetsGoal reports whether a search has done all that was asked, or shown that there is no plan.
func meetsGoal(p side.Point, goal Goal) bool {
	goal.Tolerance = max(goal.Tolerance, 1e-9*(1+math.Abs(p.Bound)))
	return math.IsInf(p.Bound, 1) || Reply{Cost: p.Cost, Bound: p.Bound}.meets(goal)
}
