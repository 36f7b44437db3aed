// Package start finds a first decision before anything large is built.
//
// The first-stage rows alone give one. Where x is far longer than y, as a permutation is, they are then solved again for
// the mean of some Benders cuts, each taken at the mean of the decisions so far (Frank and Wolfe 1956).
// If none of those has a plan, any point of one scenario follows.
package start

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage finds those.
var Stage = search.Stage{
	Name:     "first_decision",
	Needs:    need.All{need.SomeIntegerX, need.ManyX},
	Supports: func(t *traits.Traits) bool { return !t.HardFirstStage() },
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{}} },
}

// The rounds end after maxRounds, or after maxIdle in a row without a better decision.
const maxRounds, maxIdle = 40, 6

// anyPoint asks for the first that is not poor.
var anyPoint = milp.Options{RelativeGap: 0.05, StallNodes: 1, Effort: milp.Quick}

type task struct {
	rows         *milp.Model // the first stage
	mean         []float64
	scenario     []float64
	rounds, idle int
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	canSteer := turn.Traits.HardFirstStage() && turn.Oracle.Linear() != nil
	switch {
	case turn.Exhausted():
	case t.rounds == 0 && (canSteer || turn.Incumbent() == nil), canSteer && t.rounds < maxRounds && t.idle < maxIdle:
		t.round(ctx, turn.Judge)
		return search.Worked
	case turn.Incumbent() == nil && turn.Traits.HardFirstStage():
		if solveScenario(ctx, turn.Judge); ctx.Err() != nil {
			return search.Worked
		}
	}
	return search.Done
}

func (t *task) round(ctx context.Context, j *ledger.Judge) {
	if t.rows == nil {
		t.rows, t.scenario = &j.In.NewProgram().Model, j.In.Set.Centre
	}
	x := plainDecision(j)
	if x == nil || t.rounds > 0 {
		x = j.In.Find(ctx, t.rows, anyPoint).Values
	}
	switch {
	case x != nil:
		j.Standby(x, math.Inf(1))
	case ctx.Err() == nil:
		t.rounds = maxRounds
		return
	default:
		return
	}
	if t.rounds++; !j.Traits.HardFirstStage() { // a poor decision is not worth a large second stage
		return
	}
	before := j.Cutoff()
	if xi := j.Offer(ctx, x).Culprit(); xi != nil {
		t.scenario = xi
	}
	if t.idle++; j.Cutoff() < before {
		t.idle = 0
	}
	if t.mean == nil {
		t.mean = x
	}
	t.mean = uncertainty.Blend(t.mean, x, 2/float64(t.rounds+1))
	t.steer(ctx, j)
}

// plainDecision returns the x that is nearest to 0, if the rows admit it.
func plainDecision(j *ledger.Judge) []float64 {
	x := make([]float64, len(j.In.First))
	for i, v := range j.In.First {
		x[i] = min(max(0, v.Lower), v.Upper)
	}
	if !j.In.Admits(x) {
		return nil
	}
	return x
}

// steer adds the cut at the mean: to the cost, or as a row if there is no plan.
func (t *task) steer(ctx context.Context, j *ledger.Judge) {
	solver := j.Oracle.Linear()
	if solver == nil {
		return
	}
	solver.Decide(t.mean)
	status := solver.Solve(ctx, t.scenario, checked.Bound).Status
	cut, known := solver.BendersCut()
	switch {
	case known && status == milp.Optimal:
		share := 2 / float64(t.rounds+1)
		t.rows.Objective = milp.Expr{}.Plus(t.rows.Objective, 1-share).Plus(cut.InFirst(t.scenario), share).Merged()
		t.rows.Objective.Const = 0
	case known && status == milp.Infeasible:
		t.rows.AddAtMost(cut.InFirst(t.scenario), 0)
	}
}

// solveScenario takes any decision that has a plan where the last ones had none.
func solveScenario(ctx context.Context, j *ledger.Judge) {
	program, xi := j.In.NewProgram(), j.In.Set.Centre
	if failures := j.FeasibilityScenarios(); len(failures) > 0 {
		xi = failures[len(failures)-1]
	}
	program.AddScenario(xi, false)
	if values := j.In.Find(ctx, &program.Model, anyPoint).Values; values != nil {
		x := slices.Clone(program.Decision(values))
		j.Standby(x, math.Inf(1))
		j.Offer(ctx, x)
	}
}
