package presolve

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
)

// A certain row a·z ≤ b of one column says the same as a bound on z. One that would leave no value stays a row, so that
// the search proves the problem infeasible and can name it.

// Bounds outside these sizes are too far from 1 to be read as they are meant, so their rows stay.
const smallestBound, largestBound = 1e-7, 1e13

func (s *system) boundSingletons() {
	for i, r := range s.live {
		if len(r.entries) != 1 || !r.isCertain() {
			continue
		}
		j, a := r.entries[0].column, r.entries[0].coef.value
		bound := r.offset.negated().over(a)
		if size := math.Abs(bound.v); size != 0 && (size < smallestBound || size > largestBound) {
			continue
		}
		lower, upper := math.Inf(-1), math.Inf(1)
		if a.v > 0 || r.equation {
			upper = s.columns[j].reach(bound, a.v, 1)
		}
		if a.v < 0 || r.equation {
			lower = s.columns[j].reach(bound, a.v, -1)
		}
		if s.narrow(j, lower, upper) {
			s.drop(i)
		}
	}
}

// reach is the column's last value, in a direction, that passes a bound by no more than its row counts as rounding.
func (c *column) reach(bound value, coef, direction float64) float64 {
	if c.Integer {
		allowed := bound.noise() + min(tolerance.OfIntegers(bound.v, 1), tolerance.Most/2/math.Abs(coef))
		return direction * math.Floor(direction*bound.v+allowed)
	}
	for _, end := range []float64{c.end(-direction), c.end(direction)} {
		if math.Abs(end-bound.v) <= bound.noise() {
			return end
		}
	}
	return bound.tidy()
}
