package tighten

import (
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// CountSides is the number of finite limits of a row.
func CountSides(row milp.Row) (count int) {
	for _, limit := range []float64{row.Lower, row.Upper} {
		if !math.IsInf(limit, 0) {
			count++
		}
	}
	return count
}

// Sides states each finite limit of a row as a [Row].
func Sides(row milp.Row) (sides []Row) {
	terms := make([]Term, len(row.Terms))
	for i, t := range row.Terms {
		terms[i] = Term{t.Index, Exactly(t.Coef)}
	}
	if !math.IsInf(row.Upper, 0) {
		sides = append(sides, Row{terms, Exactly(row.Upper)})
	}
	if !math.IsInf(row.Lower, 0) {
		sides = append(sides, Row{terms, Exactly(row.Lower)}.Negated())
	}
	return sides
}

// Certain restates a row whose intervals are single values.
func (r Row) Certain() milp.Row {
	row := milp.Row{Terms: make([]milp.Term, len(r.Terms)), Lower: math.Inf(-1), Upper: r.Limit.Upper}
	for i, t := range r.Terms {
		row.Terms[i] = milp.Term{Index: t.Index, Coef: t.Coef.Upper}
	}
	return row
}
