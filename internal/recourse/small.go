package recourse

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/small"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A small MILP goes to package small first. The MILP solver has better cuts and heuristics, and takes over where
// that runs out of patience. It need only beat the plan so far.
// Patience follows how long the solver then takes, and how often waiting paid.

// smallStage is what all the oracles of a solve share of such a MILP.
type smallStage struct {
	*statement

	mu                   sync.Mutex
	parked               []parkedSearch // that were cut short, the latest first
	solver               time.Duration  // what the solver mostly takes
	perseveres           float64        // the share of the long searches that ended in time
	solves, longSearches int
}

type parkedSearch struct {
	key string
	*small.Search
}

const (
	// maxSmallSize bounds the coefficients. Only the local search works on a model near that.
	maxSmallSize = 2_000_000
	// A search is parked once it has run for worthParking, with up to maxParked others.
	worthParking, maxParked = 2 * time.Millisecond, 6
	firstSolverTime         = 40 * time.Millisecond
	// A search is long from longShare of its patience on. Patience is the solver's time times a factor, which is
	// leastPatience where no long search ends, and leastPatience + morePatience where all do.
	longShare, leastPatience, morePatience = 0.2, 0.1, 6
)

// newSmallStage returns nil unless the MILP over y, or over x and y together, is worth a try.
func newSmallStage(in *twostage.Instance, joint bool) *smallStage {
	if len(movableIntegers(in)) == 0 || in.CopySize() > maxSmallSize {
		return nil
	}
	s := newStatement(in, joint)
	if len(s.variables) > 2*small.MaxColumns && s.coupled > 0 && !s.suitsFlips() {
		return nil
	}
	return &smallStage{statement: s, solver: firstSolverTime, perseveres: 0.5}
}

func (s *smallStage) patience() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return time.Duration(float64(s.solver) * (leastPatience + morePatience*s.perseveres*s.perseveres))
}

func (s *smallStage) noteLongSearch(ended bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.longSearches++
	rate := 1 / float64(min(s.longSearches+1, 8))
	if s.perseveres *= 1 - rate; ended {
		s.perseveres += rate
	}
}

// noteSolver takes a solve that was cut short only if it shows that the solver is slower than it seemed.
func (s *smallStage) noteSolver(length time.Duration, cutShort bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !cutShort || length > s.solver {
		s.solves++
		s.solver += (length - s.solver) / time.Duration(min(s.solves, 3))
	}
}

func (s *smallStage) park(key string, search *small.Search) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.parked = recent.Push(s.parked, parkedSearch{key, search}, maxParked)
}

// resume removes and returns the search of a request, or nil.
func (s *smallStage) resume(r *request) *small.Search {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.parked) == 0 {
		return nil
	}
	key := r.key()
	at := slices.IndexFunc(s.parked, func(p parkedSearch) bool { return p.key == key })
	if at < 0 {
		return nil
	}
	search := s.parked[at].Search
	s.parked = slices.Delete(s.parked, at, at+1)
	return search
}

// smallSolver serves one goroutine.
type smallSolver struct {
	*smallStage
	habits *small.Habits
	pinned *small.Habits // nil until it is needed
	search *small.Search
	z      []float64
}

func (s *smallStage) newSolver() *smallSolver {
	if s == nil {
		return nil
	}
	habits := small.NewHabits(len(s.variables), len(s.rows), s.positions)
	return &smallSolver{smallStage: s, habits: habits, search: new(small.Search)}
}

// solve returns a checked plan if it has one, and a bound. It reports false if it leaves the goal to the solver.
func (s *smallSolver) solve(ctx context.Context, r *request, goal Goal) (reply Reply, solved bool) {
	if search := s.resume(r); search != nil {
		s.search = search
	} else {
		s.state(&s.search.Model, r)
		s.search.Start(ctx)
	}
	operations := small.Operations(s.patience())
	if !s.search.HasBound() && !math.IsInf(goal.Tolerance, 1) { // only a narrow diagram could end it
		operations /= 8
	}
	result := s.search.Run(ctx, s.habits, goal, operations)
	isCutShort := !result.Solved && ctx.Err() != nil
	if !isCutShort && !result.Exhausted && result.Operations > longShare*operations {
		s.noteLongSearch(result.Solved)
	}
	reply = Reply{Cost: math.Inf(1), Bound: result.Bound}
	isPlan := result.Found() && s.accept(&reply, r, result)
	if isCutShort && result.Operations > small.Operations(worthParking) {
		s.park(r.key(), s.search)
		s.search = new(small.Search)
	}
	return reply, isCutShort || result.Solved && (isPlan || reply.Bound >= goal.GiveUp)
}

// complete returns a plan with pinned integers, if it soon finds one. That is an LP, and teaches nothing of the MILP.
func (s *smallSolver) complete(ctx context.Context, r *request) Reply {
	if s.pinned == nil {
		s.pinned = small.NewHabits(len(s.variables), len(s.rows), s.positions)
	}
	return s.glance(ctx, r, s.pinned, Within(0), small.Operations(worthParking))
}

// glance returns the best plan that so many operations find, and no bound.
func (s *smallSolver) glance(ctx context.Context, r *request, h *small.Habits, goal Goal, operations float64) Reply {
	s.state(&s.search.Model, r)
	s.search.Start(ctx)
	reply := unknown
	if result := s.search.Run(ctx, h, goal, operations); result.Found() {
		s.accept(&reply, r, result)
	}
	return reply
}

// accept puts a plan in a reply if it keeps the instance's own rows.
func (s *smallSolver) accept(reply *Reply, r *request, result small.Result) bool {
	s.z = append(s.z[:0], result.Plan...)
	for j, v := range s.variables {
		s.z[j] = min(max(s.z[j], v.Lower), v.Upper)
	}
	x, y := r.x, s.z
	if s.joint {
		x, y = s.z[:len(s.in.First)], s.z[len(s.in.First):]
	}
	if twostage.Broken(s.in.Rows, x, y, r.xi) >= 0 || s.joint && !s.in.Admits(x) {
		return false
	}
	if reply.Y, reply.Cost = y, s.costOf(r, s.z); s.joint {
		reply.X = x
	}
	reply.Bound = min(reply.Bound, reply.Cost)
	return true
}

// before goes before the MILP solver, and gives that what is left of the goal. The small solver may be nil.
func (s *smallSolver) before(ctx context.Context, r *request, goal Goal, solver func(Goal) Reply) Reply {
	if s == nil {
		return solver(goal)
	}
	known, solved := s.solve(ctx, r, goal)
	if solved {
		return known
	}
	length := work.Stopwatch(ctx)
	reply := solver(known.beyond(goal))
	s.noteSolver(length(), ctx.Err() != nil)
	if known.Cost < reply.Cost {
		reply.X, reply.Y, reply.Cost = known.X, known.Y, known.Cost
		reply.Bound = min(reply.Bound, known.Cost)
	}
	if known.Bound >= reply.Bound && !reply.Unbounded() {
		reply.Bound, reply.OnSolver = known.Bound, known.OnSolver
	}
	return reply
}
