// Package densecone maximises a linear function over a box and second-order cones, for the small problems over an
// ellipsoidal Ξ. An interior-point method proposes multipliers z, each in its cone. Then z·cone(ξ) ≥ 0 on the set, so
//
//	max over the set of c·ξ   ≤   max over the box of c·ξ + Σ z·cone(ξ),
//
// and the bound holds however far the method got.
package densecone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Cone requires its first expression to be at least the Euclidean norm of the others. Alone, that is a linear row.
// Each index occurs once in an expression.
type Cone []milp.Expr

// Solution is the outcome of [Maximize].
type Solution struct {
	Point []float64 // in the box, and as near to the cones as the method came; nil if they are proven to miss it
	Bound float64   // -Inf then
	// Weights are the multipliers of the cones' first expressions; 0 for one that does not bind.
	Weights []float64
	// Multipliers are the z of the bound, by cone.
	Multipliers [][]float64
}

const (
	maxIterations = 60
	// accuracy is the gap and the violation at which the method ends, with the box scaled to [−1, 1].
	accuracy = 1e-11
	// emptyMargin is by how much the cones must miss the box, so that rounding does not explain it.
	emptyMargin = 1e-9
)

// Maximize takes a finite box.
func Maximize(ctx context.Context, slope, lower, upper []float64, cones []Cone) Solution {
	p := newScaled(slope, lower, upper, cones)
	method := newInteriorPoint(p.slope, p.cones)
	best, leastError := Solution{Bound: math.Inf(1), Weights: make([]float64, len(cones))}, math.Inf(1)
	for _, cone := range cones {
		best.Multipliers = append(best.Multipliers, make([]float64, len(cone)))
	}
	for range maxIterations {
		bound, weight := p.bound(method.multipliers)
		if bound < -floats.Norm(p.slope, 1)-emptyMargin*weight {
			return Solution{Bound: math.Inf(-1)}
		}
		if bound < best.Bound {
			best.Bound = bound
			p.keepMultipliers(&best, method)
		}
		// A point must converge for its own sake, since with no slope any bound is met at once.
		own := max(method.violation(), (best.Bound-floats.Dot(p.slope, method.point))/(1+math.Abs(best.Bound)))
		if own < leastError || best.Point == nil {
			leastError, best.Point = own, slices.Clone(method.point)
		}
		if leastError <= accuracy || ctx.Err() != nil || !method.step() {
			break
		}
	}
	for k, u := range best.Point {
		best.Point[k] = min(max(p.middle[k]+p.reach[k]*u, lower[k]), upper[k])
	}
	best.Bound = floats.Dot(slope, p.middle) + p.unit*best.Bound
	return best
}

// scaled is a problem over u ∈ [−1, 1], with ξ = middle + reach·u, and with its slope and each cone near 1.
type scaled struct {
	middle, reach, slope []float64
	unit                 float64
	cones                []Cone    // the given ones, and then the box
	sizes                []float64 // by which each given one was divided
}

func newScaled(slope, lower, upper []float64, cones []Cone) *scaled {
	p := &scaled{}
	for k, c := range slope {
		p.middle, p.reach = append(p.middle, (lower[k]+upper[k])/2), append(p.reach, (upper[k]-lower[k])/2)
		p.slope = append(p.slope, c*p.reach[k])
	}
	if p.unit = floats.Norm(p.slope, math.Inf(1)); p.unit == 0 {
		p.unit = 1
	}
	floats.Scale(1/p.unit, p.slope)
	for _, cone := range cones {
		p.add(cone)
	}
	for k := range slope {
		for _, sign := range []float64{1, -1} {
			p.cones = append(p.cones, Cone{{Const: 1, Terms: []milp.Term{{Index: k, Coef: sign}}}})
		}
	}
	return p
}

func (p *scaled) add(cone Cone) {
	own, size := make(Cone, len(cone)), leastSize
	for i, e := range cone {
		own[i].Const = e.At(p.middle)
		size = max(size, math.Abs(own[i].Const))
		for _, t := range e.Terms {
			own[i].Add(t.Index, t.Coef*p.reach[t.Index])
			size = max(size, math.Abs(t.Coef*p.reach[t.Index]))
		}
	}
	for i := range own {
		own[i] = milp.Expr{}.Plus(own[i], 1/size)
	}
	p.cones, p.sizes = append(p.cones, own), append(p.sizes, size)
}

// leastSize keeps the rounding in a row that a thin box has fixed from growing into a violation.
const leastSize = 1e-4

// bound also returns the sum of the multipliers that it rests on.
func (p *scaled) bound(multipliers [][]float64) (bound, weight float64) {
	reduced := slices.Clone(p.slope)
	for c, cone := range p.cones[:len(p.sizes)] {
		z := multipliers[c]
		first := max(z[0], floats.Norm(z[1:], 2))
		weight += first
		for i, e := range cone {
			own := z[i]
			if i == 0 {
				own = first
			}
			bound += own * e.Const
			addTerms(reduced, e, own)
		}
	}
	return bound + floats.Norm(reduced, 1), weight
}

func (p *scaled) keepMultipliers(best *Solution, method *interiorPoint) {
	const idleRatio = 1e4 // of a slack to its multiplier
	for c, size := range p.sizes {
		z, s := method.multipliers[c], method.slacks[c]
		floats.ScaleTo(best.Multipliers[c], p.unit/size, z)
		if best.Weights[c] = best.Multipliers[c][0]; s[0]-floats.Norm(s[1:], 2) > idleRatio*z[0] {
			best.Weights[c] = 0
		}
	}
}

func addTerms(dense []float64, e milp.Expr, factor float64) {
	for _, t := range e.Terms {
		dense[t.Index] += factor * t.Coef
	}
}
