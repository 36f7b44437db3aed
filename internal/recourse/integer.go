package recourse

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/luck"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// integerOracle solves a second stage that no one LP describes, by the cheapest means that meets the goal: from
// memory; as an assignment, if it has that shape; as a small MILP; with the integers of recent plans, by its relaxation
// or by a dive; and only then by the MILP solver, which need only beat what those have found.
type integerOracle struct {
	milpOracle
	assigner *assigner           // or nil
	surges   *Surges             // or nil
	small    *smallSolver        // or nil
	joint    func() *smallSolver // over x and y, or nil

	memory *memory // nil unless d and W are certain
	// These are nil unless ξ reaches the rows.
	relaxed *lp.Solver
	planner *lp.Planner
	recent  [][]float64                 // plans whose integers have lately served, the latest first
	luck    [maxRecentPlans]luck.Record // of each place among them

	y []float64
}

// newIntegerFactory returns nil if only the MILP solver is of use. The shape may be nil.
func newIntegerFactory(in *twostage.Instance, shape *assignmentShape, trySmall bool) Factory {
	form := lp.NewRelaxation(in)
	var stage *smallStage
	if trySmall {
		stage = newSmallStage(in, false)
	}
	joint := sync.OnceValue(func() *smallStage {
		if stage == nil {
			return nil
		}
		return newSmallStage(in, true)
	})
	if form == nil && shape == nil && stage == nil {
		return nil
	}
	var shared *memory
	if form != nil && !form.Varies() {
		shared = newMemory(in)
	}
	var surges *Surges
	if shape != nil {
		surges, _ = detectSurges(shape)
	}
	return func() Oracle {
		o := &integerOracle{milpOracle: milpOracle{in}, surges: surges, memory: shared}
		o.y, o.small = make([]float64, len(in.Second)), stage.newSolver()
		o.joint = sync.OnceValue(func() *smallSolver { return joint().newSolver() })
		if shape != nil {
			o.assigner = shape.newAssigner()
		}
		if form != nil {
			o.relaxed, o.planner = form.NewSolver(), form.NewPlanner()
		}
		return o
	}
}

func (o *integerOracle) Linear() *lp.Solver { return o.relaxed }

func (o *integerOracle) Kind() Kind {
	if o.assigner != nil {
		return ByAssignment
	}
	if o.small != nil {
		return BySmallMILP
	}
	return BySolver
}

// meets reports whether a reply is all that a goal asks for.
func (r Reply) meets(goal Goal) bool {
	return r.Bound >= goal.GiveUp || r.Cost <= goal.Enough || r.Found() && r.Cost-r.Bound <= goal.Tolerance
}

// query is one second stage, and the best that is known of it.
type query struct {
	x, xi []float64
	goal  Goal
	Reply
}

// rest is what is left of the goal.
func (q *query) rest() Goal { return q.beyond(q.goal) }

// beyond is a goal for a further solve, which need only beat the reply's plan.
func (r Reply) beyond(goal Goal) Goal {
	if r.Found() && !math.IsInf(goal.Tolerance, 1) {
		goal.GiveUp = min(goal.GiveUp, r.Cost-goal.Tolerance)
	}
	return goal
}

// take adds to what is known, and reports whether that meets the goal.
func (o *integerOracle) take(q *query, reply Reply) bool {
	if reply.Unbounded() {
		q.Reply = reply
		return true
	}
	if reply.Cost < q.Cost && twostage.Broken(o.in.Rows, q.x, reply.Y, q.xi) < 0 {
		q.Y, q.Cost = append(o.y[:0], reply.Y...), reply.Cost
	}
	if reply.Bound > q.Bound {
		q.Bound, q.OnSolver = reply.Bound, reply.OnSolver
	}
	return q.meets(q.goal)
}

func (o *integerOracle) Solve(ctx context.Context, x, xi []float64, goal Goal) Reply {
	q := &query{x, xi, goal, unknown}
	if o.memory == nil {
		o.solveAnew(ctx, q)
		return q.Reply
	}
	known, firstCost := o.memory.ask(x, xi), o.in.FirstCostAt(x, xi)
	o.memory.recall(known)
	recalled := Reply{Y: known.unpack(o.y), Cost: firstCost + known.cost, Bound: firstCost + known.bound}
	recalled.OnSolver = known.onSolver
	if o.take(q, recalled) {
		return q.Reply
	}
	o.solveAnew(ctx, q)
	if q.Unbounded() {
		return q.Reply
	}
	if known.bound, known.onSolver = q.Bound-firstCost, q.OnSolver; q.Found() {
		o.memory.setPlan(known, q.Y)
	}
	o.memory.keep(known)
	return q.Reply
}

