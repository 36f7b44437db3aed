package branchcut

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/benders"
	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/luck"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

const (
	cutsPerRound = 6
	// A fractional x is cut only if that closes worthwhile of its node's gap, taken as widestGap at most. At the root
	// rootViolation of the bound is enough. Elsewhere the pool is tried first, and then one ascent.
	worthwhile, widestGap, rootViolation = 0.2, 0.1, 1e-3
	// A worker plunges into a child whose bound is in the lower plungeShare of the gap. From one in diveEvery of the
	// nodes that it takes, it goes all the way down.
	plungeShare, diveEvery = 0.5, 50
)

// worker is one core of the tree.
type worker struct {
	*ledger.Judge
	tree   *tree
	solver *lp.Solver
	master *master
	pool   pool

	node    *node // in hand, or nil
	ascents int   // rounds of them at that node

	seeds   int // tries to give its LP a floor
	floored bool
	waiting bool // for some other stage to bound the optimum
	stalled bool // for the provers to finish with the decision of a node

	diving bool        // it goes on to a decision, whatever the bound
	taken  int         // nodes, from the queue
	luck   luck.Record // of its ascents
}

func (w *worker) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if w.Judge = turn.Judge; w.solver == nil {
		w.solver = w.tree.strengthened(w.Oracle.Linear().Form).NewSolver()
		w.master = newMaster(w.solver.Form)
	}
	outcome, before := search.Idle, w.tree.Bound()
	w.tree.collect(w.Ledger)
	w.RaiseBound(w.tree.Supports(w.tree.Bound()))
	w.waiting = w.waiting && math.IsInf(w.Bound(), 0)
	for !w.waiting && (outcome == search.Idle || !turn.Over()) {
		if w.node == nil {
			_, w.node, _ = w.tree.Take(w.ToBeat())
			w.taken++
			w.ascents, w.diving = 0, w.taken%diveEvery == 1
		}
		if w.node == nil {
			break
		}
		outcome = search.Worked
		if w.node.decision != nil {
			w.judgeLeaf(ctx)
		} else {
			w.round(ctx)
		}
		if w.stalled {
			w.stalled, outcome = false, search.Idle
			break
		}
	}
	if w.node != nil { // another core may go on with it
		w.finish(math.Inf(-1), w.node)
	}
	if outcome == search.Worked && w.hasQuickLeaves() && w.tree.Bound() > before {
		return search.Advanced // it may overtake a tree whose bounds are higher, but slower
	}
	return outcome
}

// finish hands back the node in hand as some parts, and keeps the first if its bound is below a level.
func (w *worker) finish(level float64, parts ...*node) {
	w.node = w.tree.replace(w.node, parts, level)
	w.RaiseBound(w.tree.Supports(w.tree.Bound()))
}

// round solves the node's LP once, and then cuts, branches or sets the node aside.
func (w *worker) round(ctx context.Context) {
	solution := w.master.solve(ctx, w.node)
	solved := new(*w.node)
	solved.bound, solved.cuts = max(solved.bound, solution.Bound), w.master.Binding()
	switch {
	case solution.Status == milp.Infeasible:
		w.finish(math.Inf(-1))
		return
	case solution.Status == milp.Unbounded:
		w.seed(ctx)
		return
	case solution.Status != milp.Optimal:
		w.giveUp(ctx, w.node)
		return
	case solved.bound >= w.ToBeat():
		w.tree.learn(solved)
		w.finish(math.Inf(-1), solved)
		return
	}
	x := slices.Clone(solution.Values[:len(w.In.First)])
	variable := w.tree.branchingVariable(w.In.First, x)
	var refuted bool
	if variable >= 0 {
		refuted = w.cutFractional(ctx, x, solved)
	} else {
		refuted = w.cutWhole(ctx, x, solved)
	}
	switch {
	case refuted || ctx.Err() != nil:
		w.finish(math.Inf(1), solved)
	case variable >= 0:
		w.branch(solved, variable, solution.Values)
	case solved.bound >= w.ToBeat():
		w.finish(math.Inf(-1), solved)
	case w.hasLeaves():
		w.isolate(x, solved)
	default:
		w.giveUp(ctx, solved)
	}
}

// giveUp drops a node on which arithmetic allows no progress. The other stages must then close the gap.
func (w *worker) giveUp(ctx context.Context, n *node) {
	if ctx.Err() == nil {
		w.tree.Close(n.bound)
		w.finish(math.Inf(-1))
	}
}

func (w *worker) branch(n *node, variable int, values []float64) {
	w.tree.learn(n)
	value, below := values[variable], math.Floor(values[variable])
	if count := len(values) - 1; w.master.switches != nil {
		if whole := math.Floor(values[count] + tolerance.Integrality); whole < w.master.Variables()[count].Upper {
			variable, value, below = count, values[count], whole
		}
	}
	bounds := w.master.Variables()[variable]
	child := func(lower, upper, whole float64) *node {
		own := &node{path: n.path.Branch(variable, lower, upper), bound: n.bound, cuts: n.cuts}
		if variable < len(w.In.First) {
			own.origin = bestfirst.Branching{Variable: variable, Shift: whole - value, Before: n.bound}
		}
		return own
	}
	up, down := child(below+1, bounds.Upper, below+1), child(bounds.Lower, below, below)
	if variable >= len(w.In.First) {
		up, down = down, up
	}
	// A plunge finds decisions, and its LPs differ little.
	level := math.Inf(1)
	if bound := w.Bound(); !w.diving && !math.IsInf(bound, 0) {
		level = bound + plungeShare*(w.Cutoff()-bound)
	}
	w.ascents = 0
	w.finish(level, up, down)
}

// maxSeeds bounds the search for a first x that has a plan.
const maxSeeds = 100

