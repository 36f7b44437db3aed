// Package level is Benders decomposition stabilised by the level method (Lemaréchal, Nemirovskii and Nesterov 1995),
// for a few x over a large LP. The master's own optimum leaps from one side to the other, and each leap costs the
// second stage thousands of pivots. So the next x is the one nearest to the best so far at which the cuts are below
//
//	level = bound + levelShare·(best − bound).
//
// The second stage is solved on demand (de Oliveira and Sagastizábal 2014).
// One scenario refutes most x, and only one that may be the best gets an ascent.
package level

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/benders"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage is that method.
var Stage = search.Stage{
	Name:  "level_benders",
	Needs: need.All{need.LinearRecourse, need.LargeY, need.FewX, need.Unprotected},
	// The tree does better on integers, and two cores.
	Partial: func(t *traits.Traits) bool { return t.First.Movable > 0 },
	Tasks: func(l *ledger.Ledger, _ int) []search.Task {
		return []search.Task{&task{master: newMaster(l.In), best: point{cost: math.Inf(1)}}}
	},
}

const (
	levelShare = 0.3
	// While the cuts bound nothing, the level lies blindDrop of the best cost below it.
	blindDrop = 0.5
	// An x is refuted once it costs more than the level, and refutedShare of the way from there to the best.
	refutedShare = 0.5
	// The best x goes to the provers once its gap is within firstEntry, and again when that has shrunk by entryShrink.
	firstEntry, entryShrink = 0.05, 8
)

type task struct {
	*master
	best    point
	trial   *point  // that is being solved
	entered float64 // the relative gap at the last entry; 0 before it
	budget  time.Duration
	late    bool // half of that has gone, so some x must get a guarantee
}

// point is a decision, and the worst that is known of it.
type point struct {
	x, scenario []float64
	cost        float64
	refutedAt   float64     // the cost from which it needs no more solves
	untried     [][]float64 // scenarios
	tried       [][]float64
}

func (t *task) Work(ctx context.Context, turn search.Turn) (outcome search.Outcome) {
	t.budget = max(t.budget, turn.Remaining)
	t.late = turn.Remaining < t.budget/2
	for outcome = search.Idle; outcome == search.Idle || !turn.Over(); {
		if t.trial != nil {
			t.solveNext(ctx, turn.Judge)
		} else if !t.choose(ctx, turn.Judge) {
			break
		}
		outcome = search.Advanced
	}
	return outcome
}

// choose sets the next trial, and reports whether there is one.
func (t *task) choose(ctx context.Context, j *ledger.Judge) bool {
	if t.heed(j) {
		return true
	}
	optimum, bound := t.solve(ctx)
	j.RaiseBound(bound)
	lower := max(bound.Value, j.Bound())
	level := lower + levelShare*(t.best.cost-lower)
	if math.IsInf(lower, -1) {
		level = t.best.cost - blindDrop*math.Abs(t.best.cost) - 1
	}
	converged := t.best.cost-lower <= twostage.Margin(t.best.cost, j.Gap/4)
	t.enter(ctx, j, lower, converged)
	if converged || math.IsInf(lower, 1) {
		return t.heed(j)
	}
	x := t.nearest(ctx, t.best.x, level)
	if x == nil {
		x = optimum
	}
	if x == nil || t.hasSolved(x) {
		t.enter(ctx, j, lower, true)
		return t.heed(j)
	}
	t.trial = &point{x: x, cost: math.Inf(-1), untried: [][]float64{t.worstByCuts(ctx, x)}, refutedAt: math.Inf(1)}
	if t.best.x != nil {
		t.trial.refutedAt = level + refutedShare*(t.best.cost-level)
	}
	return true
}

// heed starts a trial of what the ledger knows better: a worse scenario for the best x, or a better x.
func (t *task) heed(j *ledger.Judge) bool {
	if t.best.x == nil {
		return false
	}
	margin := twostage.Margin(t.best.cost, j.Gap/8)
	score, refuted := j.Refutation(t.best.x)
	if known := j.Lookup(t.best.x); known != nil && !refuted {
		score = known.Score
	}
	x := t.best.x
	if score.Scenario == nil || score.Cost <= t.best.cost+margin || uncertainty.Listed(t.best.tried, score.Scenario) {
		incumbent := j.Incumbent()
		if incumbent == nil || !incumbent.Solved() || incumbent.Cost >= t.best.cost-margin || t.hasSolved(incumbent.X) {
			return false
		}
		x, score = incumbent.X, incumbent.Score
	} else { // those that lost to it get another chance
		t.best, t.entered, t.solved = point{cost: math.Inf(1)}, max(t.entered, firstEntry), nil
	}
	t.trial = &point{x: x, cost: math.Inf(-1), untried: [][]float64{score.Scenario}, refutedAt: math.Inf(1)}
	return true
}

// enter hands the best x to the provers, if it has come far enough. Until then it stands by.
func (t *task) enter(ctx context.Context, j *ledger.Judge, lower float64, converged bool) {
	if t.best.x == nil || !j.In.Admits(t.best.x) || j.Lookup(t.best.x) != nil {
		return
	}
	j.Standby(t.best.x, math.Inf(1))
	gap := (t.best.cost - lower) / twostage.Margin(t.best.cost, 1)
	isDue := t.entered == 0 && (gap <= firstEntry || t.late) || gap <= t.entered/entryShrink
	if converged || isDue || t.late && gap < t.entered/2 {
		j.Propose(ctx, t.best.x, t.best.scenario)
		t.entered = gap
	}
}

// solveNext solves one scenario of the trial, and follows its duals to the next.
func (t *task) solveNext(ctx context.Context, j *ledger.Judge) {
	p, solver := t.trial, j.Oracle.Linear()
	xi := p.untried[0]
	solver.Decide(p.x)
	solution := solver.Solve(ctx, xi, checked.Bound)
	if solution.Status == milp.Stopped && ctx.Err() != nil {
		return
	}
	p.untried, p.tried = p.untried[1:], append(p.tried, xi)
	if dual := benders.LastDual(solver, solution); dual != nil {
		t.add(dual, xi)
	}
	if solution.Objective > p.cost {
		p.cost, p.scenario = solution.Objective, xi
		t.ascend(ctx, solver, p)
	}
	if len(p.untried) == 0 || p.cost >= p.refutedAt {
		t.trial, t.solved = nil, append(t.solved, p.x)
		if p.cost < t.best.cost && !math.IsInf(p.cost, 0) && len(p.untried) == 0 {
			t.best = *p
		}
	}
}

// ascend lists the vertex that the last duals point to, if they promise a rise there.
func (t *task) ascend(ctx context.Context, solver *lp.Solver, p *point) {
	line := uncertainty.Line{Slope: solver.Slope()}
	if line.Slope == nil {
		return
	}
	next := t.in.Set.Maximize(ctx, line.Slope)
	if next == nil || uncertainty.Listed(p.tried, next) {
		return
	}
	if line.At(next)-line.At(p.scenario) > twostage.Margin(p.cost, leastRise) {
		p.untried = slices.Insert(p.untried, 0, next)
	}
}

// leastRise is the relative gain that is worth another solve.
const leastRise = 1e-6
