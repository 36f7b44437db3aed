package uncertainty

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// An ellipsoid along the axes is Σ uₖ² ≤ 1. With each uₖ a mix of breakpoints, and uₖ² replaced by its tangents, that
// is one budget over the shares of the mixes. An affine rule in those shares is piecewise linear in ξ.
//
// A tilted one with the shape Σ first gets a cover along the axes. By Schur's test, Σ is at most the diagonal matrix of
// (|Σ|v)ₖ/vₖ for any v > 0; with no negative correlation, the two touch where the slope v is highest.

const (
	// Each tangent touches tangentRatio times as far out as the last, which leaves 1.5% of the radius. The first does so
	// at firstTangent of what each parameter gets when all move alike.
	tangentRatio, firstTangent = 1.4, 0.5
	// leastPull is the least entry of v, as a share of its mean.
	leastPull = 0.2
)

// Breakpoints returns a polytope around a curved set, near to it where a slope is highest, and each parameter as a
// function of its own. It reports false if a curve has no ellipsoid that bounds it.
func (s *Set) Breakpoints(slope []float64) (around problem.Set, parameters []milp.Expr, found bool) {
	parameters = make([]milp.Expr, len(s.Lower))
	add := func(domain problem.Domain) int {
		around.Parameters = append(around.Parameters, problem.Parameter{Name: fmt.Sprint(len(around.Parameters)), Domain: domain})
		return len(around.Parameters) - 1
	}
	limit := func(e milp.Expr) {
		around.Rows = append(around.Rows, problem.SetRow{Terms: e.Terms, RHS: -e.Const})
	}
	for _, c := range s.Curves {
		e := c.ellipsoids[0]
		if len(e.centre) < len(c.Members) {
			return around, nil, false
		}
		budget := milp.Expr{Const: -1}
		for j, width := range e.widthsAround(c.part(slope)) {
			parameter, shares := &parameters[c.Members[j]], milp.Expr{Const: -1}
			parameter.Const = e.centre[j]
			for _, end := range []float64{c.own.Lower[j] - e.centre[j], c.own.Upper[j] - e.centre[j]} {
				for _, b := range breakpoints(math.Abs(end)/width, firstTangent/math.Sqrt(float64(len(c.Members)))) {
					share := add(problem.Continuous(0, 1))
					parameter.Add(share, math.Copysign(b.at*width, end))
					budget.Add(share, b.square)
					shares.Add(share, 1)
				}
			}
			limit(shares)
		}
		limit(budget)
	}
	for k, lower := range s.flat.Lower {
		if upper := s.flat.Upper[k]; lower != 0 || upper != 0 {
			parameters[k] = milp.Var(add(problem.Domain{Lower: lower, Upper: upper, Integer: s.Integer[k]}))
		}
	}
	for _, row := range s.flat.Rows {
		limit(substituted(row.Expr(0), func(k int) (milp.Expr, bool) { return parameters[k], true }))
	}
	return around, parameters, true
}

// widthsAround are those of the cover along the axes.
func (e *Ellipsoid) widthsAround(slope []float64) []float64 {
	if e.factor == nil {
		return e.widths
	}
	var shape mat.Dense
	shape.Mul(e.factor, e.factor.T())
	pull, widths := make([]float64, len(slope)), make([]float64, len(slope))
	for k := range pull {
		pull[k] = math.Abs(slope[k]) * math.Sqrt(shape.At(k, k))
	}
	least := max(leastPull*floats.Sum(pull)/float64(len(pull)), 1e-100)
	for k := range pull {
		pull[k] = max(pull[k], least) / math.Sqrt(shape.At(k, k))
	}
	for k := range widths {
		for j, covariance := range shape.RawRowView(k) {
			widths[k] += math.Abs(covariance) * pull[j] / pull[k]
		}
		widths[k] = math.Sqrt(widths[k]) * (1 + extentMargin)
	}
	return widths
}

// breakpoint is a corner of the tangents of u², with their height there.
type breakpoint struct{ at, square float64 }

// breakpoints lists them up to an end. Tangents at a and b meet at (a + b)/2, at the height a·b.
func breakpoints(end, first float64) (list []breakpoint) {
	if end == 0 {
		return nil
	}
	last := 0.0
	for touch := first; touch*math.Sqrt(tangentRatio) < end; touch *= tangentRatio {
		list, last = append(list, breakpoint{(last + touch) / 2, last * touch}), touch
	}
	return append(list, breakpoint{(last + end) / 2, last * end}, breakpoint{end, end * end})
}