// seed gives an unbounded LP a floor: the cut of some x that has a plan, or else a value far below the search's bound.
func (w *worker) seed(ctx context.Context) {
	w.seeds++
	switch bound := w.Bound(); {
	case w.seeds <= maxSeeds && !w.master.BoundsCost():
		if x := w.master.anyDecision(ctx); x != nil {
			w.cutAt(ctx, x, w.In.Set.Centre, math.Inf(-1))
		}
	case w.floored:
		w.giveUp(ctx, w.node)
	case math.IsInf(bound, 0):
		w.waiting = true
	default:
		w.master.setFloor(bound - math.Abs(bound) - 1)
		w.floored = true
	}
}

// violation is the least that makes a cut worthwhile.
func (w *worker) violation(n *node) float64 {
	return worthwhile * min(w.Cutoff()-n.bound, twostage.Margin(n.bound, widestGap))
}

// cutFractional looks for cuts that close a good part of the node's gap, and reports whether it added any.
func (w *worker) cutFractional(ctx context.Context, x []float64, n *node) bool {
	isRoot := n.path == nil
	violation := w.violation(n)
	if isRoot {
		violation = min(violation, twostage.Margin(n.bound, rootViolation))
	}
	level := n.bound + violation
	if w.cutFromPool(ctx, x, level) {
		return true
	}
	if w.ascents++; w.ascents > 1 && !isRoot || w.Traits.Protects { // there the duals know only the big-Ms
		return false
	}
	if w.hasQuickLeaves() && !isRoot {
		return w.cutSparingly(ctx, x, n, level)
	}
	request := lp.Request{Level: level, Wanted: 1, Starts: w.starts(n, 1)}
	if isRoot {
		request = lp.Request{Level: level, Wanted: cutsPerRound, Starts: w.starts(n, cutsPerRound), Kicks: cutsPerRound}
	}
	refuted, _ := w.cutByAscent(ctx, x, request)
	return refuted
}

// cutWhole is cutFractional for a decision, which it enters if it may be the best.
func (w *worker) cutWhole(ctx context.Context, x []float64, n *node) bool {
	for i, v := range w.In.First {
		if v.Integer {
			x[i] = math.Round(x[i]) + 0
		}
	}
	level := n.bound + twostage.Margin(n.bound, w.Gap/20)
	if w.cutFromPool(ctx, x, level) {
		return true
	}
	if w.Traits.Protects && w.In.Admits(x) {
		return w.cutByAttack(ctx, x, level)
	}
	if w.hasQuickLeaves() && n.path != nil && w.Incumbent() != nil {
		return w.cutSparingly(ctx, x, n, n.bound+w.violation(n))
	}
	request := lp.Request{Level: level, Wanted: cutsPerRound, Starts: w.starts(n, cutsPerRound)}
	refuted, worst := w.cutByAscent(ctx, x, request)
	if w.hasLeaves() { // its leaf comes when no other promises more
		if refuted && w.isLeap(worst) && w.In.Admits(x) {
			w.Offer(ctx, x)
		}
		return refuted
	}
	if refuted && !w.IsProgress(worst) || !w.In.Admits(x) {
		return refuted
	}
	scenario := w.Examine(ctx, x).Scenario
	return scenario != nil && w.cutAt(ctx, x, scenario, level) || refuted
}

// cutByAttack asks only for some scenario above the level, since a full search of the failures is costly.
// If the provers are still at it, the node waits for them.
func (w *worker) cutByAttack(ctx context.Context, x []float64, level float64) bool {
	score := w.Challenge(ctx, x, level)
	if score.Scenario != nil && w.cutAt(ctx, x, score.Scenario, level) {
		return true
	}
	known := w.Lookup(x)
	w.stalled = known != nil && !known.Settled(w.Tolerance())
	return w.stalled
}

// starts lists that many scenarios of a node's cuts, or at least one.
func (w *worker) starts(n *node, count int) (starts [][]float64) {
	for _, at := range w.Rand.Perm(len(n.cuts)) {
		if xi := n.cuts[at].Scenario; len(starts) < count && !uncertainty.Listed(starts, xi) {
			starts = append(starts, xi)
		}
	}
	if starts == nil {
		return [][]float64{w.In.Set.Centre}
	}
	return starts
}

func (w *worker) cutFromPool(ctx context.Context, x []float64, level float64) (added bool) {
	w.pool.catchUp(w.tree)
	for _, v := range w.pool.separate(ctx, w.In.Set, w.master.region, x, level, cutsPerRound) {
		added = w.master.Separate(v.Cut(w.In, v.scenario)) || added
	}
	return added
}

func (w *worker) cutByAscent(ctx context.Context, x []float64, request lp.Request) (added bool, worst float64) {
	ascent := lp.NewAscent(x)
	if w.master.region != nil {
		ascent.Maximize = w.master.region.maximize
	}
	for _, maximum := range ascent.Seek(ctx, w.solver, request, w.Rand) {
		added = w.cutAt(ctx, x, maximum.Scenario, request.Level) || added
	}
	return added, ascent.Worst()
}

// cutAt adds the cut of one second stage, if that costs more than a level.
func (w *worker) cutAt(ctx context.Context, x, xi []float64, level float64) (added bool) {
	w.solver.Decide(x)
	solution := w.solver.Solve(ctx, xi, checked.Bound)
	if solution.Bound <= level {
		return false
	}
	dual := benders.LastDual(w.solver, solution)
	if w.Traits.Protects {
		dual = cmp.Or(benders.Cover(ctx, w.solver, x, xi), dual)
	}
	if dual == nil {
		return false
	}
	w.tree.duals.Add(dual)
	return w.master.Separate(dual.Cut(w.In, xi))
}
