package auto

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/branchprice"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/localsearch"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

type worker struct {
	*search
	id    int
	judge *ledger.Judge
	local *localsearch.Search // nil if left out
	nodes *branchprice.Worker
	freed int // variables in a neighbourhood
	turns int
}

func newWorker(s *search, id int) *worker {
	w := &worker{search: s, id: id, judge: s.NewJudge(), freed: 12}
	if s.uses(Local) {
		w.local = localsearch.New(w.judge)
	}
	w.nodes = branchprice.NewWorker(w.judge)
	return w
}

func (w *worker) run(ctx context.Context) {
	fast := w.judge.Oracle.Fast()
	// The first worker goes straight to the cheap stages, which settle small problems before a MILP could.
	if w.id == 0 && fast && w.turns == 0 {
		if w.sweeps() {
			w.sweep(ctx)
		}
		w.startNominal(ctx)
		w.turn(ctx)
	}
	for ctx.Err() == nil && !w.settled() {
		if w.id > 0 || w.Threads == 1 || !fast && (w.turns > 0 || !w.uses(Exact)) || math.IsInf(w.Cutoff(), 1) && w.turns > 0 {
			if opening, ok := <-w.openings; ok {
				opening(w, ctx)
				continue
			}
		}
		if !w.turn(ctx) && len(w.openings) == 0 {
			return
		}
	}
}

// turn gives each continuing stage a slice of the budget, and reports whether any had something to do.
func (w *worker) turn(ctx context.Context) (busy bool) {
	w.turns++
	work.Spend(ctx, 1) // so that a counted run ends even if every stage is idle
	if !w.judge.Oracle.Fast() {
		return w.slowTurn(ctx)
	}
	if w.tree != nil {
		w.slice(ctx, treeSlice, func(part context.Context) { w.nodes.Run(part, w.tree, math.MaxInt) })
		if w.local != nil && !w.settled() {
			w.slice(ctx, neighbourhoodSlice, w.searchNeighbourhoods)
			w.slice(ctx, localSlice, w.local.Run)
		}
		return true
	}
	if w.local != nil && !math.IsInf(w.Cutoff(), 1) {
		w.slice(ctx, loneLocalSlice, w.local.Run)
		busy = true
	}
	if enumerable(w.judge, w.box) || !busy || w.id == w.Threads-1 && w.turns&(w.turns-1) == 0 {
		busy = w.bound(ctx, 0.1) || busy
	}
	return busy
}

// The work that each continuing stage gets in a turn; a thousand is some milliseconds.
const (
	treeSlice          = 6000
	neighbourhoodSlice = 1500
	localSlice         = 700
	loneLocalSlice     = 20_000 // where there is no tree
)

// slice runs a stage for an amount of work that grows with the instance, so that it gets something done.
func (w *worker) slice(ctx context.Context, units int64, stage func(context.Context)) {
	part, cancel := work.WithLimit(ctx, units*int64(1+len(w.In.First)/100))
	defer cancel()
	stage(part)
}

// slowTurn is for second stages that take a MILP each, where nothing useful fits in a short slice.
func (w *worker) slowTurn(ctx context.Context) (busy bool) {
	if w.id == 0 {
		busy = w.bound(ctx, 0.5)
	}
	if w.tree != nil && !w.settled() {
		work.Within(ctx, 0.2, func(part context.Context) { w.nodes.Run(part, w.tree, math.MaxInt) })
		busy = true
	}
	if leader := w.Leader(); w.local != nil && leader != nil && leader.Solved() && !w.settled() {
		work.Within(ctx, 0.4, w.local.Run)
		busy = true
	}
	return busy
}

// bound runs enumeration or classical CCG, unless another worker does. Once nothing seems able to beat the
// leader, all that is left is to prove the leader's own value.
func (w *worker) bound(ctx context.Context, share float64) (busy bool) {
	if !w.uses(Exact) || !w.bounding.TryLock() {
		return false
	}
	defer w.bounding.Unlock()
	if w.local == nil || math.IsInf(w.Cutoff(), 1) {
		share = 1
	}
	before, converged := w.Cutoff(), false
	if enumerable(w.judge, w.box) {
		enumerate(ctx, w.judge, w.box)
	} else {
		for _, xi := range w.Survivals() {
			w.ccg.Add(xi)
		}
		if leader := w.Leader(); leader != nil {
			w.ccg.Add(leader.Scenario)
		}
		work.Within(ctx, share, func(part context.Context) { converged = w.ccg.Run(part, w.judge) })
	}
	w.judge.Refresh(ctx)
	if leader := w.Leader(); leader != nil && w.Exhausted() && !w.Closed() {
		request := ledger.Proof
		request.Acceptable = ledger.ClosedGap / 4
		work.Within(ctx, 0.5, func(part context.Context) { w.judge.Prove(part, leader, request) })
	}
	return !converged || w.Cutoff() != before
}

