// Package traits works out, once, what kind of problem an instance is. Stages and provers read the traits to say
// whether they apply. With x decided before ξ and y after it, the problem is
//
//	min over x  max over ξ ∈ Ξ  min over y   c(ξ)·x + d(ξ)·y   subject to   T(ξ)x + W(ξ)y ≤ h(ξ).
package traits

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/recourse/paths"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Traits describe an instance, with the oracle that solves its second stage.
type Traits struct {
	Uncertain     Uncertain
	First, Second Variables

	Set        SetKind
	Parameters int
	ConvexSet  bool
	Curved     bool // Ξ has an ellipsoid, so it has no vertices to branch on
	Hulled     bool // each of its factors lies in one, or is an interval
	// Scenarios counts the points of a finite Ξ that is small enough to list; else it is 0.
	Scenarios int
	// ConvexCost says that a decision's cost is convex in ξ on a convex Ξ, so that an extreme point is worst.
	ConvexCost bool
	// Vertices counts the vertices of Ξ, if they decide feasibility and are few enough to list; else it is 0.
	Vertices int
	// SwitchedBudget says that y is knapsack-shaped and Ξ a budget, with parameters that an x switches on.
	SwitchedBudget bool

	Oracle recourse.Kind
	Own    Own
	// KnapsackShaped says that a dynamic program solves y, or x and y together, with no MILP.
	KnapsackShaped bool
	// LinearRecourse says that y is continuous, d and W are certain, and ξ moves the rows. One warm-started LP
	// then solves every second stage, and its duals bound the cost for every x and ξ.
	LinearRecourse bool
	// LinearRelaxation says the same of the second stage once its integers, if it has any, are relaxed.
	LinearRelaxation bool
	// VaryingRelaxation says that the relaxation has a warm-started LP whose d or W change with ξ. Its duals then
	// bound the cost for every x, in one scenario.
	VaryingRelaxation bool
	// IntegralRelaxation says that ξ moves only costs, and that relaxing y changes no second stage's optimum.
	IntegralRelaxation bool
	// Surges says that y is an assignment whose items grow under a budget, with too many scenarios to list and
	// too many parameters to split Ξ along every row.
	Surges bool
	// RestrictedSurges says that its partition may miss plans, because of side rows or variables.
	RestrictedSurges bool
	// Outages bounds the number of vertices of Ξ, if the recourse is linear and each is a set of failures; else 0.
	Outages float64
	// Protects says that x then matters only where something fails.
	Protects bool
	// RigidPlans says that each continuous y in a row that ξ reaches is in no other, so a plan may serve as it is.
	RigidPlans bool
	// StageSize counts the coefficients of one copy of the second stage.
	StageSize int
	// Linking counts the x that it reads.
	Linking int
	// Costless counts the integers of x that can move, and have no cost.
	Costless int
	// PricedRows counts the rows over x that such a program does not enforce, but charges for.
	PricedRows int
	// Accuracy is the relative gap to which second stages are solved.
	Accuracy float64

	// FirstBox bounds x.
	FirstBox uncertainty.Box

	paths   func() *paths.Graph
	network func() *cutset.Network
}

// Own says what the user's own code does.
type Own struct {
	// Inexact says that its second stage is a heuristic, and CostOnly that it returns no plans.
	Inexact, CostOnly         bool
	Adversary, ExactAdversary bool
}

// Variables counts those of one stage.
type Variables struct {
	Count    int
	Integers int // with the binaries
	Binaries int
	Movable  int // integers that are not fixed
}

// AllInteger reports whether no variable is continuous.
func (v Variables) AllInteger() bool { return v.Integers == v.Count }

// SetKind is the form of Ξ.
type SetKind string

// The forms.
const (
	List         SetKind = "list"
	Box          SetKind = "box"
	Budget       SetKind = "budget" // a box with one row
	Polytope     SetKind = "polytope"
	Ellipsoidal  SetKind = "ellipsoidal"
	Integer      SetKind = "integer"
	MixedInteger SetKind = "mixed-integer"
)

