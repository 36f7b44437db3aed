package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Every number carries a bound on its rounding error (running error analysis; Wilkinson 1963). So a difference that is
// only rounding is 0, however large its terms were, and a small difference of exact terms is not.

// value is a constant.
type value struct{ v, err float64 }

// safety is how many times its error a value may be off, since the modeller's own arithmetic has rounded too.
const safety = 4

var one = value{v: 1}

// written is a number of the problem. A whole one is exact, unless it is too long to have been typed.
func written(v float64) value {
	if math.IsInf(v, 0) || v == math.Round(v) && (math.Abs(v) < 1e13 || rounding.IsTyped(v)) {
		return value{v: v}
	}
	return value{v, rounding.Epsilon * math.Abs(v)}
}

func (a value) noise() float64 { return safety * a.err }
func (a value) negated() value { return value{-a.v, a.err} }

func (a value) plus(b value) value {
	sum := a.v + b.v
	part := sum - a.v
	c := value{sum, a.err + b.err + math.Abs(a.v-(sum-part)+(b.v-part))}
	if math.Abs(sum) <= c.noise() {
		c.v = 0
	}
	return c
}

func (a value) times(b value) value {
	product := a.v * b.v
	return value{product, a.err*math.Abs(b.v) + b.err*math.Abs(a.v) + math.Abs(math.FMA(a.v, b.v, -product))}
}

func (a value) over(b value) value {
	ratio := a.v / b.v
	return value{ratio, (a.err + b.err*math.Abs(ratio) + math.Abs(math.FMA(ratio, b.v, -a.v))) / math.Abs(b.v)}
}

// isWhole asks for more than an error so large that any number would pass.
func (a value) isWhole() bool { return math.Abs(a.v-math.Round(a.v)) <= min(a.noise(), 1e-11) }

// isPrecise reports whether cancellation has left about 12 digits.
func (a value) isPrecise() bool { return a.err <= 1e-12*math.Abs(a.v) }

// decimal returns the short decimal that a computed value stands for, such as 8.37 for (10⁹ + 8.37) − 10⁹, and
// whether there is one. A value as it was written stays as it is.
func (a value) decimal() (float64, bool) {
	if a.v == 0 || a.err <= rounding.Epsilon*math.Abs(a.v) {
		return a.v + 0, true
	}
	digits := min(max(int(math.Floor(-math.Log10(a.noise())))-2, 0), 22)
	if short := math.Round(a.v*math.Pow10(digits)) / math.Pow10(digits); math.Abs(short-a.v) <= a.noise() {
		return short, true
	}
	return a.v, false
}

func (a value) tidy() float64 {
	short, _ := a.decimal()
	return short
}

// number is affine in ξ. Its terms are in order, with no zero among them, and are never changed in place.
type number struct {
	value
	terms []term
}

type term struct {
	index int
	value
}

func constant(a value) number { return number{value: a} }

func numberOf(a problem.Affine) number {
	n := number{value: written(a.Const)}
	for _, t := range a.Terms {
		n.terms = append(n.terms, term{t.Index, written(t.Coef)})
	}
	n.terms = mergedTerms(n.terms)
	return n
}

// mergedTerms puts terms in order and adds up those of each parameter, in place.
func mergedTerms(terms []term) []term {
	if len(terms) > 1 {
		slices.SortStableFunc(terms, func(a, b term) int { return a.index - b.index })
	}
	merged := terms[:0]
	for _, t := range terms {
		if last := len(merged) - 1; last >= 0 && merged[last].index == t.index {
			merged[last].value = merged[last].plus(t.value)
		} else {
			merged = append(merged, t)
		}
	}
	return slices.Clip(slices.DeleteFunc(merged, func(t term) bool { return t.v == 0 }))
}

func (n number) isCertain() bool { return len(n.terms) == 0 }
func (n number) isZero() bool    { return n.v == 0 && n.isCertain() }

func (n number) at(xi []float64) float64 {
	total := n.v
	for _, t := range n.terms {
		total += t.v * xi[t.index]
	}
	return total
}

// sum gathers many numbers, and merges their terms once.
type sum struct{ number }

func (s *sum) add(n number, factor value) {
	s.value = s.plus(n.times(factor))
	for i := 0; i < len(n.terms) && factor.v != 0; i++ {
		s.terms = append(s.terms, term{n.terms[i].index, n.terms[i].times(factor)})
	}
}

func (s *sum) total() number { return number{s.value, mergedTerms(s.terms)} }

// added is n + factor·other.
func (n number) added(other number, factor value) number {
	if other.isCertain() {
		return number{n.plus(other.times(factor)), n.terms}
	}
	s := sum{number{n.value, slices.Clone(n.terms)}}
	s.add(other, factor)
	return s.total()
}

func (n number) scaled(factor value) number {
	if n.isCertain() {
		return constant(n.times(factor))
	}
	return number{}.added(n, factor)
}

// product multiplies two numbers, of which one must be certain.
func product(a, b number) number {
	if a.isCertain() {
		return b.scaled(a.value)
	}
	return a.scaled(b.value)
}