// startNominal offers the best decision for one scenario, and the smallest one, which is often safe.
func (w *worker) startNominal(ctx context.Context) {
	if !w.uses(Local) {
		return
	}
	point := append(slices.Clip(w.In.Set.Centre), make([]float64, len(w.judge.Oracle.PricedRows()))...)
	x := slices.Clone(w.judge.Oracle.Price(ctx, point, nil, w.box, recourse.Within(0.01)).X)
	for _, start := range [][]float64{w.box.Lower, x} {
		if start != nil {
			work.Within(ctx, 0.1, func(part context.Context) { w.judge.Offer(part, start, "nominal") })
		}
	}
}

func (w *worker) neural(ctx context.Context) {
	var decisions [][]float64
	work.Within(ctx, w.openingShare(), func(part context.Context) {
		w.Network(part, func(x, scenario []float64) {
			w.AddScenario(scenario, false)
			w.Standby(x, Neural, math.Inf(1))
			decisions = append(decisions, x)
		})
	})
	w.offerAll(ctx, decisions, Neural)
}

// openingShare is what a one-off stage gets of the budget that is left.
func (w *worker) openingShare() float64 {
	if w.local == nil && !w.uses(Exact) {
		return 0.9 / float64(1+len(w.openings)/w.Threads)
	}
	return 0.15
}

func (w *worker) relaxed(ctx context.Context) {
	if !w.sweeps() {
		w.counterpart(ctx, Relaxed, counterpart.Relaxed)
	}
}

// sweeps reports whether the relaxed problem is solved by sweeping the budget's price, which then comes first of all.
func (w *worker) sweeps() bool { return w.tree != nil && w.uses(Relaxed) && w.nodes.CanSweep() }

func (w *worker) sweep(ctx context.Context) {
	var x []float64
	if work.Within(ctx, 0.4, func(part context.Context) { x = w.nodes.Sweep(part) }); x != nil {
		work.Within(ctx, 0.8, func(part context.Context) { w.judge.Offer(part, x, Relaxed) })
	}
}

func (w *worker) static(ctx context.Context) { w.counterpart(ctx, Static, counterpart.Static) }

func (w *worker) counterpart(ctx context.Context, stage string, solve counterpart.Counterpart) {
	var outcome counterpart.Outcome
	work.Within(ctx, w.openingShare(), func(part context.Context) {
		outcome = solve(part, w.In, milp.Options{RelativeGap: 1e-4, Effort: milp.Thorough, StallNodes: 500}, func(x []float64, guarantee float64) {
			w.Standby(x, stage, guarantee)
		})
	})
	w.RaiseUnconfirmed(outcome.Bound, outcome.Confirm)
	if w.offerAll(ctx, outcome.Decisions, stage); !math.IsInf(outcome.Guarantee, 1) {
		w.Submit(outcome.Decisions[len(outcome.Decisions)-1], stage, outcome.Guarantee)
	}
}

// offerAll starts from the last decision, which is likely the best and makes the others cheap to refute.
func (w *worker) offerAll(ctx context.Context, decisions [][]float64, stage string) {
	if !w.judge.Oracle.Fast() {
		decisions = decisions[max(len(decisions)-3, 0):]
	}
	for _, x := range slices.Backward(decisions) {
		work.Within(ctx, 0.5, func(part context.Context) { w.judge.Offer(part, x, stage) })
	}
}

const neighbourhoodNodes = 60

// searchNeighbourhoods fixes most of the leader and solves for the rest by branch-and-price. The number of
// free variables adapts, so that about half of these small trees finish.
func (w *worker) searchNeighbourhoods(ctx context.Context) {
	for leader := w.Leader(); leader != nil && ctx.Err() == nil; leader = w.Leader() {
		box := uncertainty.Box{Lower: slices.Clone(leader.X), Upper: slices.Clone(leader.X)}
		for _, i := range w.judge.Rand.Perm(len(leader.X))[:min(w.freed, len(leader.X))] {
			box.Lower[i], box.Upper[i] = w.box.Lower[i], w.box.Upper[i]
		}
		small := branchprice.New(Local, box, leader.Scenario)
		work.Spend(ctx, 1)
		if w.nodes.Run(ctx, small, neighbourhoodNodes); small.Done() {
			w.freed = min(w.freed+1, len(leader.X))
		} else if ctx.Err() == nil {
			w.freed = max(w.freed-1, 4)
		}
	}
}
