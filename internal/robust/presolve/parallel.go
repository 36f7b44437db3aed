package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
)

// Rows are parallel if their terms in y are proportional, or with no y their terms in x. They then limit the same sum
// (Bixby and Wagner 1987), and their difference has no term of that stage:
//   - if the difference never favours one, that one is implied and goes;
//   - if they limit the sum from both sides to the same value, they are one equation;
//   - if both limits depend on one binary x alone, the lesser at x = 0 and the lesser at x = 1 give one limit, affine in
//     x. So load ≤ q·x and load ≤ q(1 − ξ) are load ≤ q·x(1 − ξ).

// maxRivals bounds the parallel rows that one is compared with.
const maxRivals = 6

func (s *system) mergeParallelRows() {
	// The rows with one hash form a chain. They are counted from 1.
	last, earlier := make(map[uint64]int, len(s.rows)/2), make([]int, len(s.rows))
	for i, r := range s.fresh {
		if len(r.entries) == 0 {
			continue
		}
		key := s.directionOf(r)
		rival, tried := last[key], 0
		for ; rival > 0 && tried < maxRivals && !s.merge(rival-1, i); tried++ {
			rival = earlier[rival-1]
		}
		if !r.gone {
			earlier[i], last[key] = last[key], i+1
		}
	}
}

// limited returns the entries of the sum that a row limits.
func (s *system) limited(r *row) []entry { return r.entries[s.firstCount(&r.form)%len(r.entries):] }

// lead is the first part of a number that is not 0.
func (n number) lead() value {
	if n.v == 0 {
		return n.terms[0].value
	}
	return n.value
}

// directionOf hashes that sum, whatever its scale. It reads the first six digits of each ratio.
func (s *system) directionOf(r *row) uint64 {
	entries, hash := s.limited(r), uint64(14695981039346656037)
	for _, e := range entries {
		ratio := math.Float64bits(e.coef.lead().v/entries[0].coef.lead().v) + 1<<31
		hash = mixed(mixed(hash, uint64(e.column)), ratio>>32)
	}
	return hash
}

// mixed is a step of FNV-1a.
func mixed(hash, word uint64) uint64 { return (hash ^ word) * 1099511628211 }

// merge makes one row of two, in the place of the first, and reports whether it could.
func (s *system) merge(kept, other int) bool {
	a, b := s.rows[kept], s.rows[other]
	ownA, ownB := s.limited(&a), s.limited(&b)
	if len(ownA) != len(ownB) || ownA[0].column != ownB[0].column {
		return false
	}
	ratio := ownB[0].coef.lead().over(ownA[0].coef.lead())
	if ratio.v < 0 && !a.equation && !b.equation && s.plainlyExceeds(&b.form, &a.form, ratio.v) { // a range
		return false
	}
	hasSeveralX := max(len(a.entries)-len(ownA), len(b.entries)-len(ownB)) > 1
	if ratio.v > 0 && hasSeveralX && s.plainlyExceeds(&b.form, &a.form, ratio.v) && s.plainlyExceeds(&a.form, &b.form, 1/ratio.v) {
		return false
	}
	difference := b.plus(a.form, ratio.negated())
	if n := len(difference.entries); n > 0 && s.columns[difference.entries[n-1].column].first == s.columns[ownA[0].column].first {
		return false
	}
	sameWay, isSame := ratio.v > 0, len(difference.entries) == 0 && difference.offset.isZero()
	merged, size := a, math.Abs(ratio.v) // of the row that goes, in the units of that which stays
	switch {
	case isSame:
		merged.equation = a.equation || b.equation || !sameWay
	case !b.equation && (a.equation || sameWay) && s.neverPositive(&difference, 1):
	case !a.equation && (b.equation || sameWay) && s.neverPositive(&difference, -math.Copysign(1, ratio.v)):
		merged, size = b, 1/size
	case a.equation || b.equation || !sameWay:
		return false
	default:
		var fits bool
		if merged.form, fits = s.lesserAtEachEnd(a, b.scaled(one.over(ratio))); !fits {
			return false
		}
	}
	if size > 2 { // no row as written may be checked more finely than the one that is left
		merged.form = merged.scaled(value{v: rounding.PowerOfTwo(size)})
	}
	if merged.origin != a.origin {
		s.rows[other].origin = a.origin
	}
	s.rows[kept] = merged
	s.touch(merged.form)
	s.drop(other)
	return true
}

// lesserAtEachEnd takes a row and a form with the same terms in y, and reports whether one form can say what both do.
func (s *system) lesserAtEachEnd(a row, b form) (form, bool) {
	firstA, firstB := a.entries[:s.firstCount(&a.form)], b.entries[:s.firstCount(&b)]
	both := slices.Concat(firstA, firstB)
	if len(both) == 0 || len(firstA) == len(a.entries) {
		return form{}, false
	}
	x := both[0].column
	if c := &s.columns[x]; !c.isBinary() || c.Lower != 0 || slices.ContainsFunc(both, func(e entry) bool { return e.column != x }) {
		return form{}, false
	}
	atOne := func(offset number, first []entry) number {
		if len(first) == 0 {
			return offset
		}
		return offset.added(first[0].coef, one)
	}
	closed, fitsClosed := s.greater(a.offset, b.offset)
	open, fitsOpen := s.greater(atOne(a.offset, firstA), atOne(b.offset, firstB))
	entries := append([]entry{{x, open.added(closed, one.negated())}}, a.entries[len(firstA):]...)
	return form{mergedEntries(entries), closed}, fitsClosed && fitsOpen
}

// greater returns the greater of two numbers, and whether that is affine on Ξ.
func (m *model) greater(a, b number) (number, bool) {
	lead := a.added(b, one.negated())
	switch lowest, highest := m.span(lead); {
	case lowest >= 0:
		return a, true
	case highest <= 0:
		return b, true
	case len(lead.terms) > 1 || !m.set.columns[lead.terms[0].index].isBinary():
		return a, false
	}
	// One binary parameter decides which, and a line passes through the lead's positive part at its two values.
	t := lead.terms[0]
	rise := math.Copysign(1, t.v)
	excess := number{written(-rise * m.set.columns[t.index].end(-rise)), []term{{t.index, value{v: rise}}}}
	return b.added(excess, m.toward(lead, 1)), true
}