// Of examines an instance. It solves nothing.
func Of(in *twostage.Instance, oracle recourse.Oracle) *Traits {
	t := &Traits{
		Uncertain:      whereUncertain(in),
		First:          Count(in.First),
		Second:         Count(in.Second),
		Set:            kindOfSet(in),
		Parameters:     len(in.Set.Lower),
		ConvexSet:      in.Set.Convex(),
		Curved:         in.Set.Curved(),
		Hulled:         in.Hulls() != nil,
		Scenarios:      len(in.Set.Points),
		ConvexCost:     in.Set.Convex() && !slices.Contains(in.Adjustable(), false),
		SwitchedBudget: oracle.Kind() == recourse.ByKnapsack && hasSwitchedBudget(in),
		Oracle:         oracle.Kind(),
		KnapsackShaped: oracle.Kind() == recourse.ByKnapsack,
		LinearRecourse: oracle.Kind() == recourse.ByWarmLP,
		RigidPlans:     hasRigidPlans(in),
		StageSize:      in.CopySize(),
		Linking:        countLinking(in),
		Costless:       countCostless(in),
		PricedRows:     len(oracle.PricedRows()),
		FirstBox:       uncertainty.Box{Lower: []float64{}, Upper: []float64{}}, // a decision is never nil
	}
	t.readOwn(in)
	if solver := oracle.Linear(); solver != nil {
		t.LinearRelaxation, t.VaryingRelaxation = !solver.Varies(), solver.Varies()
	}
	if t.LinearRecourse {
		form := oracle.Linear().Form
		t.paths = sync.OnceValue(func() *paths.Graph { return paths.New(form) })
		t.network = sync.OnceValue(func() *cutset.Network { return cutset.New(form) })
		t.Outages = oracle.Linear().Outages()
		t.Protects = t.Outages > 0 && oracle.Linear().Protects()
	}
	if t.ConvexCost && t.Uncertain.Recourse() {
		most := math.MaxInt
		if t.LinearRecourse { // a long list is of no use, and would take longer than many a solve
			most = fewScenarios
		}
		t.Vertices = len(in.Vertices(most))
	}
	for _, v := range in.First {
		t.FirstBox.Lower = append(t.FirstBox.Lower, v.Lower)
		t.FirstBox.Upper = append(t.FirstBox.Upper, v.Upper)
	}
	t.IntegralRelaxation = !t.Uncertain.Recourse() && !t.KnapsackShaped && !t.OwnStage() &&
		in.HasIntegralRelaxation()
	t.Surges = recourse.SurgesOf(oracle) != nil && !t.Exact() && !t.FewParameters()
	t.RestrictedSurges = t.Surges && !recourse.SurgesOf(oracle).IsPlain()
	t.Accuracy = t.accuracy()
	return t
}

func (t *Traits) readOwn(in *twostage.Instance) {
	if adversary := in.Lift.Original.Adversary; adversary != nil {
		t.Own.Adversary, t.Own.ExactAdversary = true, adversary.Exact
	}
	if t.Oracle != recourse.ByFamily {
		return
	}
	if t.Own.Inexact, t.Own.CostOnly = !in.Own.Exact, in.Own.CostOnly; t.Own.CostOnly { // ξ may do anything to it
		t.Uncertain.RightHandSide, t.ConvexCost = true, false
	}
}

// OwnStage reports whether the user's code solves the second stage.
func (t *Traits) OwnStage() bool { return t.Oracle == recourse.ByFamily }

// BlackBox reports whether its costs may differ from the optimum of the rows, so that no copy of those stands for it.
func (t *Traits) BlackBox() bool { return t.Own.Inexact || t.Own.CostOnly }

// CloseFirstBox replaces the infinite bounds of an integer x by what its rows imply, at an LP each. Only stages
// that branch on x, or list it, need that.
func (t *Traits) CloseFirstBox(ctx context.Context, in *twostage.Instance) {
	if t.First.AllInteger() {
		t.FirstBox = in.FirstBox(ctx)
	}
}

// Count counts the variables of one stage.
func Count(variables []milp.Variable) Variables {
	counts := Variables{Count: len(variables)}
	for _, v := range variables {
		if v.Integer {
			counts.Integers++
		}
		if v.Integer && v.Lower < v.Upper {
			counts.Movable++
		}
		if twostage.IsBinary(v) {
			counts.Binaries++
		}
	}
	return counts
}

func kindOfSet(in *twostage.Instance) SetKind {
	switch set := in.Set; {
	case in.IsList():
		return List
	case set.Curved():
		return Ellipsoidal
	case !slices.Contains(set.Integer, false):
		return Integer
	case slices.Contains(set.Integer, true):
		return MixedInteger
	case len(set.Rows) == 0:
		return Box
	case len(set.Rows) == 1:
		return Budget
	}
	return Polytope
}

func hasRigidPlans(in *twostage.Instance) bool {
	rows, isReached := make([]int, len(in.Second)), make([]bool, len(in.Second))
	for i := range in.Rows {
		for _, e := range in.Rows[i].Second {
			rows[e.Index]++
			isReached[e.Index] = isReached[e.Index] || in.Rows[i].Uncertain
		}
	}
	for j, v := range in.Second {
		if !v.Integer && isReached[j] && rows[j] > 1 {
			return false
		}
	}
	return true
}

