// Package compact solves the whole problem as one MILP, where the budget is a state; see package paths.
//
// The cost to beat bounds every potential, and so shrinks every big-M. A solve is therefore begun again once that has
// fallen enough. For the same reason a low target is refuted quickly. So in a schedule, where the tree's own bound
// hardly moves, another task refutes one target after another (Klein and Scholl 1999).
package compact

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage solves that MILP.
var Stage = search.Stage{
	Name:     "compact_milp",
	FoundBy:  "compact",
	Needs:    need.All{need.LongestPath, need.CompactMILP},
	Supports: func(t *traits.Traits) bool { return !t.CompactLeads() },
	Patient:  (*traits.Traits).CompactLeads,
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{}} },
}

// Ladder solves it for rising targets.
var Ladder = search.Stage{
	Name:    "destructive_bound",
	FoundBy: "compact",
	Needs: need.All{need.LongestPath, need.CompactMILP, need.SomeIntegerX,
		need.That("a schedule", func(t *traits.Traits) bool { return t.Paths().IsSchedule() })},
	Supports: func(t *traits.Traits) bool { return !t.CompactLeads() },
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{rung: firstRung, relaxed: true}} },
}

const (
	// A rung lies firstRung of the way from the bound to the cost to beat. It may take rungShare of the time left.
	firstRung, rungShare = 0.4, 0.15
	// Each that takes longer halves the next, down to leastRung. Within narrowGap, the ladder waits.
	leastRung, narrowGap = 0.1, 0.05
	// A solve is begun again for a cost that closes leastDrop of the gap, and its own share of the time besides.
	leastDrop = 0.02
)

type task struct {
	program   *twostage.Program
	scenarios [][]float64 // with a copy, since the paths overlook them
	relaxed   bool        // its LP has been solved
	rung      float64     // 0 unless it is a ladder

	// The solve that is under way. It waits on the shelf between turns.
	model   *milp.Model
	target  float64
	spent   time.Duration
	settled bool
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	switch {
	case turn.Exhausted() || t.settled && t.targetFor(turn.Ledger) == t.target:
		return search.Idle
	case t.rung > 0 && !hasRoomForRung(turn.Ledger):
		return search.Idle
	case t.program == nil:
		t.program = turn.Traits.Paths().Compact()
	}
	if !t.relaxed {
		t.solveRelaxed(ctx, turn.Judge)
		return search.Advanced
	}
	if t.model == nil || t.isOutdated(turn, 0) {
		t.begin(turn)
	}
	t.solve(ctx, turn)
	return search.Worked
}

// solveRelaxed gives a bound to start from. Where x is continuous, that is all.
func (t *task) solveRelaxed(ctx context.Context, j *ledger.Judge) {
	model := t.program.Clone().Model
	for i := range model.Variables {
		model.Variables[i].Integer = false
	}
	solution, bound := j.In.ProveBound(ctx, &model, milp.Options{InteriorPoint: j.Traits.WideFirstStage()})
	j.RaiseBound(bound)
	if t.relaxed = ctx.Err() == nil; solution.Values != nil && j.Traits.First.Movable == 0 {
		t.examine(ctx, j, solution.Values)
	}
}

func hasRoomForRung(l *ledger.Ledger) bool {
	gap := l.ToBeat() - l.Bound()
	return !math.IsInf(gap, 0) && gap > twostage.Margin(l.Bound(), narrowGap)
}

func (t *task) targetFor(l *ledger.Ledger) float64 {
	if t.rung == 0 {
		return l.ToBeat()
	}
	rise := max(t.rung*(l.ToBeat()-l.Bound()), twostage.Margin(l.Bound(), narrowGap/5))
	return l.Below(l.Bound() + rise)
}

func (t *task) begin(turn search.Turn) {
	bound := turn.Bound()
	t.target, t.spent, t.settled = t.targetFor(turn.Ledger), 0, false
	t.model = &t.program.Clone().Model
	unit := t.model.Objective.Terms[0]
	cost := &t.model.Variables[unit.Index]
	inUnits := func(value float64) float64 { return (value - t.model.Objective.Const) / unit.Coef }
	cost.Lower, cost.Upper = math.Floor(inUnits(bound-math.Abs(bound)-1)), inUnits(t.target)
	if cost.Integer = cost.Integer && !math.IsInf(t.target-bound, 0); cost.Integer {
		cost.Upper = math.Floor(cost.Upper + 1e-6)
	}
}

// isOutdated reports whether the cost to beat has moved so far that a new solve would be quicker.
func (t *task) isOutdated(turn search.Turn, running time.Duration) bool {
	toBeat := turn.ToBeat()
	if math.IsInf(t.target, 1) || toBeat >= t.target {
		return toBeat < t.target || t.target <= turn.Bound() && t.spent+running > 0
	}
	invested := float64(t.spent+running) / float64(t.spent+turn.Remaining)
	return t.target-toBeat > (leastDrop+invested)*(t.target-turn.Bound())
}

func (t *task) solve(ctx context.Context, turn search.Turn) {
	elapsed, allowed := work.Stopwatch(ctx), time.Duration(rungShare*float64(t.spent+turn.Remaining))
	isOverdue := func() bool { return t.rung > leastRung && t.spent+elapsed() > allowed }
	solving, stop := work.Until(ctx, func() bool { return isOverdue() || t.isOutdated(turn, elapsed()) })
	options := milp.Options{RelativeGap: turn.Gap / 2, Cutoff: twostage.Cutoff(t.target), Effort: milp.Thorough}
	if turn.Traits.Paths().IsSchedule() && options.Cutoff != nil { // cuts and strong branching gain nothing on big-Ms
		options.Effort = milp.Quick
	}
	if t.model.Variables[t.model.Objective.Terms[0].Index].Integer { // a gap could leave a whole step open
		options.RelativeGap = 0
	}
	scenarios := len(t.scenarios)
	options.OnIncumbent = func(values []float64) { t.examine(ctx, turn.Judge, values) }
	solution, bound := turn.In.ProveBound(solving, t.model, options)
	ended := solving.Err() == nil
	stop()
	if turn.RaiseBound(bound); solution.Values != nil {
		t.examine(ctx, turn.Judge, solution.Values)
	}
	switch {
	case len(t.scenarios) > scenarios:
	case ended: // unless the ledger has moved, the same solve would follow
		t.settled = true
	case isOverdue():
		t.rung /= 2
	case ctx.Err() != nil:
		t.spent += elapsed()
		return
	}
	t.model = nil
}

// examine enters the decision of a solution, and adds any scenario in which it has no plan.
func (t *task) examine(ctx context.Context, j *ledger.Judge, values []float64) {
	x := slices.Clone(values[:len(j.In.First)])
	if !j.In.Admits(x) {
		return
	}
	j.Standby(x, math.Inf(1))
	score := j.Examine(ctx, x)
	if xi := score.Culprit(); score.Infeasible() && xi != nil && !uncertainty.Listed(t.scenarios, xi) {
		t.scenarios = append(t.scenarios, xi)
		t.program.AddScenario(xi, true)
	}
}
