package worstcase

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// When ξ reaches the constraints, the cost jumps wherever a plan stops being feasible, and finding the
// worst scenario is a search: many starts, then a climb from the best of them.

const (
	screeningGap = 2e-5 // relative accuracy of the solves that only steer a search
	// wallMargin keeps a reported scenario clear of the edge of a plan that it rules out, so that
	// any solver, with its tolerance, finds the same value there.
	wallMargin = 3e-6
	// fewVertices are scanned even by a plain search.
	fewVertices = 64
)

func (t *trial) searchAndProve(request Request) {
	if t.convex {
		if vertices := t.in.Vertices(); vertices != nil && (request.Depth == Prove || len(vertices) <= fewVertices) {
			t.scan(vertices)
			return
		}
	}
	if request.Depth == Search {
		t.search(request.Hints)
		return
	}
	// A proof of feasibility should not wait for the end of a slow search.
	whole := t.ctx
	work.Within(whole, 0.3, func(part context.Context) {
		t.score.Guarantee = t.oracle.Cover(part, t.x, t.in.Set.Box, recourse.AnyPlan)
	})
	work.Within(whole, 0.6, func(part context.Context) {
		t.ctx = part
		t.search(request.Hints)
	})
	if t.ctx = whole; !t.score.Solved() && !t.over() {
		t.search(request.Hints)
	}
	if t.canPeel() {
		t.proveByPeeling(request.Tolerance, request.Acceptable)
	} else {
		t.proveByCells(request.Tolerance, request.Acceptable)
	}
}

func (t *trial) search(hints [][]float64) {
	if !t.oracle.Fast() {
		t.searchByDuals(hints)
		return
	}
	starts := slices.Concat(StressScenarios(t.ctx, t.in, t.x, 8), hints[:min(len(hints), 8)], t.in.Set.Corners)
	if t.score.Scenario != nil {
		starts = append(starts, t.score.Scenario)
	}
	for range 32 {
		starts = append(starts, t.in.Set.Sample(t.rng))
	}
	type start struct {
		xi   []float64
		cost float64
	}
	ranked := make([]start, 0, len(starts))
	for _, xi := range starts {
		if t.over() && len(ranked) > 0 {
			break
		}
		ranked = append(ranked, start{xi, t.oracle.Solve(t.ctx, t.x, xi, recourse.Within(t.margin(1e-3))).Cost})
	}
	slices.SortStableFunc(ranked, func(a, b start) int { return cmp.Compare(b.cost, a.cost) })
	ranked = slices.CompactFunc(ranked, func(a, b start) bool { return slices.Equal(a.xi, b.xi) })
	t.probe(ranked[0].xi, t.score.Cost)
	for _, s := range ranked[:min(len(ranked), 3)] {
		t.climb(s.xi)
	}
}

// estimate solves a scenario roughly, and exactly if it might be the worst so far.
func (t *trial) estimate(xi []float64, gap float64) recourse.Reply {
	if t.score.Solved() {
		if reply := t.oracle.Solve(t.ctx, t.x, xi, recourse.Within(t.margin(gap))); reply.Cost <= t.score.Cost {
			return reply
		}
	}
	return t.probe(xi, t.score.Cost)
}

// climb looks for the worst scenario among those where the plans that fail at the start still fail.
// There the cost is at most the envelope of the other plans, so each round is a small LP.
func (t *trial) climb(at []float64) {
	if t.over() || !t.in.Set.Convex() {
		return
	}
	reply := t.estimate(at, screeningGap)
	cost := reply.Cost
	t.envelope.Clear()
	for round := 0; round < 10+6*len(at) && reply.Found() && !t.over(); round++ {
		if wall, fails := t.failure(reply.Y, at); fails && round > 0 {
			t.envelope.AddWall(wall)
		} else {
			t.envelope.Add(t.in.CostLine(t.x, reply.Y))
		}
		peak, height := t.envelope.Solve(t.ctx)
		if peak == nil || height <= cost+t.margin(1e-7) {
			return
		}
		if peak = t.in.Set.Repair(peak); peak == nil {
			return
		}
		if reply = t.estimate(peak, screeningGap); reply.Cost > cost {
			at, cost = peak, reply.Cost
		}
	}
}

// failure finds the row that a plan breaks most at xi, as a wall that keeps it broken.
func (t *trial) failure(y, xi []float64) (wall uncertainty.Line, fails bool) {
	var worst *twostage.Row
	most := 0.0
	for _, row := range t.uncertain {
		if excess := row.Excess(t.x, y, xi) - row.Tolerance; excess > most {
			worst, most = row, excess
		}
	}
	if worst == nil {
		return wall, false
	}
	wall = uncertainty.NewLine(len(xi))
	wall.AddLine(t.in.ExcessLine(worst, t.x, y), -1)
	wall.Const += wallMargin * (1 + math.Abs(worst.Const.Const)/8)
	return wall, true
}

// StressScenarios returns, for up to limit uncertain rows, the scenario that strains the row most
// when y does all it can to relieve it. Where one row decides feasibility, these find any failure.
func StressScenarios(ctx context.Context, in *twostage.Instance, x []float64, limit int) (scenarios [][]float64) {
	type strain struct {
		xi     []float64
		excess float64
	}
	var strains []strain
	y := make([]float64, len(in.Second))
	for i := range in.Rows {
		row := &in.Rows[i]
		if !row.Uncertain || ctx.Err() != nil {
			continue
		}
		for _, entry := range row.Second {
			v := in.Second[entry.Index]
			if y[entry.Index] = v.Lower; entry.Coef.At(in.Set.Centre) < 0 {
				y[entry.Index] = v.Upper
			}
			y[entry.Index] = min(max(y[entry.Index], -1e6), 1e6)
		}
		line := in.ExcessLine(row, x, y)
		if !slices.ContainsFunc(line.Slope, func(slope float64) bool { return slope != 0 }) {
			continue
		}
		if xi := in.Set.Maximize(ctx, line.Slope); xi != nil {
			strains = append(strains, strain{xi, line.At(xi)})
		}
	}
	slices.SortStableFunc(strains, func(a, b strain) int { return cmp.Compare(b.excess, a.excess) })
	for _, s := range strains[:min(len(strains), limit)] {
		scenarios = append(scenarios, s.xi)
	}
	return scenarios
}
