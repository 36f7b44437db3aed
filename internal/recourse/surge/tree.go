package surge

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Tree is a partition of the set into cells, each with a plan (Bertsimas and Dunning 2016). The highest of their worst
// costs is a guarantee. The cell that sets it gets a better plan, or else is split. It is safe for concurrent use.
type Tree struct {
	problem *Problem
	homes   Plan
	ceiling float64

	cells           *bestfirst.Tree[node] // by cost
	steps, planners atomic.Int64
}

type node struct {
	cell *Cell
	plan Plan
	cost float64
	// overload is by how much the groups' worst loads exceeded all capacity, when a plan was last sought above it.
	overload float64
	// Since the plan last improved: the splits, and the searches that failed although they had hope.
	splits, failures int
}

const (
	// A search makes that many moves for each item: for the groups, for the root, and for a cell. The last grows by
	// persistence of itself after each failure.
	homeEffort, rootEffort, cellEffort, persistence = 100, 10, 0.3, 0.5
	leastMoves                                      = 6
	// homeShare is the share of the spare capacity that the scenario for the groups takes up.
	homeShare = 0.85
	// A search aims to save savingAim of its cell's cost. If it saves less than half of that, the cell is split.
	savingAim = 0.004
	// Where the loads cannot all fit, a search comes only once they have fallen by overloadStep items, or after
	// patience splits.
	overloadStep, patience = 1.5, 8
	// With up to exactItems, each exactEvery failures bring an exact solve.
	exactItems, exactEvery = 32, 12
)

// NewTree plans for the whole set.
func NewTree(ctx context.Context, problem *Problem) *Tree {
	t := &Tree{problem: problem, homes: homesOf(ctx, problem), cells: bestfirst.Maximizing[node]()}
	t.ceiling = problem.ceiling()
	p := t.NewPlanner()
	p.Enter(nil)
	plan, cost := p.Improve(ctx, make(Plan, len(problem.Items)), math.Inf(-1), rootEffort*len(problem.Items))
	for before := math.Inf(1); cost < before; { // the tabu search is poor at choosing what to leave out
		before = cost
		plan, cost = p.reassign(ctx, plan, cost, math.Inf(1))
	}
	t.cells.Add(cost, node{plan: plan, cost: cost, overload: math.Inf(1)})
	return t
}

// homesOf plans for the scenario in which all items surge alike, by nearly as much as the bins can hold.
func homesOf(ctx context.Context, problem *Problem) Plan {
	room, rise := floats.Sum(problem.Capacities), 0.0
	for _, item := range problem.Items {
		weight := item.lightest()
		room, rise = room-weight.Base, rise+weight.Slope*item.Most
	}
	even, share := *problem, 0.0
	if room > 0 {
		share = min(homeShare*room/rise, 1)
	}
	even.Budget, even.Items = 0, slices.Clone(problem.Items)
	for j, item := range problem.Items {
		even.Items[j].Options = slices.Clone(item.Options)
		for at, o := range item.Options {
			even.Items[j].Options[at].Weight.Base = o.Weight.At(share * item.Most)
		}
	}
	outside := make(Plan, len(problem.Items))
	p := newPlanner(&even, outside, 0)
	p.Enter(nil)
	homes, _ := p.Improve(ctx, outside, math.Inf(-1), homeEffort*len(problem.Items))
	return homes
}

// NewPlanner returns what one goroutine needs to work on the tree.
func (t *Tree) NewPlanner() *Planner {
	return newPlanner(t.problem, t.homes, uint64(t.planners.Add(1)))
}

// Standing returns the guarantee, and the steps that have led to it.
func (t *Tree) Standing() (guarantee float64, steps int) {
	if guarantee = t.cells.Bound(); guarantee > t.ceiling {
		guarantee = math.Inf(1)
	}
	return guarantee, int(t.steps.Load())
}

const (
	// The open cells take at most maxBytes. Each takes nodeBytes besides its plan.
	maxBytes, nodeBytes = 256 << 20, 160
	// itemsPerUnit converts the passes of a step over the items into units of work.
	itemsPerUnit = 6
)

// Step works on the costliest cell, and reports whether that could bring the guarantee nearer to a level.
func (t *Tree) Step(ctx context.Context, p *Planner, level float64) bool {
	if t.cells.Open()*(nodeBytes+2*len(t.homes)) > maxBytes {
		return false
	}
	taken, n, found := t.cells.Take(max(level, t.cells.ClosedBound()))
	if !found {
		return false
	}
	defer t.cells.Release(taken)
	t.steps.Add(1)
	work.Spend(ctx, 1+len(p.Items)/itemsPerUnit)
	p.Enter(n.cell)
	if p.replan(ctx, &n, level) || ctx.Err() != nil {
		t.cells.Add(n.cost, n)
		return true
	}
	parts := 0
	for _, cell := range p.Split(n.cell, n.plan) {
		if p.Enter(cell) {
			cost := min(n.cost, p.Measure(n.plan))
			t.cells.Add(cost, node{cell, n.plan, cost, n.overload, n.splits + 1, n.failures})
			parts++
		}
	}
	if parts == 0 { // it stays in the list for Suspect, where no Take reaches it
		t.cells.Close(n.cost)
		t.cells.Add(n.cost, n)
	}
	return true
}

// replan seeks a better plan for the cell that the planner is in, and reports whether it found one worth having.
func (p *Planner) replan(ctx context.Context, n *node, level float64) bool {
	overload, before := p.overload(), n.cost
	hopeless := overload > 0 && n.splits < patience
	if hopeless && overload >= n.overload-overloadStep*p.tabu.meanWeight {
		return false
	}
	wanted := min(savingAim*math.Abs(before), before-level)
	moves := cellEffort * (1 + persistence*float64(n.failures)) * float64(len(p.Items))
	plan, cost := p.Improve(ctx, n.plan, before-wanted, max(int(moves), leastMoves))
	if cost >= before-wanted/2 && n.failures%exactEvery == exactEvery-1 && len(p.Items) <= exactItems {
		plan, cost = p.reassign(ctx, plan, before-wanted/2, wanted)
	}
	n.plan, n.cost, n.overload = plan, min(cost, before), overload
	if n.cost < before-wanted/2 {
		n.splits, n.failures = 0, 0
		return true
	}
	if !hopeless {
		n.failures++
	}
	return false
}

// Suspect returns each item's use of the budget in a scenario of the costliest cell. It spends what is spare on
// the items that weigh most for it.
func (t *Tree) Suspect(p *Planner) []float64 {
	costliest, _ := t.cells.Peek()
	p.Enter(costliest.cell)
	p.all = p.all[:0]
	for j, weight := range p.lightest {
		p.all = append(p.all, rising{j, weight.Slope})
	}
	uses := make([]float64, len(p.Items))
	p.price(p.all, &prices{}, uses)
	for j := range uses {
		uses[j] += p.ranges[j].Lower
	}
	return uses
}
