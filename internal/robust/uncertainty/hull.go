package uncertainty

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Hull is an ellipsoid around one factor of a set, or an interval around one parameter. A slope σ is at most
//
//	Centre·σ + the norm of the Axes·σ
//
// on it. Its expressions are over all of ξ.
type Hull struct {
	Centre milp.Expr
	Axes   []milp.Expr
	curve  *Curve // nil for an interval
}

// Hulls returns one for each factor of a curved set, or nil if one has none, or rows link what the curves leave.
func (s *Set) Hulls() (hulls []Hull) {
	if !s.Curved() || len(s.flat.Rows) > 0 {
		return nil
	}
	for _, c := range s.Curves {
		e := c.ellipsoids[0]
		if len(e.centre) < len(c.Members) {
			return nil
		}
		hull := Hull{Axes: make([]milp.Expr, len(c.Members)), curve: c}
		for j, k := range c.Members {
			if hull.Centre.Add(k, e.centre[j]); e.factor == nil {
				hull.Axes[j].Add(k, e.widths[j])
				continue
			}
			for axis, coef := range e.factor.RawRowView(j) {
				hull.Axes[axis].Add(k, coef)
			}
		}
		hulls = append(hulls, hull)
	}
	for k, middle := range s.flat.Middle() {
		if reach := s.flat.Upper[k] - middle; reach > 0 || middle != 0 {
			hull := Hull{Axes: make([]milp.Expr, 1)}
			hull.Centre.Add(k, middle)
			hull.Axes[0].Add(k, reach)
			hulls = append(hulls, hull)
		}
	}
	return hulls
}

// Shift tightens a hull for slopes near a given one. For any μ, a slope σ is at most
//
//	(the highest value of μ on the factor) + (that of σ − μ on its hull),
//
// and with μ the part of σ that the rows and bounds hold back, that is exact. μ is over all of ξ, or nil for 0.
func (h Hull) Shift(ctx context.Context, slope []float64) (shift []float64, peak float64) {
	c := h.curve
	if c == nil {
		return nil, 0
	}
	held := c.part(slope)
	top := c.highest(ctx, held, c.own.Box)
	if top.point == nil {
		return nil, 0
	}
	line := Line{Slope: slices.Clone(held)}
	for _, deviation := range c.ellipsoids[0].Deviations {
		line.AddAffine(&deviation, -top.price*deviation.At(top.point))
	}
	if floats.Norm(line.Slope, 1) <= 1e-9*floats.Norm(held, 1) {
		return nil, 0
	}
	shift = make([]float64, len(slope))
	c.put(shift, line.Slope)
	return shift, c.highest(ctx, line.Slope, c.own.Box).bound
}
