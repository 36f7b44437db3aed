// Package side solves a problem that a fast solver knows but for some side rows. It relaxes those rows:
//
//	min cost(z)  over the core's points,  subject to  a_r·z ≤ b_r  for each side row r.
//
// The core's optimum is a bound, and the answer if it happens to meet them. Otherwise a short row that it breaks is
// branched on. A long one is priced: for any λ ≥ 0,
//
//	min over the core of  cost(z) + Σ λ_r (a_r·z − b_r)
//
// is a bound too (Geoffrion 1974), and column generation finds the best λ. The search is depth first.
package side

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Row requires that the sum of Terms is at most Limit. It may be passed by Tolerance.
type Row struct {
	Terms            []milp.Term
	Limit, Tolerance float64
}

func (r *Row) excess(z []float64) float64 { return milp.Expr{Const: -r.Limit, Terms: r.Terms}.At(z) }

// Point is what a solve has found. Z is nil, and Cost is +Inf, if that is no point.
type Point struct {
	Z           []float64
	Cost, Bound float64
	Split       *Split // from a core that needs smaller bounds to close its gap; else nil
}

// Split parts an integer's range above a value.
type Split struct {
	Index   int
	Below   float64
	upFirst bool
}

// Core minimises cost(z) + charges·z within some bounds. The point may be overwritten by its next call.
type Core func(ctx context.Context, charges []float64, bounds []milp.Variable, goal choice.Goal) Point

// Search holds the memory of its solves, for one goroutine.
type Search struct {
	Core   Core
	Rows   []Row
	Bounds []milp.Variable // finite; a solve leaves them as they were
	// Patience is the most calls of the core in a solve. Fewer are allowed while solves keep running out of them.
	Patience int
	// AtRoot, unless it is nil, precedes each call of the core on the whole problem, with what to add to its bounds.
	AtRoot func(shift float64)

	goal      choice.Goal
	best      Point
	floor     float64 // the least bound of the nodes that are done with
	calls     int     // that are left
	shortfall int     // how often the patience has been halved
	trail     []change
	charges   []float64
	master    master
}

type change struct {
	index  int
	before milp.Variable
}

// maxShortfall leaves a search a few calls, so that it notices when problems get easy again.
const maxShortfall = 5

// Solve does as much as a goal needs, or its patience allows. The point is overwritten by the next solve.
func (s *Search) Solve(ctx context.Context, goal choice.Goal) Point {
	s.goal, s.floor, s.calls = goal, math.Inf(1), s.Patience>>s.shortfall
	s.best = Point{Z: s.best.Z[:0], Cost: math.Inf(1)}
	s.master.reset()
	s.explore(ctx, math.Inf(-1), make([]float64, len(s.Rows)), true)
	if s.calls <= 0 {
		s.shortfall = min(s.shortfall+1, maxShortfall)
	} else {
		s.shortfall = max(s.shortfall-1, 0)
	}
	found := Point{Cost: s.best.Cost, Bound: min(s.floor, s.best.Cost)}
	if !math.IsInf(found.Cost, 1) {
		found.Z = s.best.Z
	}
	return found
}

func (s *Search) wantsHeuristic() bool { return math.IsInf(s.goal.Tolerance, 1) }

// rounding is the share of a cost by which a bound may miss it.
const rounding = 1e-12

// level is the cost that a point must beat to be of interest.
func (s *Search) level() float64 {
	if s.wantsHeuristic() || math.IsInf(s.best.Cost, 1) {
		return min(s.best.Cost, s.goal.GiveUp)
	}
	return min(s.best.Cost-max(s.goal.Tolerance, rounding*math.Abs(s.best.Cost)), s.goal.GiveUp)
}

// isOver reports whether a node with that bound gets no more work.
func (s *Search) isOver(ctx context.Context, bound float64) bool {
	return bound >= s.level() || s.best.Cost <= s.goal.Enough || s.calls <= 0 || ctx.Err() != nil
}

// explore searches within the bounds, from some prices.
func (s *Search) explore(ctx context.Context, bound float64, prices []float64, isRoot bool) {
	defer s.undo(len(s.trail))
	if !isRoot && (s.isOver(ctx, bound) || s.wantsHeuristic() && !math.IsInf(s.best.Cost, 1)) {
		s.floor = min(s.floor, bound)
		return
	}
	if !s.propagate() {
		return
	}
	bound, next := s.relax(ctx, bound, prices, isRoot)
	if next == nil || s.isOver(ctx, bound) {
		s.floor = min(s.floor, bound)
		return
	}
	own, mark := s.Bounds[next.Index], len(s.trail)
	halves := [2]milp.Variable{own, own}
	if halves[0].Upper, halves[1].Lower = next.Below, next.Below+1; next.upFirst {
		halves[0], halves[1] = halves[1], halves[0]
	}
	for _, half := range halves {
		s.narrow(next.Index, half)
		s.explore(ctx, bound, slices.Clone(prices), false)
		s.undo(mark)
	}
}

func (s *Search) narrow(index int, to milp.Variable) {
	s.trail = append(s.trail, change{index, s.Bounds[index]})
	s.Bounds[index] = to
}

// undo takes back all but that many changes.
func (s *Search) undo(count int) {
	for _, c := range slices.Backward(s.trail[count:]) {
		s.Bounds[c.index] = c.before
	}
	s.trail = s.trail[:count]
}

// relief is the value at which a term strains its row least.
func (s *Search) relief(t milp.Term) float64 {
	if t.Coef > 0 {
		return s.Bounds[t.Index].Lower
	}
	return s.Bounds[t.Index].Upper
}

// propagate keeps each variable to what its rows have room for. It reports whether all rows can still hold.
func (s *Search) propagate() bool {
	for r := range s.Rows {
		row := &s.Rows[r]
		room, size := row.Limit+row.Tolerance, 0.0
		for _, t := range row.Terms {
			room, size = room-t.Coef*s.relief(t), size+math.Abs(t.Coef*s.relief(t))
		}
		if room += rounding * size; room < 0 {
			return false
		}
		for _, t := range row.Terms {
			v := s.Bounds[t.Index]
			if math.Abs(t.Coef)*(v.Upper-v.Lower) <= room {
				continue
			}
			reach := math.Floor(room / math.Abs(t.Coef))
			if !v.Integer {
				reach = max(room-row.Tolerance, 0) / math.Abs(t.Coef)
			}
			if t.Coef > 0 {
				v.Upper = v.Lower + reach
			} else {
				v.Lower = v.Upper - reach
			}
			s.narrow(t.Index, v)
		}
	}
	return true
}

// offer keeps a point that meets the side rows, if it is the best.
func (s *Search) offer(z []float64, cost float64) {
	if cost < s.best.Cost {
		s.best.Z, s.best.Cost = append(s.best.Z[:0], z...), cost
	}
}
