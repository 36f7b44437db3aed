package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/blocks"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Cut the second stage into blocks (Kornai and Lipták 1965), and divide the budgets among them by dynamic programming;
// see package blocks. It suits long horizons, in which a parameter acts for an hour or a week. The division also points
// to scenarios that no ascent finds, since it has seen every vertex of every block.

var blockDivision = Prover{
	Name:  "block_division",
	Needs: need.All{need.LinearRecourse, need.ManyVertices},
	begin: func([][]float64) steps { return &division{best: math.Inf(1)} },
}

type division struct {
	split  *blocks.Split
	point  []float64 // of the last division, until the cuts are refined for it
	best   float64   // of its bounds
	behind int       // divisions in a row after which another prover had a far better one
}

// On a second stage that is not large the trees do well. There it stops after maxBehind such divisions.
const maxBehind = 3

func (d *division) next(t *trial) (finished bool) {
	switch {
	case d.split == nil && t.score.Plan == nil:
		t.probe(t.ctx, t.in.Set.Centre, t.score.Cost)
		return t.score.Plan == nil && !t.cutShort()
	case d.split == nil:
		d.split = blocks.New(t.oracle.Linear().Form, t.x, t.score.Scenario, t.score.Plan)
		return d.split == nil
	case d.point != nil:
		return d.refine(t)
	case d.split.Tabulate(t.ctx):
		var bound float64
		bound, d.point = d.split.Divide(t.ctx)
		t.guarantee(bound)
		return d.isOutdone(t, bound)
	}
	return false
}

func (d *division) isOutdone(t *trial, bound float64) bool {
	d.best = min(d.best, bound)
	if d.behind++; d.best-t.score.Cost <= 2*(t.score.Guarantee-t.score.Cost) {
		d.behind = 0
	}
	return d.behind >= maxBehind && !t.traits.LargeRecourse()
}

func (d *division) refine(t *trial) (finished bool) {
	solver, frame := t.oracle.Linear(), t.oracle.Linear().Frame()
	solver.Decide(t.x)
	whole := solver.Solve(t.ctx, frame.Point(d.point), checked.Hint)
	if whole.Objective > t.score.Cost+t.margin(leastRise) {
		t.ascendFrom(frame.Scenario(nearestVertex(t, frame, d.point)))
	}
	switch {
	case t.cutShort():
		return false
	case t.score.Guarantee <= t.level() || math.IsInf(t.score.Cost, 1) || whole.Status != milp.Optimal:
		return true
	}
	finished = !d.split.Refine(t.ctx, whole.Values, whole.Objective)
	if !t.cutShort() {
		d.point = nil
	}
	return finished
}

// nearestVertex returns a whole point if the set has it, and else a vertex that agrees with it most.
func nearestVertex(t *trial, frame *uncertainty.Frame, u []float64) []float64 {
	if frame.Contains(u) {
		return u
	}
	slope := make([]float64, len(u))
	for k, value := range u {
		slope[k] = 2*value - frame.Upper[k]
	}
	return frame.Maximize(t.ctx, slope)
}
