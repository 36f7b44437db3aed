package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
)

// A row f ≤ 0 follows from a row g ≤ 0 and the bounds if f − λ·g is never positive, for some λ > 0. If g is an equation,
// λ may be negative too. So the capacity of a site implies the same limit on some of its customers.

// A row is compared with maxRivals others at most, and with none that is longer by more than this factor.
const mostLength = 16

func (s *system) dropImpliedRows() {
	index := s.index()
	for i, r := range s.fresh {
		if r.equation || len(r.entries) < 2 {
			continue
		}
		own := s.limited(r)
		rarest := slices.MinFunc(own, func(a, b entry) int { return len(index[a.column]) - len(index[b.column]) })
		rivals := index[rarest.column]
		for _, p := range rivals[:min(len(rivals), maxRivals)] {
			other := &s.rows[p.row]
			if p.row == i || other.gone || len(other.entries) < len(own) || len(other.entries) > mostLength*len(own) {
				continue
			}
			if factor, covers := coveringFactor(own, other.entries); covers && s.follows(r, other, factor) {
				s.drop(i)
				break
			}
		}
	}
}

// coveringFactor is the least multiple of some entries that is as large as each of some others. It reports whether they
// have all those columns, with their signs all the same or all reversed.
func coveringFactor(own, other []entry) (factor value, covers bool) {
	for _, e := range own {
		for len(other) > 0 && other[0].column < e.column {
			other = other[1:]
		}
		if len(other) == 0 || other[0].column != e.column {
			return value{}, false
		}
		ratio := e.coef.lead().over(other[0].coef.lead())
		if ratio.v*factor.v < 0 {
			return value{}, false
		}
		if math.Abs(ratio.v) > math.Abs(factor.v) {
			factor = ratio
		}
	}
	return factor, true
}

// follows reports whether a row does from that multiple of another, which then takes the finer units of the two.
func (s *system) follows(r, other *row, factor value) bool {
	if factor.v < 0 && !other.equation || s.plainlyExceeds(&r.form, &other.form, factor.v) {
		return false
	}
	if difference := r.plus(other.form, factor.negated()); !s.neverPositive(&difference, 1) {
		return false
	}
	if size := math.Abs(factor.v); size > 2 {
		other.form = other.scaled(value{v: rounding.PowerOfTwo(size)})
	}
	return true
}

// plainlyExceeds is a quick test that f − factor·g is positive somewhere. It leaves uncertain and close cases open.
func (s *system) plainlyExceeds(f, g *form, factor float64) bool {
	highest, size := f.offset.v-factor*g.offset.v, math.Abs(f.offset.v)
	for own, other := f.entries, g.entries; len(own)+len(other) > 0; {
		var column int
		var a, b float64
		takesOwn := len(other) == 0 || len(own) > 0 && own[0].column <= other[0].column
		if takesOwn {
			column, a, own = own[0].column, own[0].coef.v, own[1:]
		}
		if !takesOwn || len(other) > 0 && other[0].column == column {
			column, b, other = other[0].column, factor*other[0].coef.v, other[1:]
		}
		if math.Abs(a-b) > closeCase*math.Abs(a) {
			term := (a - b) * s.columns[column].end(a-b)
			highest, size = highest+term, size+math.Abs(term)
		}
	}
	return highest > 0 && highest >= closeCase*size && f.isCertain() && g.isCertain()
}

const closeCase = 1e-9
