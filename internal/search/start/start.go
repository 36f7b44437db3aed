// Package start finds a first decision before anything large is built. The first-stage rows alone give one.
// If that has no plan somewhere, any point of the scenario in which it fails follows.
package start

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Stage finds those.
var Stage = search.Stage{
	Name:     "first_decision",
	Needs:    need.All{need.SomeIntegerX, need.ManyX},
	Supports: func(t *traits.Traits) bool { return !t.HardFirstStage() },
	Patient:  (*traits.Traits).HardFirstStage,
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{}} },
}

// maxScenarios is how many it takes in, before it leaves the search to CCG.
const maxScenarios = 3

type task struct {
	x         []float64 // until it is scored
	scenarios [][]float64
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	for turn.Incumbent() == nil && len(t.scenarios) <= maxScenarios {
		if t.x == nil {
			t.x = t.decide(ctx, turn.Judge)
		}
		if t.x != nil {
			turn.Standby(t.x, math.Inf(1))
		}
		// Unless x is the hard part, so poor a decision is worth a second stage only if no other comes.
		if ctx.Err() == nil && (t.x == nil || !turn.Traits.HardFirstStage()) {
			break
		}
		if ctx.Err() != nil {
			return search.Worked
		}
		score := turn.Offer(ctx, t.x)
		if ctx.Err() != nil {
			return search.Worked
		}
		if !score.Infeasible() || score.Culprit() == nil || uncertainty.Listed(t.scenarios, score.Culprit()) {
			break
		}
		t.x, t.scenarios = nil, append(t.scenarios, score.Culprit())
	}
	return search.Done
}

// decide returns any x that has a plan in the scenarios so far, or nil. It gives up once another stage has one.
func (t *task) decide(ctx context.Context, j *ledger.Judge) []float64 {
	if nearest := nearestToZero(j.In.First); t.scenarios == nil && j.In.Admits(nearest) {
		return nearest
	}
	ctx, stop := work.Until(ctx, func() bool { return !math.IsInf(j.Cutoff(), 1) })
	defer stop()
	program := j.In.NewProgram()
	if _, built := program.AddScenarios(ctx, t.scenarios); !built {
		return nil
	}
	if values := j.In.Find(ctx, &program.Model, milp.Options{}).Values; values != nil {
		return program.Decision(values)
	}
	return nil
}
