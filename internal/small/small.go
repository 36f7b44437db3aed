// Package small solves the small MILPs that a search meets by the thousand. After a presolve, the methods take turns
// at one model and share what they find: decision diagrams, a branch and bound, and two local searches.
// Each gets work in proportion to what it has done for the models before, so none is ever switched off.
package small

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/small/branch"
	"github.com/neur2ro-go/neur2ro/internal/small/breakout"
	"github.com/neur2ro-go/neur2ro/internal/small/diagram"
	"github.com/neur2ro-go/neur2ro/internal/small/flips"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/sequence"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// operationsPerUnit converts the steps of inner loops, about a nanosecond each, into units of work.
const operationsPerUnit = 3000

// Operations is about how many take a length of time.
func Operations(length time.Duration) float64 {
	return operationsPerUnit * float64(length) / float64(work.UnitTime)
}

// MaxColumns is how many the dense LP takes, after presolve.
const MaxColumns = 700

// Search is the solve of one model. It can be put down, and taken up again with another goal. Its memory then serves
// the next model.
type Search struct {
	// Model is filled by the caller, before [Search.Start].
	Model reduced.Model

	presolver reduced.Presolver
	progress  reduced.Progress
	tree      branch.Tree
	diagram   diagram.Solver
	flips     flips.Search
	breakout  breakout.Search
	sequence  sequence.Solver

	*Habits
	runners   [methods]runner
	isEmpty   bool
	finder    int // of the best plan
	width     int // of the diagram's next pass
	isPriced  bool
	seeksPlan bool // a plan alone may meet the goal
	isLocal   bool // only the local searches run, for as long as they may
	order     []int
	scratch   []float64
}

// runner is a method's standing in one solve.
type runner struct {
	started, isOut bool
	isGaining      bool    // its last turn made the plan clearly cheaper
	spent, next    float64 // operations
}

// Result is what is known of a model. Its plan belongs to the search.
type Result struct {
	Plan        []float64
	Cost, Bound float64
	// Solved says that the goal is met, but for rounding.
	Solved bool
	// Exhausted says that no method has more to try.
	Exhausted  bool
	Operations float64
}

// Found reports whether there is a plan.
func (r Result) Found() bool { return !math.IsInf(r.Cost, 1) }

// Start presolves the model.
func (s *Search) Start(ctx context.Context) {
	work.Spend(ctx, 1+30*s.Model.Size()/operationsPerUnit)
	s.isEmpty = !s.presolver.Reduce(&s.Model)
	s.runners, s.finder, s.width, s.isPriced = [methods]runner{}, methods, 0, false
	if s.isEmpty {
		return
	}
	if s.progress.Start(&s.Model, choice.Goal{}); len(s.Model.Columns) == 0 {
		s.progress.Offer(nil, s.Model.Offset)
		s.progress.Raise(s.Model.Offset)
	}
}

// Run works until the goal is met or that many operations are done. Under an infinite tolerance, it ends once it has a
// plan and has made a modest effort to improve that.
func (s *Search) Run(ctx context.Context, habits *Habits, goal choice.Goal, operations float64) Result {
	s.isLocal = false
	return s.run(ctx, habits, goal, operations)
}

// Persist seeks a plan that is enough by the local searches alone, for that many operations.
func (s *Search) Persist(ctx context.Context, habits *Habits, enough, operations float64) Result {
	s.isLocal = true
	return s.run(ctx, habits, choice.Goal{Enough: enough, GiveUp: math.Inf(1), Tolerance: math.Inf(1)}, operations)
}

