// Package branchprice is branch-and-price for uncertain costs and integer x (Kämmerling and Kurtz 2020; Arslan and
// Detienne 2022).
//
// Within a node, let the decision maker choose x as well as y after seeing ξ. That can only help, so
//
//	max over ξ of  min over x in the node, y  of cost(x, y, ξ)
//
// bounds the node, and every ξ gives a valid bound by one deterministic solve. Column generation finds the
// best ξ, and with it a mixture of (x, y) pairs. If they share their x the bound is that x's true worst
// case; otherwise the node branches on a variable where they differ.
package branchprice

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Stage is one tree over all decisions, which every core can work on.
var Stage = search.Stage{
	Name:  "branch_and_price",
	Needs: priceable,
	// It leads unless one MILP holds the whole problem, or each column is a MILP too large to solve.
	Supports: func(t *traits.Traits) bool { return t.IntegralRelaxation || t.HardRecourse() },
	Partial:  func(t *traits.Traits) bool { return !t.KnapsackShaped }, // a column may take a hard MILP
	Tasks: func(_ *ledger.Ledger, cores int) []search.Task {
		shared := newTree()
		return search.Each(cores, func() search.Task { return &worker{tree: shared} })
	},
}

var priceable = need.All{need.IntegerX, need.CostsAlone, need.ConvexSet}

func (w *worker) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if w.Judge == nil {
		w.prepare(turn.Judge)
	}
	// With a solver that fails, no node is ever pruned.
	if w.In.Err() != nil && math.IsInf(w.Cutoff(), 1) {
		return search.Idle
	}
	before := w.tree.Bound()
	if w.run(ctx, turn.Over) == 0 {
		return search.Idle
	}
	bound := w.tree.Bound()
	w.RaiseBound(w.tree.Supports(bound))
	if bound > before { // even below another stage's bound, which will not rise again
		return search.Advanced
	}
	return search.Worked
}
