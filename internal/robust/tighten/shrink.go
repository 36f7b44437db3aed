package tighten

import (
	"math"
	"math/big"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
)

// An integer variable strains a row most at one of its bounds, and each step away relieves the row by its
// coefficient. If the row can be broken by at most E, a relief of E already switches it off. So a larger coefficient
// can fall to E, with the limit moved so that the row stays the same at that bound. A smaller coefficient only ever
// removes points, so the new row is valid without the derived bounds that gave E.

// leastShrinkage leaves alone the coefficients that were chosen with care.
const leastShrinkage = 16

// Shrunk returns the row with its big-Ms cut to what the bounds need, and whether any was.
func (s *System) Shrunk(row Row) (Row, bool) {
	threshold, size := s.Needed(row)
	return s.Capped(row, threshold, size)
}

// Needed returns the size that a big-M needs in a row, and the threshold above which one is worth shrinking.
func (s *System) Needed(row Row) (threshold, size float64) {
	_, most := s.activities(row)
	if most.infinite > 0 {
		return math.Inf(1), math.Inf(1)
	}
	smallest := math.Inf(1) // a coefficient far below the others would be as hard on a solver as one far above
	for _, t := range row.Terms {
		if t.Coef.Size() > 0 {
			smallest = min(smallest, t.Coef.Size())
		}
	}
	size = roundUp(max(most.finite-row.Limit.Lower+most.slack, smallest))
	return leastShrinkage * size, size
}

// roundUp keeps four binary digits.
func roundUp(value float64) float64 {
	fraction, exponent := math.Frexp(value)
	return math.Ldexp(math.Ceil(16*fraction)/16, exponent)
}

// Capped returns the row with each certain coefficient of an integer variable that exceeds a threshold cut to a
// size, and whether any was. Every point of the new row within the variables' bounds satisfies the old one.
func (s *System) Capped(row Row, threshold, size float64) (Row, bool) {
	var shift *big.Rat
	for i, t := range row.Terms {
		v, coef := s.Variables[t.Index], t.Coef.Upper
		strained := v.Lower
		if coef > 0 {
			strained = v.Upper
		}
		if !v.Integer || t.Coef.Lower != coef || math.Abs(coef) <= threshold || math.IsInf(strained, 0) {
			continue
		}
		if shift == nil {
			shift, row.Terms = new(big.Rat), append([]Term(nil), row.Terms...)
		}
		capped := math.Copysign(size, coef)
		change := new(big.Rat).Sub(rounding.Decimal(capped), rounding.Decimal(coef))
		shift.Add(shift, change.Mul(change, rounding.Decimal(strained)))
		row.Terms[i].Coef = Exactly(capped)
	}
	if shift == nil {
		return row, false
	}
	row.Limit = Interval{shifted(row.Limit.Lower, shift), shifted(row.Limit.Upper, shift)}
	return row, true
}

// shifted adds in decimal, so that (M + 8.37) − M is 8.37.
func shifted(value float64, shift *big.Rat) float64 {
	sum, _ := new(big.Rat).Add(rounding.Decimal(value), shift).Float64()
	return sum
}