func (s *Search) run(ctx context.Context, habits *Habits, goal choice.Goal, operations float64) Result {
	if s.isEmpty {
		return Result{Cost: math.Inf(1), Bound: math.Inf(1), Solved: true}
	}
	p, isHeuristic := &s.progress, math.IsInf(goal.Tolerance, 1)
	if s.Habits, p.Goal, p.IsHasty = habits, goal, isHeuristic; isHeuristic {
		p.Tolerance = 0
	}
	s.seeksPlan = isHeuristic || !math.IsInf(goal.Enough, -1)
	if s.runners[byTree].started && s.HasBound() && !s.tree.Serves() {
		s.runners[byTree] = runner{}
	}
	spent, last, exhausted := 0.0, methods, false
	for !p.Met() && (spent < operations || s.hasSureEnd()) && ctx.Err() == nil {
		method := s.due(isHeuristic && p.Found() && !s.isLocal, spent)
		if exhausted = method == methods; exhausted {
			break
		}
		before, done := p.Cost, s.turn(ctx, method)
		if spent, last = spent+done, method; p.Cost < before {
			s.finder = method
		}
		s.runners[method].isGaining = before-p.Cost > clearGain*math.Abs(p.Cost-p.Offset) && !math.IsInf(before, 1)
		work.Spend(ctx, 1+int(done/operationsPerUnit))
	}
	const lastDigits = 1e-7
	result := Result{Cost: p.Cost, Bound: p.Bound, Exhausted: exhausted, Operations: spent}
	result.Solved = p.Met() || p.Found() && (isHeuristic || p.Cost-p.Bound <= lastDigits*(1+math.Abs(p.Cost)))
	if p.Found() {
		result.Plan = s.presolver.Restore(p.Plan)
		s.Suggest(result.Plan)
	}
	if result.Solved && last != methods {
		s.learn(last, isHeuristic)
	}
	return result
}

// hasSureEnd reports whether a method is at work that solves the model in a known time.
func (s *Search) hasSureEnd() bool {
	return s.runners[bySequence].started && !s.runners[bySequence].isOut
}

// HasBound reports whether the model is small enough for its LP.
func (s *Search) HasBound() bool { return len(s.Model.Columns) <= MaxColumns }

// modestEffort is that of a heuristic solve, in operations for each coefficient, of leastSize at least.
// A first plan is worth firstPlanEffort times that, and so is a local search that still gains clearGain in a turn.
const modestEffort, leastSize, firstPlanEffort, clearGain = 300, 1000, 8, 0.02

// due returns the method whose next turn would end first, were all to run at the speed of their weights.
func (s *Search) due(isPolishing bool, spent float64) (best int) {
	best, least, size := methods, math.Inf(1), float64(s.Model.Size()+len(s.Model.Columns))
	canBound := slices.ContainsFunc(s.runners[byDiagram:byNeighbourhoods], func(r runner) bool { return !r.isOut })
	effort := modestEffort * size
	if !s.progress.Found() || s.isFarOff(byFlips) || s.isFarOff(byBreakout) {
		effort *= firstPlanEffort
	}
	if !s.isLocal && !canBound && (!s.seeksPlan || s.runners[byFlips].spent+s.runners[byBreakout].spent > effort) {
		return methods
	}
	for method := range s.runners {
		if s.isLocal && method > byBreakout {
			break
		}
		r := &s.runners[method]
		if !r.started {
			r.next = s.firstTurn[method] * size
		}
		if r.isOut || method == byNeighbourhoods && !s.needsNeighbourhoods() || isPolishing && spent+r.next/2 > s.polish(method)*modestEffort*max(size, leastSize) {
			continue
		}
		weight := s.weight(method)
		if method == bySequence && r.started { // its turn is sure to be the last
			weight = 2
		}
		if end := (r.spent + r.next) / weight; end < least {
			best, least = method, end
		}
	}
	return best
}

// needsNeighbourhoods reports whether there is a plan, and an LP, but no search by flips that suits all variables.
func (s *Search) needsNeighbourhoods() bool {
	lacksFlips := s.runners[byFlips].isOut || s.runners[byFlips].started && s.flips.HasFollowers()
	return s.progress.Found() && lacksFlips && s.runners[byTree].started && !s.runners[byTree].isOut
}

// isFarOff reports whether a local search is still far from a good plan: it gains much, or had no plan to start from.
func (s *Search) isFarOff(method int) bool {
	r := &s.runners[method]
	return method <= byBreakout && r.isGaining || method == byBreakout && s.isCold && !r.isOut
}

