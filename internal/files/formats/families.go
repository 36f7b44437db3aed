// Package formats recognises a problem file from its content, and reads and writes the formats
// that belong to no one family.
package formats

import (
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/budgeting"
	"github.com/neur2ro-go/neur2ro/problem/facility"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
	"github.com/neur2ro-go/neur2ro/problem/loans"
)

// Instance is a family's own description of a problem.
type Instance interface {
	problem.Family
	Problem() (*problem.Problem, error)
	Format() []byte
}

// Family is a built-in family.
type Family struct {
	Name     string
	Header   int   // numbers on the first line of its format
	Sizes    []int // that training draws from
	Parse    func(data []byte) (Instance, error)
	Generate func(items int, seed uint64) (Instance, error)
}

func family[T Instance](header int, sizes []int, parse func([]byte) (T, error), generate func(int, uint64) (T, error)) Family {
	var zero T
	return Family{
		zero.FamilyName(), header, sizes,
		func(data []byte) (Instance, error) { return parse(data) },
		func(items int, seed uint64) (Instance, error) { return generate(items, seed) },
	}
}

// Families lists the built-in families.
var Families = []Family{
	family(3, []int{20, 30, 40, 50, 60, 70, 80}, knapsack.Parse, knapsack.Generate),
	family(5, []int{10, 20, 30, 40, 50}, budgeting.Parse, budgeting.Generate),
	family(9, []int{20, 30, 40, 50}, loans.Parse, loans.Generate),
	family(6, []int{12, 16, 20}, facility.Parse, func(customers int, seed uint64) (facility.Instance, error) {
		return facility.Generate((customers+1)/2, customers, seed)
	}),
}

// Names lists the families' names.
func Names() (names []string) {
	for _, f := range Families {
		names = append(names, f.Name)
	}
	return names
}

// Find returns the family of that name.
func Find(name string) (Family, error) {
	if i := slices.Index(Names(), name); i >= 0 {
		return Families[i], nil
	}
	return Family{}, fault.Inputf("unknown family %q: use %s", name, strings.Join(Names(), ", "))
}
