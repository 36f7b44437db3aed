// Package problem describes two-stage robust problems:
//
//	min over x   max over ξ in Ξ   min over y   c(ξ)·x + d(ξ)·y
//	subject to   T(ξ)·x + W(ξ)·y ≤ h(ξ)
//
// with every coefficient affine in ξ, or the same with max and min exchanged.
// Build one with a [Builder], read one with [ParseJSON], or take one from a family's subpackage.
package problem

import "github.com/neur2ro-go/neur2ro/milp"

// Affine is a number that may depend on ξ: its terms index [Set.Parameters].
type Affine = milp.Expr

// Problem is a two-stage robust problem. Solvers only read it, so goroutines may share one.
type Problem struct {
	Name     string
	Maximize bool
	First    []Variable // decided now
	Second   []Variable // decided once ξ is known
	Offset   Affine     // added to the objective
	Rows     []Row
	Set      Set
	Family   Family // optional
	// SecondStage and Adversary are your own code for those; each may be nil.
	SecondStage *SecondStage
	Adversary   *Adversary
	// Features, if there are any, are what a network for any size reads of the items, in place of the other numbers.
	Features []Feature
	// Notes are what a reader of a file chose or left out. A result repeats them.
	Notes []string
}

// Feature is a number that describes an item, if it has the item's index as in due[7], or else the whole problem.
type Feature struct {
	Name  string
	Value float64
}

// Domain is the values that a variable or parameter may take. Bounds may be infinite.
type Domain = milp.Variable

// Variable is a decision.
type Variable struct {
	Name string
	Domain
	Objective Affine // a profit if the problem maximises, else a cost
}

// Entry is a coefficient on the variable with that index in its stage.
type Entry struct {
	Index int
	Coef  Affine
}

// Relation compares the two sides of a row.
type Relation int

// The relations.
const (
	AtMost Relation = iota
	AtLeast
	Equal
)

func (r Relation) String() string {
	switch r {
	case AtMost:
		return "<="
	case AtLeast:
		return ">="
	case Equal:
		return "="
	}
	return "?"
}

// Row is a constraint that must hold in every scenario.
type Row struct {
	Name          string
	First, Second []Entry
	Relation      Relation
	RHS           Affine
}

// Parameter is one coordinate of ξ.
type Parameter struct {
	Name string
	Domain
}

// SetRow is a linear constraint on ξ.
type SetRow struct {
	Name     string
	Terms    []milp.Term
	Relation Relation
	RHS      float64
}

// Set is the uncertainty set Ξ: the points of the parameters' domains that satisfy Rows, Ellipsoids and Budgets,
// which must be a bounded set and not empty. If Scenarios is given, Ξ is that list, and each must be such a point.
type Set struct {
	Parameters []Parameter
	Rows       []SetRow
	Scenarios  [][]float64
	Ellipsoids []Ball // Σ deviation² ≤ Radius², over continuous parameters
	Budgets    []Ball // Σ |deviation| ≤ Radius
}

// Binary is the domain {0, 1}.
func Binary() Domain { return Domain{Upper: 1, Integer: true} }

// Integer is the whole numbers from lower to upper.
func Integer(lower, upper float64) Domain { return Domain{Lower: lower, Upper: upper, Integer: true} }

// Continuous is the interval from lower to upper.
func Continuous(lower, upper float64) Domain { return Domain{Lower: lower, Upper: upper} }
