package uncertainty

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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

// Hulls returns one for each factor of a curved set, or nil if one has none, or rows link what the curves leave. They
// hold for slopes that are 0 on the idle parameters, such as the sizes in a budget.
func (s *Set) Hulls(idle []bool) (hulls []Hull) {
	if len(s.flat.Rows) > 0 {
		return nil
	}
	for _, c := range s.Curves {
		e := c.ellipsoids[0]
		isLoose := func(k int) bool { return !idle[k] && !slices.Contains(e.members, k) }
		if len(e.centre) < len(e.members) || slices.ContainsFunc(c.Members, isLoose) {
			return nil
		}
		hulls = append(hulls, c.hullOver(e.members))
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

// Shadow returns the curve's exact hull for slopes that are 0 but on some members. It reports false unless the curve is
// one whole ellipsoid within the cell.
func (c *Curve) Shadow(members []int, cell Box) (Hull, bool) {
	e := c.lone()
	if e == nil || len(c.own.Rows) > 0 {
		return Hull{}, false
	}
	for j, k := range c.Members {
		if reach := e.reach(j) * (1 - extentMargin); cell.Lower[k] > e.centre[j]-reach || cell.Upper[k] < e.centre[j]+reach {
			return Hull{}, false
		}
	}
	return c.hullOver(members), true
}

// hullOver takes the rows of L for some members. Turning them makes as few axes as there are members.
func (c *Curve) hullOver(members []int) Hull {
	e, hull := c.ellipsoids[0], Hull{Axes: make([]milp.Expr, len(members)), curve: c}
	var axes *mat.Dense // a column for each member
	if e.factor != nil {
		axes = mat.NewDense(len(e.members), len(members), nil)
	}
	for i, k := range members {
		j := e.position(k)
		if hull.Centre.Add(k, e.centre[j]); axes == nil {
			hull.Axes[i].Add(k, e.widths[j])
		} else {
			axes.SetCol(i, e.factor.RawRowView(j))
		}
	}
	if axes == nil {
		return hull
	}
	if len(members) < len(e.members) {
		var qr mat.QR
		qr.Factorize(axes)
		qr.RTo(axes)
	}
	for axis := range hull.Axes {
		for i, k := range members {
			hull.Axes[axis].Add(k, axes.At(axis, i))
		}
	}
	return hull
}

// Shift tightens a hull for slopes near a given one. For any μ, a slope σ is at most
//
//	(the highest value of μ on the factor) + (that of σ − μ on its hull),
//
// and with μ the part of σ that the rows and bounds hold back, that is exact. It returns μ, its highest value, and the
// point where the given slope peaks. Both vectors are over all of ξ, or nil where μ is 0.
func (h Hull) Shift(ctx context.Context, slope []float64) (shift []float64, peak float64, point []float64) {
	c := h.curve
	if c == nil {
		return nil, 0, nil
	}
	own := c.part(slope)
	top := c.highest(ctx, own, c.own.Box)
	if top.point == nil || floats.Norm(top.held, 1) <= 1e-9*floats.Norm(own, 1) {
		return nil, 0, nil
	}
	shift, point = make([]float64, len(slope)), make([]float64, len(slope))
	c.put(shift, top.held)
	c.put(point, top.point)
	return shift, c.highest(ctx, top.held, c.own.Box).bound, point
}

// maxPlaneAxes limits the corners of a box that [Hull.Plane] visits.
const maxPlaneAxes = 5

// Plane bounds the highest value on the factor by a linear function of σ, for all σ whose Axes·σ lie in a box. It is
// the value at a point, plus the most that this falls short in a corner, since the shortfall is convex. So it is exact
// where all of those slopes peak at that point, as they may at a vertex. The hull must be one of [Set.Hulls].
func (h Hull) Plane(ctx context.Context, point []float64, box Box) (plane milp.Expr, found bool) {
	c := h.curve
	if c == nil || len(h.Axes) > maxPlaneAxes {
		return plane, false
	}
	e, slope := c.ellipsoids[0], make([]float64, len(point))
	for corner := range 1 << len(h.Axes) {
		w := slices.Clone(box.Lower)
		for j := range w {
			if corner>>j&1 == 1 {
				w[j] = box.Upper[j]
			}
		}
		for j, value := range e.slopeAlong(w) {
			slope[e.members[j]] = value
		}
		plane.Const = max(plane.Const, c.highest(ctx, c.part(slope), c.own.Box).bound-floats.Dot(slope, point))
	}
	for _, k := range c.Members {
		plane.Add(k, point[k])
	}
	return plane, true
}

// slopeAlong solves Lᵀσ = w, in place. L is upper triangular.
func (e *Ellipsoid) slopeAlong(w []float64) []float64 {
	if e.factor == nil {
		return floats.DivTo(w, w, e.widths)
	}
	for j := range w {
		for i := range j {
			w[j] -= e.factor.At(i, j) * w[i]
		}
		w[j] /= e.factor.At(j, j)
	}
	return w
}
