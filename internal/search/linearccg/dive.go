package linearccg

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A dive (Berthold 2006) rounds the relaxation's decision a few integers at a time, and solves it again. Each is
// rounded the way that gives the second stage more room, and the others stay free. So when an ascent finds new trouble
// on the way down, the LP can still answer it. That gives good decisions long before a large MILP has one.

// Dives is that as a stage. [Stage] makes the first dives itself.
var Dives = search.Stage{
	Name:  "dive",
	Needs: need.All{need.FixedRecourse, need.SomeIntegerX, need.ManyX, need.Unprotected},
	Supports: func(t *traits.Traits) bool {
		return t.SmallIntegerMaster() && !t.SlowCuts() || t.SearchLeads() || t.CompactLeads()
	},
	Tasks: func(*ledger.Ledger, int) []search.Task { return []search.Task{&diveTask{}} },
}

type diveTask struct{ *diver }

func (d *diveTask) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if turn.Exhausted() {
		return search.Idle
	}
	if d.diver == nil {
		d.diver = newDiver(newRelaxation(ctx, turn.Judge))
		d.random, d.hasty = true, true
	}
	for d.idleDives < maxIdleDives {
		if d.move(ctx, turn); turn.Over() && d.dives == 0 {
			return search.Advanced
		} else if turn.Over() {
			return search.Worked
		}
	}
	d.lp.Close()
	return search.Done
}

const (
	// A step rounds batchShare of the fractional integers; or hastyShare, in haste or on a large second stage.
	batchShare, hastyShare = 0.15, 0.5
	// Rounding waits for maxWait rounds of new scenarios at most.
	maxWait = 1
	// Cuts come cutsPerRound at a time. They keep making integers fractional, so one round in hastyEvery ends in haste.
	cutsPerRound, hastyEvery = 10, 10
	// On the way down a scenario enters if it adds diveViolation to the cost; at the bottom, a tenth of that.
	diveViolation = 2e-3
	// On the way it is sought with diveKicks.
	diveKicks = 16
	// maxIdleDives is how many in a row may fail to find a better decision.
	maxIdleDives   = 12
	wholeTolerance = 1e-6
)

type diver struct {
	*relaxation
	room []float64 // for each x, how much a rise by 1 widens the second stage's limits

	kernel      *kernel
	random      bool      // it takes other paths than the plain one
	batch       []rounded // the last
	cautious    bool      // a batch was infeasible, so they are single from now on
	hasty       bool      // it wants some decision soon, and seeks no scenarios until it has one
	hastyRounds int
	waited      int  // rounds of new scenarios since the last batch
	atTop       bool // no integer is rounded, so the LP bounds the optimum
	dives       int
	idleDives   int
}

func newDiver(r *relaxation) *diver {
	return &diver{relaxation: r, atTop: true, room: r.In.Room(), kernel: newKernel(len(r.In.First))}
}

// firstDives come before any MILP, and hand it the scenarios that have been idle for less than recentlyIdle.
const firstDives, recentlyIdle = 2, 3

func (d *diver) step(ctx context.Context, turn search.Turn) (phase, search.Outcome) {
	if d.dives < firstDives {
		d.move(ctx, turn)
		return d, search.Advanced
	}
	return newIntegral(ctx, d.relaxation, d.kernel, recentlyIdle), search.Advanced
}

func (d *diver) move(ctx context.Context, turn search.Turn) {
	if d.solution.Values == nil {
		d.resolve(ctx, turn)
	} else {
		d.descend(ctx, turn)
	}
}

func (d *diver) resolve(ctx context.Context, turn search.Turn) {
	if d.atTop {
		d.solution = d.In.Resolve(ctx, d.lp, checked.Bound)
		turn.RaiseBound(claim.Checked(d.solution.Bound))
	} else {
		d.solution = d.In.Resolve(ctx, d.lp, checked.Hint)
	}
	switch status := d.solution.Status; {
	case status == milp.Optimal && d.solution.Objective < turn.Cutoff():
		d.age(d.solution.Duals)
		return
	case ctx.Err() != nil:
	case status == milp.Infeasible && len(d.batch) > 1:
		var undo milp.Edit
		for _, r := range d.batch {
			undo.Bounds = append(undo.Bounds, r.before)
		}
		d.lp.Edit(undo)
		d.batch, d.cautious = nil, true
	case status == milp.Infeasible && len(d.batch) == 1:
		d.lp.Edit(milp.Edit{Bounds: []milp.Range{d.batch[0].other}})
		d.batch = nil
	default:
		d.restart(false)
	}
	d.solution.Values = nil
}

