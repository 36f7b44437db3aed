package problem

import "github.com/neur2ro-go/neur2ro/milp"

// Family marks a problem as one of a kind. It may also implement [Featurer] and [RecourseSolver].
// Whoever changes a problem's data after construction must set its Family to nil.
type Family interface {
	// FamilyName selects the default model.
	FamilyName() string
}

// The feature sets of the built-in families.
const (
	PaperFeatures    = "paper"       // raw values, as in the paper; assumed when a model names none
	UnitFreeFeatures = "unit-free-1" // ratios, which do not change with the unit of money or weight
)

// Featurer describes an instance to a set-form network.
type Featurer interface {
	// Features returns the named feature set, or false if the family has none of that name.
	Features(set string) (Features, bool)
}

// Features are a network's inputs, by item and then by feature.
type Features struct {
	X     [][]milp.Expr // affine in x
	Xi    [][]milp.Expr // affine in ξ
	Scale float64       // training divides costs by this; 0 leaves them as they are
	// Paired says that X and Xi list the same items, and that an item's first feature in X is its decision.
	// The network then lets the two meet before it pools the items.
	Paired bool
}

// RecourseSolver replaces the MILP of the second stage. Knapsack-shaped second stages need none:
// they are recognised from the rows and solved by dynamic programming.
// A [SecondStage] can do more, and takes its place.
type RecourseSolver interface {
	// Recourse returns an optimal y, or false if there is none. It is called concurrently.
	Recourse(x, xi []float64) (y []float64, feasible bool)
}