func hasSwitchedBudget(in *twostage.Instance) bool {
	set := in.Set
	if !set.Convex() || set.Curved() || len(set.Rows) != 1 {
		return false
	}
	for k, first := range in.Switches() {
		if first != twostage.NoSwitch && set.Rows[0].Slope[k] != 0 {
			return true
		}
	}
	return false
}

// Closing the last of the gap of a large general MILP can take longer than the whole search.
const (
	fullAccuracy      = 1e-9
	subsetSumAccuracy = 2e-7 // real, uncertain weights can make a knapsack a subset-sum problem

	largeIntegers, largeAccuracy = 500, 2e-3
	hugeIntegers, hugeAccuracy   = 2000, 5e-3
)

func (t *Traits) accuracy() float64 {
	switch {
	case t.KnapsackShaped && t.Uncertain.Recourse():
		return subsetSumAccuracy
	case t.KnapsackShaped || t.OwnStage() || t.IntegralRelaxation || t.Second.Integers <= largeIntegers:
		return fullAccuracy
	case t.Second.Integers <= hugeIntegers:
		return largeAccuracy
	}
	return hugeAccuracy
}

// HardRecourse reports whether second stages are too large to solve to optimality.
func (t *Traits) HardRecourse() bool { return t.Accuracy >= largeAccuracy }

// AsHard returns the traits that the problem would have then.
func (t *Traits) AsHard() *Traits {
	hard := *t
	hard.Accuracy = max(t.Accuracy, largeAccuracy)
	return &hard
}

// CostlyCopy reports whether even one copy of the second stage makes a main problem hard.
func (t *Traits) CostlyCopy() bool {
	const many = 100
	isGeneral := t.Oracle != recourse.ByAssignment && !t.IntegralRelaxation
	return t.BlackBox() || t.MILPRecourse() && (t.HardRecourse() || isGeneral && t.Second.Movable > many)
}

// SmallRecourse reports whether a second stage is a MILP that mostly takes less than a millisecond.
func (t *Traits) SmallRecourse() bool {
	const size = 12_000
	isOwn := t.Oracle == recourse.BySmallMILP || t.Oracle == recourse.ByAssignment
	return isOwn && t.MostlyIntegerRecourse() && !t.HardRecourse() && t.StageSize <= size
}

// MostlyIntegerRecourse reports whether y is a MILP in which a third or more of the variables are integers.
func (t *Traits) MostlyIntegerRecourse() bool {
	return t.MILPRecourse() && 3*t.Second.Movable >= t.Second.Count
}

// Repairable reports whether plans of such a MILP come quickly, and one may be mended for other scenarios.
func (t *Traits) Repairable() bool {
	return t.MostlyIntegerRecourse() && t.HasPlanHeuristic() && t.Uncertain.Recourse() && t.Set != List && !t.Curved
}

// Coverable reports whether a few such plans may together serve every point of an integer Ξ.
func (t *Traits) Coverable() bool {
	return t.Interdiction() && t.Repairable() && t.RigidPlans && !t.OwnStage()
}

// RepairsLead reports whether repaired plans give better guarantees than the static problem: where so few x leave few
// scenarios to prove, or where that MILP is too hard.
func (t *Traits) RepairsLead() bool {
	const few = 32
	return t.Repairable() && t.Provable() && (t.Linking <= few || t.HardRecourse())
}

// MILPRecourse reports whether the optimum of a second stage may rest on the MILP solver's word.
func (t *Traits) MILPRecourse() bool { return !t.KnapsackShaped && t.Second.Movable > 0 }

// RelaxedRecourse reports whether y has integers, and the warm-started LP of its relaxation can lead the search.
func (t *Traits) RelaxedRecourse() bool { return t.LinearRelaxation && !t.LinearRecourse }

// UnlistedIntegerRecourse reports whether that is so, and Ξ is an integer set too large to list.
func (t *Traits) UnlistedIntegerRecourse() bool {
	return t.RelaxedRecourse() && t.Set == Integer && t.Scenarios == 0
}

// Interdiction reports whether ξ is whole, too varied to list, and reaches the rows of a second stage with integers.
func (t *Traits) Interdiction() bool {
	return t.Set == Integer && t.Scenarios == 0 && t.Second.Movable > 0 && t.Uncertain.Recourse() && !t.Surges
}

