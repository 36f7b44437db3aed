// Package recourse solves the second stage: by dynamic programming where it is shaped like a knapsack,
// by the user's own code where there is some, by a warm-started LP where only its limits move, by prices on the
// items where it is a generalized assignment, and otherwise as a MILP, which package small
// tries first. Both shapes may have side rows.
package recourse

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Goal lets a solve end early. Its costs cover both stages.
type Goal = choice.Goal

// Within asks for a plan within a tolerance of the optimum.
func Within(tolerance float64) Goal {
	return Goal{Enough: math.Inf(-1), GiveUp: math.Inf(1), Tolerance: tolerance}
}

// Heuristic asks for a good plan soon, by rounding or repair, with whatever bound comes with it.
var Heuristic = Within(math.Inf(1))

// AnyPlan asks only whether there is a plan.
var AnyPlan = Goal{Enough: math.MaxFloat64, GiveUp: math.Inf(1)}

// Reply is the outcome of a solve. Its slices belong to the oracle, until its next call.
type Reply struct {
	X, Y  []float64 // X is set by Price alone
	Cost  float64   // of both stages; +Inf without a plan, -Inf if plans get cheaper without end
	Ray   []float64 // then, if it is known, a direction in which they do
	Bound float64   // no plan costs less; +Inf when there provably is none
	Final bool      // more time would not bring Cost and Bound closer

	OnSolver bool // Bound rests on the word of the MILP solver, or of the user's own
}

// Found reports whether the reply has a plan.
func (r Reply) Found() bool { return !math.IsInf(r.Cost, 0) }

// Unbounded reports whether plans provably get cheaper without end. The reply then holds none.
func (r Reply) Unbounded() bool { return math.IsInf(r.Cost, -1) }

// Infeasible reports whether there provably is no plan.
func (r Reply) Infeasible() bool { return math.IsInf(r.Bound, 1) }

var (
	unknown    = Reply{Cost: math.Inf(1), Bound: math.Inf(-1)}
	infeasible = Reply{Cost: math.Inf(1), Bound: math.Inf(1)}
)

// Oracle answers questions about the second stage, for one goroutine.
type Oracle interface {
	// Solve finds the best plan for x in a scenario.
	Solve(ctx context.Context, x, xi []float64, goal Goal) Reply
	// SolveWithRoom is Solve with every uncertain row tightened by that much.
	SolveWithRoom(ctx context.Context, x, xi []float64, room float64, goal Goal) Reply
	// Cover looks for a policy that is feasible in every scenario of a cell, and returns
	// a limit on its cost there: +Inf if it finds none.
	Cover(ctx context.Context, x []float64, cell uncertainty.Box, goal Goal) float64
	// Price finds the best x within a box and y together, for a point that is ξ followed by a multiplier
	// for each of the PricedRows. Those rows are not enforced: multiplier times excess joins the cost,
	// as do the charges, one for each x, unless they are nil.
	Price(ctx context.Context, point, charges []float64, within uncertainty.Box, goal Goal) Reply
	PricedRows() []*twostage.Row
	// Possible adds, for each binary x, the values that the last Price did not prove to cost at least the cutoff.
	// It may leave all marks as they are.
	Possible(cutoff float64, marks []uint8)
	// Linear is the warm-started LP of the second stage, or of its relaxation if y has integers; or nil.
	Linear() *lp.Solver
	// Kind says what does the solving. Package traits draws the consequences.
	Kind() Kind
}

// HasPolicy reports whether an oracle finds any policy that is feasible on all of a cell.
func HasPolicy(ctx context.Context, oracle Oracle, x []float64, cell uncertainty.Box) bool {
	return !math.IsInf(oracle.Cover(ctx, x, cell, AnyPlan), 1)
}

// Kind is a way to solve second stages.
type Kind int

// The kinds.
const (
	BySolver     Kind = iota // as an LP or a MILP
	ByKnapsack               // by dynamic programming, in microseconds
	ByFamily                 // by the user's own code
	ByWarmLP                 // as one LP whose limits move
	ByAssignment             // by branching under a bound from knapsacks
	BySmallMILP              // by package small, and by the MILP solver where that takes too long
)

// The marks of [Oracle.Possible].
const (
	CanBeZero uint8 = 1 << iota
	CanBeOne
)

// Factory makes an oracle for each goroutine.
type Factory func() Oracle

// NewFactory picks the fastest exact solver for an instance.
func NewFactory(in *twostage.Instance) Factory {
	if in.Own != nil {
		return newOwnFactory(in)
	}
	return byShape(in)
}

func byShape(in *twostage.Instance) Factory {
	switch s := detectShapes(in); {
	case s.knapsack != nil && s.knapsack.hasExtras():
		return func() Oracle { return newSideKnapsack(s.knapsack) }
	case s.knapsack != nil:
		return func() Oracle { return newKnapsackOracle(s.knapsack) }
	case s.assignment != nil:
		return newIntegerFactory(in, s.assignment, true)
	}
	return withoutShape(in, true)
}

// shapes holds the one that fits an instance best, if any does, and what stands in the way of each that was refused.
type shapes struct {
	knapsack                 *shape
	assignment               *assignmentShape
	noKnapsack, noAssignment *obstacle
}

func detectShapes(in *twostage.Instance) (s shapes) {
	if s.knapsack, s.noKnapsack = detectShape(in); s.knapsack != nil && s.knapsack.sideSize() == 0 {
		return s
	}
	switch s.assignment, s.noAssignment = detectAssignment(in); {
	case s.assignment == nil || s.knapsack == nil:
	case s.assignment.fitsBetterThan(s.knapsack):
		s.knapsack, s.noKnapsack = nil, rowObstacle(s.knapsack.sideRows, linksItems)
	default:
		s.assignment = nil
	}
	return s
}

// SolverOnly solves every second stage with the MILP solver, from the last basis where it can.
func SolverOnly(in *twostage.Instance) Factory { return withoutShape(in, false) }

func withoutShape(in *twostage.Instance, trySmall bool) Factory {
	if form := lp.NewForm(in); form != nil {
		return func() Oracle { return &linearOracle{milpOracle{in}, form.NewSolver()} }
	}
	if factory := newIntegerFactory(in, nil, trySmall); factory != nil {
		return factory
	}
	return General(in)
}

// General solves every second stage as a MILP, from nothing.
func General(in *twostage.Instance) Factory { return func() Oracle { return &milpOracle{in} } }