// polish is how many times the modest effort a method may have. A bound that may refute a decision is worth more.
func (s *Search) polish(method int) float64 {
	const forBound = 4
	if s.isFarOff(method) {
		return firstPlanEffort
	}
	if method == byTree && !s.runners[byTree].started && !math.IsInf(s.progress.GiveUp, 1) {
		return forBound
	}
	return 1
}

// turn gives a method its next, and returns the operations that it took.
func (s *Search) turn(ctx context.Context, method int) float64 {
	r, size := &s.runners[method], float64(s.Model.Size()+len(s.Model.Columns))
	isFirst := !r.started
	if r.started = true; isFirst && !s.begin(method) {
		r.isOut = true
		return size
	}
	var done float64
	switch method {
	case byFlips:
		done = float64(s.flips.Run(ctx, &s.progress, int(r.next)))
		r.next *= 2
	case byBreakout:
		done = float64(s.breakout.Run(ctx, &s.progress, int(r.next)))
		r.next *= 2
	case byTree:
		if isFirst { // the root alone, whose prices the diagram may wait for
			r.next = 1
		}
		done = float64(s.tree.Run(ctx, &s.pseudo, int(r.next)))
		r.next, r.isOut = max(r.spent+done, 20*size)/2, s.tree.IsDone()
		s.takePrices()
	case byNeighbourhoods:
		done = float64(s.tree.Improve(ctx, &s.pseudo, int(r.next)))
		r.next *= 2
	case byDiagram:
		done = s.pass(ctx, r)
	case bySequence:
		if r.next = float64(s.sequence.Operations()); isFirst { // now that its turn's length is known
			return 5 * size
		}
		s.sequence.Run(ctx, &s.progress)
		done, r.isOut = r.next, ctx.Err() == nil
	}
	if r.spent += done; isFirst && (method == byTree || method == byDiagram) {
		s.firstTurn[method] += (done/size - s.firstTurn[method]) / 4
	}
	return done
}

// begin reports whether a method applies.
func (s *Search) begin(method int) bool {
	m := &s.Model
	switch method {
	case byFlips, byBreakout:
		s.scratch = reduced.Sized(s.scratch, len(m.Columns))
		for j, c := range m.Columns {
			s.scratch[j] = s.plan[c.Origin]
		}
		if method == byBreakout {
			return s.breakout.Start(m, s.scratch)
		}
		return s.flips.Start(m, s.scratch)
	case byNeighbourhoods:
		return true
	case bySequence:
		return s.sequence.Start(m)
	case byTree:
		if !s.HasBound() {
			return false
		}
		s.tree.Start(m, &s.progress)
		return true
	}
	positions := s.positions()
	if positions == nil {
		return false
	}
	s.order = reduced.Filled(s.order, len(positions), -1)
	for j, c := range m.Columns {
		s.order[positions[c.Origin]] = j
	}
	s.order = slices.DeleteFunc(s.order, func(j int) bool { return j < 0 })
	return s.diagram.Start(m, s.order)
}

func (s *Search) takePrices() {
	if s.isPriced || len(s.tree.Prices) == 0 {
		return
	}
	s.isPriced = true
	clear(s.prices)
	for i, price := range s.tree.Prices {
		s.prices[s.Model.Rows[i].Origin] = price
	}
}

// The diagram's width starts at narrowest, for a plan, and then grows by a factor.
const narrowest, widening, widest = 10, 6, 1 << 15

// pass runs the diagram once. The last pass, if that is still too narrow, is a relaxed one.
func (s *Search) pass(ctx context.Context, r *runner) float64 {
	s.scratch = reduced.Sized(s.scratch, len(s.Model.Rows))
	for i := range s.Model.Rows {
		s.scratch[i] = s.prices[s.Model.Rows[i].Origin]
	}
	s.diagram.SetPrices(s.scratch)
	pass := diagram.Pass{Width: max(s.width, narrowest)}
	if pass.Width > widest {
		pass = diagram.Pass{Width: widest / widening, Relax: true}
	}
	operations := s.diagram.Run(ctx, &s.progress, pass)
	if ctx.Err() == nil {
		s.width, r.next, r.isOut = pass.Width*widening, float64(operations)*widening/2, pass.Relax
	}
	return float64(operations + 10*s.Model.Size())
}
