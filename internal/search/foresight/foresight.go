// Package foresight is branch and bound on x under wait-and-see bounds (Madansky 1960), for ξ in the rows of a small
// MILP. Within a node, x and y are chosen together for one known scenario, which can only help:
//
//	worst case of any x in the node  ≥  min over x in the node, y  of cost(x, y, ξ),   for every ξ ∈ Ξ.
//
// That keeps y whole, so it is far above a weak LP's bound. But a free x dodges the scenario. So the next scenario
// strikes hardest at what is fixed, and the node is split on the free x that it would most like to strike.
package foresight

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Stage searches that tree.
var Stage = search.Stage{
	Name: "wait_and_see",
	Needs: need.All{need.BinaryX, need.FewX, need.Repairable,
		need.That("a small MILP, and an integer set", func(t *traits.Traits) bool {
			return t.SmallRecourse() && t.Set == traits.Integer
		})},
	// An assignment has its own quick oracle for a given x, but not for x and y together.
	Supports: func(t *traits.Traits) bool { return t.Oracle == recourse.ByAssignment },
	// It takes one core, since Benders cuts may be slower to start and sooner to end.
	Tasks: func(*ledger.Ledger, int) []search.Task { return []search.Task{&worker{}} },
}

const (
	// A node tries up to maxScenarios, for as long as they raise its bound.
	maxScenarios = 3
	// Where a solve takes more than usualSolve, many nodes of an LP do more. So the stage ends once its solves are
	// maxLag behind that pace. They may be as far ahead, and none takes more than longestSolve.
	usualSolve, longestSolve, maxLag = 6 * time.Millisecond, 25 * time.Millisecond, 100 * time.Millisecond
	// The decision of one node in offerEvery is scored.
	offerEvery = 8
	maxNodes   = 500_000
)

type node struct {
	path     *bestfirst.Path
	scenario []float64
}

type worker struct {
	*ledger.Judge
	claim.Basis
	tree  *bestfirst.Tree[node]
	aim   *aim
	lag   time.Duration
	nodes int
}

func (w *worker) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if w.Judge = turn.Judge; w.tree == nil {
		w.tree, w.aim = bestfirst.Minimizing[node](), newAim(w.In)
		w.tree.Add(math.Inf(-1), node{scenario: w.In.Set.Centre})
	}
	outcome, before := search.Idle, w.tree.Bound()
	for outcome == search.Idle || !turn.Over() {
		if w.lag >= maxLag || w.tree.Open() > maxNodes {
			return search.Done
		}
		bound, n, found := w.tree.Take(w.ToBeat())
		if !found {
			break
		}
		outcome = search.Worked
		w.process(ctx, bound, n)
		w.tree.Release(bound)
	}
	bound := w.tree.Bound()
	if w.RaiseBound(w.Supports(bound)); bound > before && bound >= w.Bound() {
		return search.Advanced
	}
	return outcome
}

// process keeps even a node that is pruned, since a proof may make the incumbent costlier.
func (w *worker) process(ctx context.Context, bound float64, n node) {
	box := uncertainty.Box{Lower: slices.Clone(w.Traits.FirstBox.Lower), Upper: slices.Clone(w.Traits.FirstBox.Upper)}
	for limits := range n.path.All() {
		box.Lower[limits.Variable], box.Upper[limits.Variable] = limits.Lower, limits.Upper
	}
	level := w.ToBeat()
	if slices.Equal(box.Lower, box.Upper) {
		bound = max(bound, w.Accept(w.Estimate(ctx, box.Lower, level, n.scenario).FloorClaim()))
		if bound >= w.ToBeat() || ctx.Err() != nil {
			w.tree.Add(bound, n)
		} else {
			w.tree.Close(bound)
		}
		return
	}
	bound, x, variable := w.raise(ctx, bound, &n, box, level)
	if bound >= level || ctx.Err() != nil {
		w.tree.Add(bound, n)
		return
	}
	if w.nodes++; x != nil && w.nodes%offerEvery == 1 {
		w.Offer(ctx, x)
	}
	for value := range 2 {
		w.tree.Add(bound, node{n.path.Branch(variable, float64(value), float64(value)), n.scenario})
	}
}

// raise gives a node the best scenario that it finds. It returns the decision for that, or nil, and an x to split on.
func (w *worker) raise(
	ctx context.Context, bound float64, n *node, box uncertainty.Box, level float64,
) (raised float64, x []float64, variable int) {
	best, xi := math.Inf(-1), n.scenario
	variable = firstFree(box, nil)
	for range maxScenarios {
		goal := recourse.Goal{Enough: best, GiveUp: level, Tolerance: twostage.Margin(level, w.Gap/10)}
		reply := w.solve(ctx, xi, box, goal)
		if reply.Bound <= best || reply.Cost <= best {
			break
		}
		best, n.scenario = w.Accept(claim.Of(reply.Bound, reply.OnSolver)), xi
		if best >= level || !reply.Found() {
			break
		}
		x = slices.Clone(reply.X)
		if xi, variable = w.aim.strike(ctx, box, x, reply.Y); xi == nil || slices.Equal(xi, n.scenario) {
			break
		}
	}
	return max(bound, best), x, variable
}

func (w *worker) solve(ctx context.Context, xi []float64, box uncertainty.Box, goal recourse.Goal) recourse.Reply {
	brief, stop := work.For(ctx, longestSolve)
	defer stop()
	length := work.Stopwatch(ctx)
	reply := w.Oracle.Price(brief, xi, nil, box, goal)
	w.lag = max(w.lag+length()-usualSolve, -maxLag)
	return reply
}
