package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// An affine rule y(u) (Ben-Tal, Goryashko, Guslitzer and Nemirovski 2004) that is feasible on a cell bounds it by the
// rule's worst cost, and one LP finds the best. That is often exact on all of Ξ. It suits stages in which a parameter
// acts nearby, as in a schedule.
//
// A rule in which every y reads every coordinate is a large LP. So each y starts with those that it is seen to follow,
// and gets more while the LP's duals ask for them. Only then is the cell split.

var affineTree = Prover{
	Name:     "affine_tree",
	Needs:    need.All{need.LinearRecourse, need.ManyVertices},
	Supports: (*traits.Traits).LargeRecourse,
	begin:    func(hints [][]float64) steps { return &ruleSearch{hints: hints} },
}

type ruleSearch struct {
	tree     *vertexTree[ruleState]
	stage    *rule.Finder
	failures []int // coordinates that are branched on first
	hints    [][]float64
}

// ruleState is how far the rule of one cell has come.
type ruleState struct {
	support rule.Support // for the next solve
	idle    int          // widenings in a row that gained little
	rescues int          // widenings for want of any rule
	settled bool         // its failures are fixed, and it has had a quick rule
	stuck   bool         // no widening is worth trying
	doubts  []float64    // for each coordinate, how much the LP's duals disagree on it
}

const (
	// A widening gains little if it closes less than usefulGain of the cell's gap. After maxIdle such, it is split.
	usefulGain = 0.1
	maxIdle    = 2
)

func (r *ruleSearch) next(t *trial) (finished bool) {
	if r.tree == nil {
		r.tree = newVertexTree[ruleState](t)
		r.failures = r.fewFailures(t)
		r.stage = rule.NewFinder(rule.ForDecision(t.oracle.Linear().Form, t.x))
	}
	return r.tree.step(t, r)
}

func (r *ruleSearch) work(t *trial, tree *vertexTree[ruleState], n vertexNode[ruleState]) {
	if r.failures != nil && !n.known.settled {
		r.byFailures(t, n)
		return
	}
	if !n.known.stuck {
		tree.push(t, r.tighten(t, n))
		return
	}
	k := tree.coordinateToSplit(n.Cell, n.known.doubts)
	inherited := ruleState{support: n.known.support, idle: maxIdle - 1, rescues: n.known.rescues, settled: true}
	for _, part := range tree.frame.Branch(n.Cell, k) {
		tree.push(t, vertexNode[ruleState]{part, n.bound, inherited})
	}
}

// tighten solves the rule of a cell once, and prepares the next.
func (r *ruleSearch) tighten(t *trial, n vertexNode[ruleState]) vertexNode[ruleState] {
	state := n.known
	if state.support == nil {
		if state.support = r.firstSupport(t, n.Box); t.cutShort() {
			return n
		}
		n.known = state
	}
	state.doubts = make([]float64, len(n.Lower))
	found := r.stage.Find(t.ctx, n.Box, state.support)
	if found.TooLarge {
		n.known.stuck, n.known.doubts = true, state.doubts
		return n
	}
	t.advanced = t.advanced || found.Again
	if found.Again || t.cutShort() && found.Advice == nil {
		return n
	}
	bound := found.Bound
	var wider rule.Support
	if advice := found.Advice; advice == nil {
		wider = r.rescue(t, &state, n.Box)
	} else {
		t.ascendFrom(r.tree.frame.Scenario(r.tree.frame.Maximize(t.ctx, advice.Worst)))
		wider, state.doubts = advice.Support, advice.Doubts
		state.idle++
		if n.bound-bound > usefulGain*(n.bound-t.level()) || math.IsInf(n.bound, 1) && bound < n.bound {
			state.idle = 0
		}
	}
	if state.stuck = wider == nil || state.idle >= maxIdle; wider != nil {
		state.support = wider
	}
	return vertexNode[ruleState]{n.Cell, min(n.bound, bound), state}
}

// seenHints is how many scenarios of other decisions show which limits of a network are at risk.
const seenHints = 40

// firstSupport is what the plans do near the cell's lowest point and the worst scenario.
func (r *ruleSearch) firstSupport(t *trial, cell uncertainty.Box) rule.Support {
	solver, frame := t.oracle.Linear(), r.tree.frame
	support := r.stage.Observed(t.ctx, solver, r.stage.Slack(), cell, cell.Lower)
	if t.score.Scenario == nil {
		return support
	}
	solver.Solve(t.ctx, t.score.Scenario, checked.Hint)
	worst := r.vertexToward(t, cell, frame.Dense(uncertainty.Line{Slope: solver.Slope()}.Expr(0)).Slope)
	support = r.stage.Observed(t.ctx, solver, support, cell, worst)
	if r.stage.IsReduced() {
		r.stage.See(t.score.Plan)
		for _, xi := range r.hints[:min(len(r.hints), seenHints)] {
			r.stage.See(solver.Solve(t.ctx, xi, checked.Hint).Values)
		}
	}
	return r.stage.Begin(support)
}

func (r *ruleSearch) vertexToward(t *trial, cell uncertainty.Box, slope []float64) []float64 {
	if vertex, _ := r.tree.frame.Relax(t.ctx, uncertainty.Line{Slope: slope}, cell); vertex != nil {
		return vertex
	}
	return cell.Lower
}

// observedVertices is how many random ones a rescue looks at.
const observedVertices = 3

// rescue widens a support on which no rule is feasible: first by the plans near random vertices, then to all that is
// local, and then along the rows. It returns nil if nothing is left to add.
func (r *ruleSearch) rescue(t *trial, state *ruleState, cell uncertainty.Box) rule.Support {
	support := state.support
	if state.rescues++; state.rescues == 1 {
		for range observedVertices {
			vertex := r.vertexToward(t, cell, t.randomSlope(len(cell.Lower)))
			support = r.stage.Observed(t.ctx, t.oracle.Linear(), support, cell, vertex)
		}
	}
	if support.Size() == state.support.Size() {
		support = support.Join(r.stage.Local())
	}
	if support.Size() == state.support.Size() {
		support = r.stage.Widened(support, cell)
	}
	if support.Size() == state.support.Size() {
		return nil
	}
	return support
}
