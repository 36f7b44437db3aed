// Package familykit holds the small helpers that the problem families share.
package familykit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Name is the given name, or else the prefix and the position counted from 1.
func Name(given, prefix string, index int) string { return cmp.Or(given, prefix+strconv.Itoa(index+1)) }

// Random checks a generator's size and returns its source of randomness.
func Random(items int, seed uint64) (*rand.Rand, error) {
	if items < 1 || items > limits.Items {
		return nil, fault.Inputf("the number of items is %d; it must be from 1 to the limit of %d", items, limits.Items)
	}
	return rand.New(rand.NewPCG(seed, uint64(items))), nil
}

// CheckSites refuses more sites and customers than can each have a variable for every pair.
func CheckSites(sites, customers int) error {
	if (sites+2)*(customers+2) > limits.Variables {
		return fault.Inputf("%d sites and %d customers need more than the limit of %d variables", sites, customers, limits.Variables)
	}
	return nil
}

// RandomSites is [Random] for a family with sites and customers.
func RandomSites(sites, customers int, seed uint64) (*rand.Rand, error) {
	rng, err := Random(customers, seed)
	if err == nil {
		_, err = Random(sites, seed)
	}
	if err == nil {
		err = CheckSites(sites, customers)
	}
	return rng, err
}

// Uniform draws from an interval.
func Uniform(rng *rand.Rand, lower, upper float64) float64 {
	return lower + (upper-lower)*rng.Float64()
}

// Pick draws one of the choices.
func Pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// Simplex draws uniformly from the unit simplex.
func Simplex(rng *rand.Rand, dimension int) []float64 {
	point, sum := make([]float64, dimension), 0.0
	for k := range point {
		point[k] = rng.ExpFloat64()
		sum += point[k]
	}
	for k := range point {
		point[k] /= sum
	}
	return point
}

// Mean is the mean size of a value over the items, or 1 if that is zero, so that it can serve as a unit.
func Mean[T any](items []T, value func(T) float64) float64 {
	sum := 0.0
	for _, item := range items {
		sum += math.Abs(value(item))
	}
	if sum == 0 {
		return 1
	}
	return sum / float64(len(items))
}

// Times is a feature that is coef times one variable.
func Times(index int, coef float64) milp.Expr {
	return milp.Expr{Terms: []milp.Term{{Index: index, Coef: coef}}}
}

// WithConstants appends constant features to varying ones.
func WithConstants(varying []milp.Expr, constants ...float64) []milp.Expr {
	for _, value := range constants {
		varying = append(varying, milp.Expr{Const: value})
	}
	return varying
}

// Factors adds risk factors that range over [−1, 1].
func Factors(b *problem.Builder, count int) []problem.Expr {
	factors := make([]problem.Expr, count)
	for k := range factors {
		factors[k] = b.Parameter(Name("", "factor", k), problem.Continuous(-1, 1))
	}
	return factors
}

// Exposed is (1 + loadings·ξ/2)·nominal.
func Exposed(nominal float64, loadings []float64, factors []problem.Expr) problem.Expr {
	parts := []problem.Expr{problem.Const(nominal)}
	for k, loading := range loadings {
		parts = append(parts, factors[k].Scale(nominal*loading/2))
	}
	return problem.Sum(parts...)
}

// NonNegative reports a negative value among those of one owner.
func NonNegative(what string, values ...float64) error {
	for _, value := range values {
		if value < 0 {
			return fault.Inputf("%s: found %g, which must not be negative", what, value)
		}
	}
	return nil
}

// Finish builds the problem and marks it with its family.
func Finish(b *problem.Builder, family problem.Family) (*problem.Problem, error) {
	p, err := b.Build()
	if err != nil {
		return nil, err
	}
	p.Family = family
	return p, nil
}