// descend adds the scenarios that refute the LP's decision, and rounds it further.
func (d *diver) descend(ctx context.Context, turn search.Turn) {
	x, large := d.decision(), turn.Traits.LargeRecourse()
	fractional := d.fractional(x, turn)
	if d.kernel.anchor == nil { // it starts from what the relaxation leaves fractional
		d.kernel.widen(x)
	}
	if d.hasty && len(fractional) > 0 {
		d.round(x, fractional, hastyShare)
		return
	}
	d.hasty = false
	found, worst := d.refute(ctx, turn, x, len(fractional) == 0)
	switch {
	case ctx.Err() != nil:
	case found != nil && large && !d.isFull():
		d.cut(ctx, turn.Judge, x, found)
		d.round(x, fractional, hastyShare)
		d.hastyRounds++
		d.hasty = d.hastyRounds%hastyEvery == 0
	case found != nil && !d.isFull():
		d.purge()
		d.include(ctx, turn.Judge, x, found)
		if d.waited++; d.waited > maxWait && len(fractional) > 0 {
			d.round(x, fractional, batchShare)
		}
	case len(fractional) > 0:
		d.purge()
		d.round(x, fractional, batchShare)
	default:
		d.purge()
		d.restart(worst <= turn.Cutoff())
	}
}

// refute challenges the LP's decision. A whole one is entered if it stands, or is a good step forward.
func (d *diver) refute(ctx context.Context, turn search.Turn, x []float64, whole bool) ([]lp.LocalMaximum, float64) {
	level := d.solution.Objective
	request := lp.Request{Level: level + twostage.Margin(level, diveViolation), Wanted: leastAdded, Kicks: diveKicks}
	if whole {
		request.Level, request.Kicks = level+twostage.Margin(level, diveViolation/10), turn.Traits.Kicks()
	}
	if turn.Traits.LargeRecourse() {
		request.Wanted = cutsPerRound
	}
	found, worst := d.challenge(ctx, turn.Judge, x, request)
	if whole && d.In.Admits(x) && (found == nil || turn.IsProgress(worst)) {
		score := turn.Examine(ctx, x)
		if score.Cost > max(worst, request.Level) && !d.hasCopy(score.Scenario) {
			found, worst = append(found, lp.LocalMaximum{Scenario: score.Scenario}), score.Cost
		}
	}
	return found, worst
}

// cut adds scenarios as cuts. Beside a large copy, even Lagrangian relaxations would make each pivot slow.
func (d *diver) cut(ctx context.Context, j *ledger.Judge, x []float64, found []lp.LocalMaximum) {
	for _, maximum := range found {
		en := entry{maximum.Scenario, j.Oracle.Linear().Cut(ctx, x, maximum.Scenario)}
		if en.lagrangian == nil {
			en = d.entryFor(ctx, j, x, maximum.Scenario)
		}
		d.lp.Edit(d.add(en))
	}
	if d.isFull() {
		d.purge()
	}
	d.solution.Values = nil
}

// restart frees every integer.
func (d *diver) restart(improved bool) {
	var edit milp.Edit
	for i, v := range d.In.First {
		edit.Bounds = append(edit.Bounds, milp.Range{Index: i, Lower: v.Lower, Upper: v.Upper})
	}
	d.lp.Edit(edit)
	d.batch, d.cautious, d.hasty = nil, false, false
	d.random, d.atTop = true, true
	d.purgedAt = math.Inf(-1)
	d.solution.Values = nil
	d.dives++
	if d.idleDives++; improved {
		d.idleDives = 0
	}
}
