package branch

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A search that is not soon done starts again with Gomory's mixed-integer cuts (Gomory 1960) at its root. The table
// gives only the multipliers of a row. The row itself is added up from the model, so a poor table makes a weak cut and
// no false one (Cook, Dash, Fukasawa and Goycoolea 2009).

const (
	// cutAfter nodes, there are up to cutRounds of cutsPerRound. They end once a round closes less than leastClosed of the
	// gap, and are all dropped if together they close less than worthKeeping.
	cutAfter, cutRounds, cutsPerRound = 60, 12, 20
	leastClosed, worthKeeping         = 0.015, 0.15
	// A value must be leastFraction from a whole number, and a coefficient leastCoef of the largest.
	leastFraction, leastCoef = 0.02, 1e-6
	// safety loosens a cut, whose violation is 1, by far more than its rounding.
	safety = 1e-6
)

// restartWithCuts leaves the search as it is if they are not worth keeping.
func (t *Tree) restartWithCuts(ctx context.Context) {
	lower, upper := slices.Clone(t.lower), slices.Clone(t.upper)
	for j, c := range t.Columns {
		t.lower[j], t.upper[j] = c.Lower, c.Upper
	}
	first, z := t.solve(ctx, math.Inf(1))
	bound, gap := first, min(t.progress.Level()-first, 1+math.Abs(first))
	for round := 0; round < cutRounds && z != nil && t.addCuts(z); round++ {
		before := bound
		if bound, z = t.solve(ctx, t.progress.Level()); !(bound-before > leastClosed*gap) {
			break
		}
	}
	if bound-first >= worthKeeping*gap && !math.IsInf(first, 0) {
		t.keepCuts(func(row heldRow) bool { return z == nil || t.lp.Dual(row.number) != 0 })
		t.plant(bound)
		return
	}
	t.keepCuts(func(heldRow) bool { return false })
	copy(t.lower, lower)
	copy(t.upper, upper)
}

// keepCuts builds the table anew with some of the cuts that it holds.
func (r *relaxation) keepCuts(keeps func(heldRow) bool) {
	own := len(r.Rows)
	rows, held := slices.Clip(r.Rows), r.held[:0]
	for _, h := range r.held {
		if h.row >= own && keeps(h) {
			rows, h.row = append(rows, r.rows[h.row]), len(rows)
		} else if h.row >= own {
			continue
		}
		held = append(held, h)
	}
	r.rows, r.held = rows, held
	r.isHeld = append(r.isHeld[:own], slices.Repeat([]bool{true}, len(rows)-own)...)
	r.rebuild()
}

// addCuts takes the integers that are furthest from whole, and reports whether any gave a cut.
func (r *relaxation) addCuts(z []float64) bool {
	var fractional []milp.Term
	for j, c := range r.Columns {
		if distance := math.Abs(z[j] - math.Round(z[j])); c.Integer && distance > leastFraction {
			fractional = append(fractional, milp.Term{Index: j, Coef: distance})
		}
	}
	slices.SortStableFunc(fractional, func(a, b milp.Term) int { return cmp.Compare(b.Coef, a.Coef) })
	before := len(r.rows)
	for _, t := range fractional[:min(len(fractional), cutsPerRound)] {
		if cut, found := r.gomory(t.Index, z); found {
			r.rows, r.isHeld = append(slices.Clip(r.rows), cut), append(r.isHeld, false)
		}
	}
	return len(r.rows) > before
}

// distance is sign·(a value − its nearer limit), which is never negative. The value is a column or a row's activity.
type distance struct {
	terms             []milp.Term
	sign, limit, coef float64
	tolerance         float64
	isWhole           bool
}

func nearer(value, lower, upper float64) distance {
	if value-lower <= upper-value {
		return distance{sign: 1, limit: lower}
	}
	return distance{sign: -1, limit: upper}
}

// equation states the table's row of a column as Σ coef·distance = a constant.
func (r *relaxation) equation(j int, z []float64) (distances []distance, constant float64) {
	sums := make([]float64, len(z))
	add := func(d distance, coef float64) {
		d.coef, constant = d.sign*coef, constant-coef*d.limit
		distances = append(distances, d)
	}
	for _, h := range r.held {
		if row, multiplier := &r.rows[h.row], r.lp.Multiple(j, h.number); math.Abs(multiplier) > 1e-11 {
			for _, t := range row.Terms {
				sums[t.Index] += multiplier * t.Coef
			}
			d := nearer(row.Activity(z), row.Lower, row.Upper)
			d.terms, d.tolerance = row.Terms, row.Tolerance
			add(d, -multiplier)
			r.operations += 4 * len(row.Terms)
		}
	}
	for i, sum := range sums {
		if c := &r.Columns[i]; sum != 0 {
			d := nearer(z[i], c.Lower, c.Upper)
			d.terms, d.isWhole = []milp.Term{{Index: i, Coef: 1}}, c.Integer
			add(d, sum)
		}
	}
	return distances, constant
}

func (r *relaxation) gomory(j int, z []float64) (cut reduced.Row, found bool) {
	distances, constant := r.equation(j, z)
	fraction := constant - math.Floor(constant)
	if !(fraction > leastFraction && fraction < 1-leastFraction && math.Abs(constant) < 1e5) {
		return cut, false
	}
	coefs, limit := make([]float64, len(z)), 1-safety
	for _, d := range distances {
		weight := max(d.coef/fraction, -d.coef/(1-fraction))
		if own := d.coef - math.Floor(d.coef); d.isWhole {
			weight = min(own/fraction, (1-own)/(1-fraction))
		}
		limit += weight*d.sign*d.limit - (weight+math.Abs(d.coef)/leastFraction)*d.tolerance
		for _, t := range d.terms {
			coefs[t.Index] += weight * d.sign * t.Coef
		}
	}
	largest := max(slices.Max(coefs), -slices.Min(coefs))
	for i, coef := range coefs {
		if c := &r.Columns[i]; math.Abs(coef) > leastCoef*largest {
			cut.Terms = append(cut.Terms, milp.Term{Index: i, Coef: coef / largest})
		} else if _, most := c.Ends(coef); !math.IsInf(most, 1) {
			limit -= most
		} else {
			cut.Terms = append(cut.Terms, milp.Term{Index: i, Coef: leastCoef * math.Copysign(1, coef)})
			least, _ := c.Ends(leastCoef*math.Copysign(largest, coef) - coef)
			limit += least
		}
	}
	cut.Lower, cut.Upper, cut.Tolerance = limit/largest, math.Inf(1), 1e-12 // it is loosened already
	r.operations += 20 * len(z)
	return cut, largest < 1/leastCoef && cut.Lower-cut.Activity(z) > 100*leastCoef
}
