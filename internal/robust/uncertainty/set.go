// Package uncertainty is the geometry of Ξ: maximising over it, sampling it and listing its points.
package uncertainty

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Solve runs a MILP. A failure shows as a stopped solve.
type Solve func(ctx context.Context, m *milp.Model, options milp.Options) milp.Solution

// Set is a bounded, non-empty uncertainty set. It is safe for concurrent use.
type Set struct {
	Box
	Integer []bool
	Rows    []Line      // each is at most 0 on the set
	Points  [][]float64 // all of the set, if it is finite and small enough to list
	Centre  []float64   // a point of the set, well inside where it can be
	Corners [][]float64 // some extreme points
	Curves  []*Curve    // if there are any, the box and the rows only enclose the set
	// BoxOnSolver says that a MILP has given some bound of the box.
	BoxOnSolver bool

	solve      Solve
	unitBudget float64
	nested     *nested // nil unless the rows are nested budgets
	ellipsoids []*Ellipsoid
	flat       *Set // what the curves leave
}

// leastCoefficient is the smallest that scaling makes a coefficient of a row.
const leastCoefficient = 1e-4

// ErrUnfinished means that the context ended before the set was understood.
var ErrUnfinished = errors.New("stopped while examining the uncertainty set")

// New prepares a validated set whose budgets are lifted. It reports one that is empty or unbounded.
func New(ctx context.Context, source problem.Set, solve Solve) (*Set, error) {
	s, err := enclosed(ctx, source, solve, fewEnds)
	switch {
	case err != nil || s.Points != nil:
	case s.ellipsoids != nil:
		s.dropIdle()
		err = s.factorise(ctx, source.Parameters)
	default:
		err = s.examine(ctx)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// dropIdle removes what makes no difference: the integrality of a fixed parameter, and the rows that the box implies.
func (s *Set) dropIdle() {
	s.matchFixedParameters()
	s.Rows = slices.DeleteFunc(s.Rows, func(row Line) bool { return s.Peak(row) <= 0 })
}

// examine prepares a set that its rows describe.
func (s *Set) examine(ctx context.Context) error {
	s.dropIdle()
	if s.isCountBudget() && !slices.Contains(s.Integer, false) {
		s.Rows[0].Const = math.Ceil(s.Rows[0].Const - 1e-9)
	}
	s.nested, s.unitBudget = nestedOf(s.Rows, len(s.Lower)), s.findUnitBudget()
	if err := s.findLandmarks(ctx); err != nil {
		return err
	}
	if !slices.Contains(s.Integer, false) {
		s.Points = s.integerPoints()
	}
	return nil
}

// Enclose returns a finite box around a validated set. It reports one that is unbounded.
func Enclose(ctx context.Context, source problem.Set, solve Solve) (Box, error) {
	return boxOf(enclosed(ctx, source, solve, fewEnds))
}

// EncloseRoughly is [Enclose] with an LP only for a bound that no single row gives.
func EncloseRoughly(ctx context.Context, source problem.Set, solve Solve) (Box, error) {
	return boxOf(enclosed(ctx, source, solve, 0))
}

func boxOf(s *Set, err error) (Box, error) {
	if err != nil {
		return Box{}, err
	}
	return s.Box, nil
}

func enclosed(ctx context.Context, source problem.Set, solve Solve, mostLPs int) (*Set, error) {
	q := len(source.Parameters)
	if len(source.Rows)*q > limits.SetCells { // the rows are dense
		return nil, fault.Inputf("the uncertainty set's %d constraints times %d parameters are more than the limit of %d", len(source.Rows), q, limits.SetCells)
	}
	s := &Set{solve: solve}
	for _, p := range source.Parameters {
		p.Domain = tolerance.Domain(p.Domain)
		s.Lower, s.Upper, s.Integer = append(s.Lower, p.Lower), append(s.Upper, p.Upper), append(s.Integer, p.Integer)
	}
	if len(source.Scenarios) > 0 {
		s.useList(source.Scenarios)
		return s, nil
	}
	for _, row := range source.Rows {
		s.addRow(row)
	}
	implied, err := s.addBalls(source)
	if err != nil {
		return nil, err
	}
	around := &Set{Box: s.Box, Integer: s.Integer, Rows: slices.Clip(s.Rows), solve: solve} // it shares the box
	for _, row := range implied {
		around.addRow(row)
	}
	err = around.closeBox(ctx, source.Parameters, mostLPs)
	if errors.Is(err, ErrUnfinished) && ctx.Err() == nil { // the other rows may still give a box
		around.Rows = slices.DeleteFunc(slices.Clone(around.Rows), isLopsided)
		if around.closeBox(ctx, source.Parameters, mostLPs) == nil {
			err = nil
		}
	}
	return s, err
}

// isLopsided reports whether a row has a coefficient that is only rounding beside another, as cos 90° is.
func isLopsided(row Line) bool {
	return slices.ContainsFunc(row.Slope, func(a float64) bool { return math.Abs(a) > leastCoefficient/1e-12 })
}

// matchFixedParameters keeps a fixed parameter from making an integer set, or a convex one, look mixed.
func (s *Set) matchFixedParameters() {
	continuous := false
	for k, integer := range s.Integer {
		continuous = continuous || !integer && s.Lower[k] < s.Upper[k]
	}
	for k, value := range s.Lower {
		if value == s.Upper[k] && value == math.Round(value) {
			s.Integer[k] = !continuous
		}
	}
}

func (s *Set) useList(points [][]float64) {
	s.Points, s.Corners, s.Centre = points, points[:min(len(points), cornerCount)], points[0]
	s.Box = Box{slices.Clone(points[0]), slices.Clone(points[0])}
	for _, point := range points {
		for k, value := range point {
			s.Lower[k], s.Upper[k] = min(s.Lower[k], value), max(s.Upper[k], value)
		}
	}
}

func (s *Set) addRow(row problem.SetRow) {
	e, size := milp.Expr{Const: -row.RHS, Terms: row.Terms}.Merged(), 0.0
	for _, t := range e.Terms {
		size = max(size, math.Abs(t.Coef))
	}
	if size == 0 {
		size = 1
	}
	for _, t := range e.Terms { // no coefficient may sink to the tolerance
		size = min(size, math.Abs(t.Coef)/leastCoefficient)
	}
	for sign, skip := range []problem.Relation{problem.AtLeast, problem.AtMost} {
		if row.Relation != skip {
			line := NewLine(len(s.Lower))
			line.AddAffine(&e, float64(1-2*sign)/size)
			s.Rows = append(s.Rows, line)
		}
	}
}

func errEmpty() error {
	return fault.Inputf("the uncertainty set is empty: no scenario satisfies its bounds and constraints")
}

// Convex reports whether the set has no integer parameter and is no list.
func (s *Set) Convex() bool { return s.Points == nil && !slices.Contains(s.Integer, true) }

// isCountBudget reports whether the only row is a plain signed sum.
func (s *Set) isCountBudget() bool {
	return len(s.Rows) == 1 && !slices.ContainsFunc(s.Rows[0].Slope, func(a float64) bool { return a != 0 && math.Abs(a) != 1 })
}

// VerticesAreCorners reports whether every vertex of the polytope is a corner of its box.
func (s *Set) VerticesAreCorners() bool {
	if s.Curved() || len(s.Rows) == 0 {
		return !s.Curved()
	}
	for k := range s.Lower {
		if s.Upper[k]-s.Lower[k] != 1 {
			return false
		}
	}
	slack := s.Rows[0].At(s.Lower)
	return s.isCountBudget() && slack == math.Round(slack)
}

// Contains reports whether a point satisfies the bounds, the rows, the ellipsoids and integrality.
func (s *Set) Contains(xi []float64) bool {
	for k, value := range xi {
		if s.Integer[k] && value != math.Round(value) {
			return false
		}
	}
	outside := func(e *Ellipsoid) bool { return e.norm(xi) > 1+normTolerance }
	return s.holds(xi) && s.withinRows(xi) && !slices.ContainsFunc(s.ellipsoids, outside)
}

func (s *Set) withinRows(xi []float64) bool {
	return !slices.ContainsFunc(s.Rows, func(row Line) bool { return row.At(xi) > rowTolerance(row) })
}

// rowTolerance is by how much a row may be broken. Past a point, it follows only the last digits of the limit.
func rowTolerance(row Line) float64 {
	limit := math.Abs(row.Const)
	return max(1e-9*(1+min(limit, 100)), 64*rounding.Epsilon*limit)
}

// AddTo adds ξ and its rows to a model, and returns the index of its first variable.
// It ignores Points: a list needs no model. An ellipsoid becomes a polytope close around it.
func (s *Set) AddTo(m *milp.Model) int {
	first := len(m.Variables)
	for k := range s.Lower {
		m.AddVariable(milp.Variable{Lower: s.Lower[k], Upper: s.Upper[k], Integer: s.Integer[k]})
	}
	for _, row := range s.Rows {
		m.AddAtMost(row.Expr(first), 0)
	}
	for _, e := range s.ellipsoids {
		e.enclose(m, first)
	}
	return first
}

// Listed reports whether a list holds a scenario.
func Listed(scenarios [][]float64, xi []float64) bool {
	return slices.ContainsFunc(scenarios, func(known []float64) bool { return slices.Equal(known, xi) })
}

// Halve splits a box in the middle of a parameter's range, between two values of an integer one.
func (s *Set) Halve(box Box, k int) [2]Box {
	middle := (box.Lower[k] + box.Upper[k]) / 2
	if s.Integer[k] {
		return box.Split(k, math.Floor(middle), math.Floor(middle)+1)
	}
	return box.Split(k, middle, middle)
}
