// Package need lets a stage or a prover state what it needs of a problem, in words and as a test.
package need

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

type kind = traits.Traits

// Condition is one need. Its text completes "it needs".
type Condition struct {
	Text  string
	Holds func(*traits.Traits) bool
}

// All lists needs.
type All []Condition

// Unmet returns the text of the first that a problem does not meet, or "".
func (all All) Unmet(t *traits.Traits) string {
	for _, c := range all {
		if !c.Holds(t) {
			return c.Text
		}
	}
	return ""
}

// That makes a need of a test.
func That(text string, holds func(*traits.Traits) bool) Condition { return Condition{text, holds} }

// Needs on the first stage.
var (
	SomeIntegerX    = That("integers in the first stage", func(t *kind) bool { return t.First.Movable > 0 })
	SeveralIntegerX = That("at least 8 integers in the first stage", func(t *kind) bool { return t.First.Movable >= 8 })
	IntegerX        = That("a first stage of bounded integers", (*kind).BoundedIntegerFirst)
	BinaryX         = That("a binary first stage", func(t *kind) bool { return t.First.Binaries == t.First.Count })
	FewX            = That("at most 100 first-stage variables in the second stage, and few others", (*kind).SmallFirstStage)
	ModerateX       = That("a first stage that is small beside the second", (*kind).ModerateFirstStage)
	ManyX           = That("more than 100 first-stage variables", func(t *kind) bool { return t.LongFirstStage() })
	Unprotected     = That("a first stage that does more than protect against failures", func(t *kind) bool { return !t.Protects })
	FewDecisions    = That("so few decisions that all can be tried", (*kind).FewDecisions)
)

// Needs on the second stage.
var (
	Knapsack       = That("a knapsack-shaped second stage", func(t *kind) bool { return t.KnapsackShaped })
	Surges         = That("a generalized assignment whose items grow under a large budget set", func(t *kind) bool { return t.Surges })
	LinearRecourse = That("linear recourse", func(t *kind) bool { return t.LinearRecourse })
	SomeIntegerY   = That("integers in the second stage", func(t *kind) bool { return t.Second.Movable > 0 })
	IntegerY       = That("an all-integer second stage", func(t *kind) bool { return t.Second.AllInteger() })
	ContinuousY    = That("continuous second-stage variables", func(t *kind) bool { return !t.Second.AllInteger() })
	LongestPath    = That("a schedule, a chain or small blocks, under budgets", func(t *kind) bool { return t.Paths() != nil })
	CompactMILP    = That("few states, and no parameter that a path may meet twice", func(t *kind) bool { return t.Paths().CompactRows() > 0 })
	LargeY         = That("more than 20,000 coefficients in the second stage", (*kind).LargeRecourse)
	ModerateY      = That("at most 20,000 coefficients in the second stage", func(t *kind) bool { return !t.LargeRecourse() })
	Relaxation     = That("ξ in the rows of an LP or a MILP", (*kind).HasRelaxation)
	PlanHeuristic  = That("ξ in the rows of a MILP, or a generalized assignment", (*kind).HasPlanHeuristic)
	HardRecourse   = That("more than 500 integers in the second stage", (*kind).HardRecourse)
	Repairable     = That("ξ in the rows of a MILP that is mostly integer, and a set of rows", (*kind).Repairable)
	Coverable      = That("no continuous y that links a row with ξ to another, and a solver of ours", (*kind).Coverable)
	FixedRecourse  = That("ξ in the rows, and certain costs and coefficients of y", func(t *kind) bool { return t.LinearRelaxation })
)

// Needs on the user's own code.
var (
	OwnStage = That("your own second stage", (*kind).OwnStage)
	Plans    = That("a second stage that returns plans", func(t *kind) bool { return !t.Own.CostOnly })
	CostOnly = That("a second stage that returns a cost alone", func(t *kind) bool { return t.Own.CostOnly })
	Modelled = That("a second stage that is exact, and returns plans", func(t *kind) bool { return !t.BlackBox() })
)

// Needs on the uncertainty.
var (
	CostsAlone      = That("ξ in the costs alone", func(t *kind) bool { return !t.Uncertain.Rows() })
	ConvexSet       = That("a convex set", func(t *kind) bool { return t.ConvexSet })
	Ellipsoid       = That("an ellipsoid", func(t *kind) bool { return t.Curved })
	ListedSet       = That("a finite set of at most 2,000 scenarios", func(t *kind) bool { return t.Scenarios > 0 })
	ManyVertices    = That("a polytope with more than 64 vertices", (*kind).Branchable)
	Outages         = That("linear recourse, and a budget of failures", func(t *kind) bool { return t.Outages > 0 })
	UnlistedSet     = That("an integer set that is too large to list", (*kind).UnlistedIntegerRecourse)
	Interdiction    = That("integer recourse, and an integer set too large to list", (*kind).Interdiction)
	FewParameters   = That("at most 8 parameters", (*kind).FewParameters)
	Hulled          = That("a set made of ellipsoids and intervals", func(t *kind) bool { return t.Hulled })
	ListedVertices  = That("a convex cost, and few vertices", func(t *kind) bool { return t.Vertices > 0 })
	SetOfRows       = That("a set that is given by rows", func(t *kind) bool { return t.Set != traits.List })
	HardWorstCase   = That("ξ in the rows, and a set too large to scan", func(t *kind) bool { return !t.Exact() })
	CertainRecourse = That("ξ in no row of the second stage", func(t *kind) bool { return !t.Uncertain.Recourse() })
)

// AtMostParameters limits the dimension of Ξ.
func AtMostParameters(most int) Condition {
	return That(fmt.Sprint("at most ", most, " parameters"), func(t *kind) bool { return t.Parameters <= most })
}
