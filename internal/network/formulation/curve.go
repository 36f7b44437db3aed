package formulation

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A curve lies in a band around its chord on each segment between breakpoints t₀ < … < tₘ. With a binary sⱼ that
// picks the segment, and a share λⱼ ≤ sⱼ of its length,
//
//	z = Σ zⱼ,   zⱼ = tⱼ·sⱼ + (tⱼ₊₁ − tⱼ)·λⱼ,   Σ (slopeⱼ·zⱼ + lowⱼ·sⱼ) ≤ y ≤ Σ (slopeⱼ·zⱼ + highⱼ·sⱼ).
//
// The same holds for the bands along the segment's two end tangents. A band's width falls with the square of its length,
// so breakpoints are added only around solutions.

// curveKey is a unit, and which of its curves.
type curveKey struct{ unit, part int }

type placedCurve struct {
	key     curveKey
	curve   *circuit.Curve
	in, out milp.Expr
	segment milp.Expr // the position of the one that is picked
	height  float64
}

func (w *writer) addCurve(key curveKey, curve *circuit.Curve, z milp.Expr, lower, upper float64) milp.Expr {
	r := w.outer.refinement
	if r.breakpoints == nil {
		r.breakpoints = map[curveKey][]float64{}
	}
	if r.breakpoints[key] == nil {
		r.breakpoints[key] = curve.Pieces(lower, upper)
	}
	points := r.breakpoints[key]
	var position, picked, segment milp.Expr
	var floors, ceilings [3]milp.Expr
	for j, from := range points[:len(points)-1] {
		on, share := milp.Expr{Const: 1}, milp.Var(w.AddContinuous(0, 1))
		if len(points) > 2 {
			on = milp.Var(w.AddBinary())
			w.AddAtMost(share.Plus(on, -1), 0)
		}
		to := points[j+1]
		part := milp.Expr{}.Plus(on, from).Plus(share, to-from)
		picked.AddScaled(on, 1)
		segment.AddScaled(on, float64(j))
		position.AddScaled(part, 1)
		for k, band := range curve.Bands(from, to) {
			floors[k].AddScaled(milp.Expr{}.Plus(part, band.Slope).Plus(on, band.Low), 1)
			ceilings[k].AddScaled(milp.Expr{}.Plus(part, band.Slope).Plus(on, band.High), 1)
		}
	}
	if len(points) > 2 {
		w.AddRow(1, picked, 1)
	}
	w.AddRow(0, milp.Expr{}.Plus(z.Plus(position, -1), 1/(upper-lower)), 0)
	least, most := curve.Range(lower, upper)
	y := w.addRange(least, most)
	for k := range floors {
		w.addOrder(floors[k], y, most-least)
		w.addOrder(y, ceilings[k], most-least)
	}
	w.outer.curves = append(w.outer.curves, placedCurve{key, curve, z, y, segment, most - least})
	return y
}

// addRange is a new variable, scaled so that the solver's tolerances mean the same for every unit.
func (w *writer) addRange(lower, upper float64) milp.Expr {
	return milp.Expr{Const: lower}.Plus(milp.Var(w.AddContinuous(0, 1)), upper-lower)
}

// addOrder requires small ≤ large, for values that range over about that span.
func (w *writer) addOrder(small, large milp.Expr, span float64) {
	w.AddAtMost(milp.Expr{}.Plus(small.Plus(large, -1), 1/max(span, 1e-12)), 0)
}

// addProduct scales both factors to [−1, 1]. There a·b = ((a + b)² − (a − b)²)/4, two curves that can be refined, and
// McCormick's rows are |a + b| − 1 ≤ a·b ≤ 1 − |a − b|.
func (w *writer) addProduct(unit int, u *circuit.Unit) milp.Expr {
	var scaled [2]milp.Expr
	var centres, radii [2]float64
	for k, slot := range u.Operands {
		lower, upper := w.c.Units[slot-w.c.Inputs()].Range()
		centres[k], radii[k] = (lower+upper)/2, max((upper-lower)/2, 1e-12)
		scaled[k] = milp.Expr{Const: -centres[k] / radii[k]}.Plus(w.slots[slot], 1/radii[k])
	}
	sum, difference := scaled[0].Plus(scaled[1], 1), scaled[0].Plus(scaled[1], -1)
	product := milp.Expr{}.
		Plus(w.addCurve(curveKey{unit, 0}, circuit.Square, sum, -2, 2), 0.25).
		Plus(w.addCurve(curveKey{unit, 1}, circuit.Square, difference, -2, 2), -0.25)
	for _, sign := range []float64{1, -1} {
		w.AddAtLeast(product.Plus(sum, sign), -1)
		w.AddAtMost(product.Plus(difference, sign), 1)
	}
	value := milp.Expr{Const: centres[0] * centres[1]}.Plus(product, radii[0]*radii[1]).
		Plus(scaled[0], radii[0]*centres[1]).Plus(scaled[1], radii[1]*centres[0])
	y := w.addRange(u.Lower, u.Upper)
	w.AddRow(0, milp.Expr{}.Plus(y.Plus(value, -1), 1/max(u.Upper-u.Lower, 1e-12)), 0)
	return y
}

const (
	// A curve is refined if a solution strays from it by more than leastStray of its height, and by more than strayShare of what
	// the worst curve does.
	leastStray, strayShare = 1e-6, 0.05
	// shortestSegment is a share of the curve's range.
	shortestSegment = 1e-4
)

// Refine adds breakpoints around the places where a solution has left the curves, and reports whether it added any.
func (o *Outer) Refine(values []float64) (refined bool) {
	strays := make([]float64, len(o.curves))
	for i, c := range o.curves {
		strays[i] = math.Abs(c.out.At(values)-c.curve.At(o.within(c, values))) / c.height
	}
	for i, c := range o.curves {
		if !(strays[i] > max(leastStray, strayShare*slices.Max(strays))) {
			continue
		}
		points, z := o.refinement.breakpoints[c.key], o.within(c, values)
		next := int(math.Round(c.segment.At(values)))
		from, to, shortest := points[next], points[next+1], shortestSegment*(points[len(points)-1]-points[0])
		reach, added := (to-from)/6, []float64(nil)
		for _, point := range []float64{z - reach, z + reach} {
			if reach > shortest && from+reach/2 < point && point < to-reach/2 {
				added = append(added, point)
			}
		}
		o.refinement.breakpoints[c.key], refined = slices.Insert(points, next+1, added...), refined || added != nil
	}
	return refined
}

// within is a curve's input at a solution, without the solver's tolerance.
func (o *Outer) within(c placedCurve, values []float64) float64 {
	points := o.refinement.breakpoints[c.key]
	return min(max(c.in.At(values), points[0]), points[len(points)-1])
}