func (o *integerOracle) SolveWithRoom(ctx context.Context, x, xi []float64, room float64, goal Goal) Reply {
	if o.assigner != nil {
		if reply, solved := o.assigner.solve(ctx, x, xi, room, goal); solved {
			return reply
		}
	}
	return o.small.before(ctx, &request{x: x, xi: xi, room: room}, goal, func(rest Goal) Reply {
		return o.milpOracle.SolveWithRoom(ctx, x, xi, room, rest)
	})
}

func (o *integerOracle) Price(ctx context.Context, xi, charges []float64, within uncertainty.Box, goal Goal) Reply {
	return o.joint().before(ctx, &request{xi: xi, within: within, charges: charges}, goal, func(rest Goal) Reply {
		return o.milpOracle.Price(ctx, xi, charges, within, rest)
	})
}

func (o *integerOracle) solveAnew(ctx context.Context, q *query) {
	if o.assigner != nil {
		if reply, solved := o.assigner.solve(ctx, q.x, q.xi, 0, q.goal); o.take(q, reply) || solved {
			return
		}
	}
	lpsFirst := o.planner != nil && (o.small == nil || o.small.coupled > fewCoupled)
	if !lpsFirst || !o.solveByLPs(ctx, q) {
		o.solveAsMILP(ctx, q, o.planner != nil && !lpsFirst)
	}
	if o.planner != nil && q.Found() && len(o.planner.Integers) < len(o.y) {
		same := func(other []float64) bool {
			return !slices.ContainsFunc(o.planner.Integers, func(j int) bool { return other[j] != q.Y[j] })
		}
		o.recent = recent.Push(slices.DeleteFunc(o.recent, same), slices.Clone(q.Y), maxRecentPlans)
	}
}

// From fewCoupled continuous variables on, the solver's warm LP is quicker than a dense one from nothing.
const fewCoupled = 200

// solveAsMILP tries the LPs too, if asked, before it hands a model that is not small to the solver.
func (o *integerOracle) solveAsMILP(ctx context.Context, q *query, withLPs bool) {
	if withLPs && o.small.coupled > 0 && !math.IsInf(q.goal.Enough, -1) && o.byRecentPlans(ctx, q) {
		return
	}
	if o.small != nil && q.Found() {
		o.small.habits.Suggest(q.Y)
	}
	o.take(q, o.small.before(ctx, &request{x: q.x, xi: q.xi}, q.rest(), func(rest Goal) Reply {
		if withLPs && !o.small.search.HasBound() && o.solveByLPs(ctx, q) {
			return unknown
		}
		return o.milpOracle.Solve(ctx, q.x, q.xi, rest)
	}))
}

// byRecentPlans reports whether the integers of one of them are enough. With those fixed, presolve leaves little.
func (o *integerOracle) byRecentPlans(ctx context.Context, q *query) bool {
	const fairLuck = 0.2
	for i, y := range o.recent {
		if o.luck[i].Try(fairLuck) {
			o.take(q, o.small.complete(ctx, &request{x: q.x, xi: q.xi, pinned: y}))
			if o.luck[i].Note(q.Cost <= q.goal.Enough) {
				return true
			}
		}
	}
	return false
}

// maxRecentPlans take, at an LP each, about as long as a dive.
const maxRecentPlans = 6

// solveByLPs reports whether that was enough.
func (o *integerOracle) solveByLPs(ctx context.Context, q *query) bool {
	plan := func(solution milp.Solution) Reply {
		if solution.Status != milp.Optimal {
			return unknown
		}
		return Reply{Y: solution.Values[:len(o.y)], Cost: solution.Objective, Bound: math.Inf(-1)}
	}
	o.planner.Decide(q.x)
	if !math.IsInf(q.goal.Enough, -1) {
		// A plan that only meets the tolerance may be far off, so these count only if they are enough.
		serves := func(y []float64) bool {
			o.take(q, plan(o.planner.Complete(ctx, q.xi, y)))
			return q.Cost <= q.goal.Enough
		}
		if slices.ContainsFunc(o.recent, serves) {
			return true
		}
	}
	relaxed := o.planner.Relax(ctx, q.xi)
	o.take(q, Reply{Cost: math.Inf(1), Bound: relaxed.Bound})
	if q.Bound >= q.goal.GiveUp || relaxed.Status != milp.Optimal {
		return q.meets(q.goal)
	}
	return o.take(q, plan(o.planner.Dive(ctx, q.xi, relaxed, q.Cost)))
}
