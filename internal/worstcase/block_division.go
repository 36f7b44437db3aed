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
	split   *blocks.Split
	point   []float64     // of the last division, until the cuts are refined for it
	best    float64       // of its bounds
	behind  int           // divisions in a row after which another prover had a far better one
	count   int           // of divisions
	cuts    int           // at first
	chain   *blocks.Chain // while it is at work
	chained bool          // one was tried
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
	case d.chain != nil:
		d.follow(t)
	case d.point != nil:
		return d.refine(t)
	case d.split.Tabulate(t.ctx):
		return d.divide(t)
	}
	return false
}

func (d *division) divide(t *trial) (finished bool) {
	var bound float64
	bound, d.point = d.split.Divide(t.ctx)
	t.guarantee(bound)
	if d.count++; d.count == 1 {
		d.cuts = d.split.Cuts()
	}
	if d.isOutdone(t, bound) || d.isHopeless() {
		return true
	}
	d.considerChain(t)
	return false
}

const (
	// Shares that follow the budgets are tried once n divisions leave a gap above wideGap ÷ n², and above narrowGap.
	wideGap, narrowGap = 0.2, 0.01
	// That ends once it cannot hope to close chainGain of the gap.
	chainGain = 0.1
)

func (d *division) considerChain(t *trial) {
	gap := max(wideGap/float64(d.count*d.count), narrowGap)
	if !d.chained && t.score.Plan != nil && t.score.Guarantee > t.score.Cost+t.margin(gap) {
		d.chain = blocks.NewChain(t.oracle.Linear().Form, t.x, t.score.Scenario, t.score.Plan, t.chains)
		d.chained = true
	}
}

func (d *division) follow(t *trial) {
	round, ended := d.chain.Advance(t.ctx)
	t.guarantee(round.Bound)
	d.best = min(d.best, round.Bound)
	if round.Point != nil {
		solveAndAscend(t, round.Point)
	}
	if ended && round.Hope >= (1-chainGain)*t.score.Guarantee+chainGain*t.score.Cost {
		d.chain.Close()
		d.chain = nil
	}
}

func (d *division) isOutdone(t *trial, bound float64) bool {
	d.best = min(d.best, bound)
	if d.behind++; d.best-t.score.Cost <= 2*(t.score.Guarantee-t.score.Cost) {
		d.behind = 0
	}
	return d.behind >= maxBehind && !t.traits.LargeRecourse()
}

// Where all blocks draw on the same scarce rows, as customers do on depots, no shares leave each a plan, and merging
// mends no row. That is taken as shown after patience divisions.
const patience = 8

func (d *division) isHopeless() bool {
	return d.count >= patience && math.IsInf(d.best, 1) && d.split.Cuts() == d.cuts
}

func (d *division) refine(t *trial) (finished bool) {
	whole := solveAndAscend(t, d.point)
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

// solveAndAscend solves the whole second stage at a point of the frame, and climbs on if that is the worst so far.
func solveAndAscend(t *trial, u []float64) milp.Solution {
	solver, frame := t.oracle.Linear(), t.oracle.Linear().Frame()
	solver.Decide(t.x)
	whole := solver.Solve(t.ctx, frame.Point(u), checked.Hint)
	if whole.Objective > t.score.Cost+t.margin(leastRise) {
		t.ascendFrom(frame.Scenario(nearestVertex(t, frame, u)))
	}
	return whole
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
