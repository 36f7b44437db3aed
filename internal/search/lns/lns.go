// Package lns is large-neighbourhood search on the main problem (Shaw 1998). It fixes most integers of a decision, and
// solves for the rest. A decision that the adversary refutes brings its scenario into the main problem.
//
// The kinds of neighbourhood are drawn by what they have gained for their time (Ropke and Pisinger 2006). Each grows or
// shrinks until its MILP takes a set time, and that time grows while nothing is gained.
// After some failures the search steps aside to another decision that costs about as much, since a makespan is flat.
package lns

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage searches around the incumbent.
var Stage = search.Stage{
	Name:     "neighbourhoods",
	Needs:    need.All{need.SeveralIntegerX, need.Unprotected},
	Supports: func(t *traits.Traits) bool { return !t.NeighbourhoodsLead() },
	Tasks: func(l *ledger.Ledger, cores int) []search.Task {
		shared := sync.OnceValue(func() *graph { return newGraph(l.In) })
		return search.Each(cores, func() search.Task { return &task{graph: shared} })
	},
}

const (
	// A neighbourhood is solved again up to maxRetries times, with the scenarios that refuted it.
	maxRetries = 3
	// Every sideEvery failures in a row, it steps aside. After farAfter of them that may cost riseShare of the gap.
	sideEvery, farAfter, riseShare = 3, 12, 0.1
	// leastGain is the relative margin by which a neighbour must be better.
	leastGain = 1e-4
)

type task struct {
	*ledger.Judge
	pace
	graph func() *graph
	main  *mainProblem
	kinds []*kind

	at       point
	followed float64 // the cutoff when it last looked
	failures int
}

// point is a decision, with its worst scenario and the plan for that.
type point struct {
	x []float64
	worstcase.Score
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	t.Judge = turn.Judge
	outcome := search.Idle
	for !t.Exhausted() && t.follow() {
		if t.main == nil {
			t.main, t.kinds = newMainProblem(t.Ledger), newKinds(t.graph())
		}
		t.step(work.Unshelved(ctx), turn.Remaining)
		if outcome = search.Worked; turn.Over() {
			break
		}
	}
	return outcome
}

// follow jumps to the incumbent whenever that changes, and reports whether there is a decision to move from.
func (t *task) follow() bool {
	if cutoff := t.Cutoff(); t.at.x == nil || cutoff != t.followed {
		if incumbent := t.Incumbent(); incumbent != nil && incumbent.Solved() {
			t.at, t.followed = point{incumbent.X, incumbent.Score}, cutoff
		}
	}
	return t.at.x != nil
}

func (t *task) step(ctx context.Context, remaining time.Duration) {
	k := draw(t.kinds, t.Rand)
	around := k.choose(t.graph(), t.at, t.other(), t.Rand)
	t.main.include(t.at.Scenario)
	if t.failures > 0 && t.failures%sideEvery == 0 {
		t.stepAside(ctx, around)
		t.failures++
		return
	}
	elapsed, before := work.Stopwatch(ctx), t.at.Cost
	level := min(before-twostage.Margin(before, leastGain), t.Below(before))
	var first time.Duration
	for retry := 0; retry <= maxRetries && ctx.Err() == nil; retry++ {
		values := t.solve(ctx, t.main.restricted(ctx, around, level), milp.Options{Cutoff: &level})
		if retry == 0 {
			first = elapsed()
		}
		if values == nil || !t.try(ctx, values, level) {
			break
		}
	}
	if ctx.Err() == nil || !t.isQuick(first) {
		k.learn(t.at.Cost < before, elapsed(), t.isQuick(first))
		t.allow(k, first)
	}
	gained := t.Cutoff() < t.followed
	if t.failures++; gained {
		t.failures = 0
	}
	t.adapt(gained, remaining)
}

// other is some good decision to cross with, or nil.
func (t *task) other() []float64 {
	decisions := t.Decisions()
	if len(decisions) == 0 {
		return nil
	}
	return decisions[t.Rand.IntN(1+t.Rand.IntN(len(decisions)))]
}

func (t *task) solve(ctx context.Context, model *milp.Model, options milp.Options) []float64 {
	if model == nil {
		return nil
	}
	ctx, cancel := work.For(ctx, t.longest())
	defer cancel()
	options.RelativeGap, options.Effort = max(options.RelativeGap, leastGain), milp.Quick
	return t.In.Find(ctx, model, options).Values
}

// try moves to the decision of a solution if it costs no more than a level. It reports whether the main problem has
// learnt why it does not.
func (t *task) try(ctx context.Context, values []float64, level float64) (learnt bool) {
	x := slices.Clone(values[:len(t.In.First)])
	if !t.In.Admits(x) || slices.Equal(x, t.at.x) {
		return false
	}
	learnt = t.main.separate(ctx, values, t.Rand)
	var score worstcase.Score
	if t.Traits.LinearRecourse && !t.Traits.LargeRecourse() && !learnt {
		score = t.Examine(ctx, x)
	} else {
		score = t.Estimate(ctx, x, level, t.at.Scenario)
	}
	if ctx.Err() == nil && score.Solved() && score.Floor < level && score.Cost <= level {
		t.at = point{x, score}
		return false
	}
	return learnt || t.main.include(score.Culprit())
}

// stepAside seeks a neighbour that differs much, and is not much worse than the incumbent.
func (t *task) stepAside(ctx context.Context, around neighbourhood) {
	level := t.Cutoff()
	if gap := level - t.Bound(); t.failures > farAfter && !math.IsInf(gap, 0) {
		level += riseShare * gap * t.Rand.ExpFloat64()
	}
	level += twostage.Margin(level, leastGain/10)
	model := t.main.restricted(ctx, around, level)
	if model == nil {
		return
	}
	model.Objective = milp.Expr{}
	for i, v := range model.Variables[:len(t.at.x)] {
		switch {
		case !v.Integer || v.Lower == v.Upper:
		case t.at.x[i] > v.Lower:
			model.Objective.Add(i, t.Rand.Float64())
		default:
			model.Objective.Add(i, 0.2*t.Rand.NormFloat64())
		}
	}
	if values := t.solve(ctx, model, milp.Options{StallNodes: 10}); values != nil {
		t.try(ctx, values, level)
	}
}