// HasPlanHeuristic reports whether a good plan comes far sooner than the best.
func (t *Traits) HasPlanHeuristic() bool {
	if t.OwnStage() {
		return !t.Own.CostOnly && t.MILPRecourse() && t.Uncertain.Recourse()
	}
	return t.RelaxedRecourse() || t.VaryingRelaxation && t.MILPRecourse() || t.Oracle == recourse.ByAssignment
}

// HasRelaxation reports whether ξ reaches the rows of a second stage that a warm-started LP solves or relaxes.
func (t *Traits) HasRelaxation() bool { return t.LinearRelaxation || t.VaryingRelaxation }

// solverTime is about the least that a second stage takes when its model is built and solved from nothing.
const solverTime = 3 * time.Millisecond

// SolvesIn estimates how many second stages can be solved in a time. It is no measurement, so counted runs repeat.
func (t *Traits) SolvesIn(length time.Duration) int {
	if t.KnapsackShaped {
		return int(length / work.UnitTime)
	}
	return int(length / solverTime)
}

// moment is a time that a search can spare for each decision that it takes seriously.
const moment = 10 * time.Millisecond

// Affordable is how many second stages take only a moment.
func (t *Traits) Affordable() int { return t.SolvesIn(moment) }

// Affords reports whether that many do.
func (t *Traits) Affords(solves int) bool { return solves <= t.Affordable() }

// Decisions counts the points of the first box, or returns +Inf if x is not all integer.
func (t *Traits) Decisions() float64 {
	if !t.First.AllInteger() {
		return math.Inf(1)
	}
	decisions := 1.0
	for i, lower := range t.FirstBox.Lower {
		decisions *= t.FirstBox.Upper[i] - lower + 1
	}
	return decisions
}

// enumerationTime is what trying every decision may take, at one second stage each.
const enumerationTime = 200 * time.Millisecond

// FewDecisions reports whether all decisions can be tried.
func (t *Traits) FewDecisions() bool { return t.Decisions() <= float64(t.SolvesIn(enumerationTime)) }

// fewScenarios cost no more solves than a heuristic search would.
const fewScenarios = 64

// FewVertices reports whether a worst scenario is among so few vertices.
func (t *Traits) FewVertices() bool { return t.Vertices > 0 && t.Vertices <= fewScenarios }

// Branchable reports whether a worst case is best sought by ascent, and proven by branching on Ξ.
func (t *Traits) Branchable() bool {
	few := t.FewVertices() || t.Scenarios > 0 && t.Scenarios <= fewScenarios
	return t.LinearRecourse && t.Set != List && !few && !t.Curved
}

// CurvedLinearRecourse reports whether a worst case is best sought by ascent, and proven by rules or over the duals.
func (t *Traits) CurvedLinearRecourse() bool { return t.LinearRecourse && t.Curved }

// largeStage is the size of a copy of the second stage that takes an LP seconds to absorb.
const largeStage = 20_000

// LargeRecourse reports whether the second stage is that large.
func (t *Traits) LargeRecourse() bool { return t.StageSize > largeStage }

// Exact reports whether a worst case takes only a list of scenarios, or is the maximum of a concave function.
func (t *Traits) Exact() bool { return !t.Uncertain.Recourse() || t.Scenarios > 0 && !t.Branchable() }

// Provable reports whether the provers find every true worst case, given time.
func (t *Traits) Provable() bool {
	return t.Exact() || t.LinearRecourse && !t.Curved || t.Interdiction()
}

// largestFirst keeps every integer x exact in a float32, which is how branch-and-price stores its columns.
const largestFirst = 1 << 24

// BoundedIntegerFirst reports whether x is all integer, and within that.
func (t *Traits) BoundedIntegerFirst() bool {
	box := t.FirstBox
	return t.First.Count > 0 && t.First.AllInteger() &&
		max(-slices.Min(box.Lower), slices.Max(box.Upper)) < largestFirst
}

// Priceable reports whether choosing x and y together for one ξ bounds a box of decisions, and whether branching
// on x makes that bound exact.
func (t *Traits) Priceable() bool {
	return t.BoundedIntegerFirst() && !t.Uncertain.Rows() && t.ConvexSet
}

// fewParameters is where the number of regions that plans cut out of Ξ gets out of hand.
const fewParameters = 8

// FewParameters reports whether Ξ has no more dimensions than that.
func (t *Traits) FewParameters() bool { return t.Parameters <= fewParameters }

// manyParameters is where cutting planes over ξ get slow, so that an LP relaxation is the better start.
const manyParameters = 120

// ManyParameters reports whether Ξ has that many dimensions.
func (t *Traits) ManyParameters() bool { return t.Parameters >= manyParameters }
