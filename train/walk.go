package train

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/presolve"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A network must know poor decisions roughly, and good ones well. So its labels are the steps of a descent: from a
// random decision, each neighbour that is tried gets a few scenarios, and is kept if its worst is better.
// Many rough labels teach more than a few exact ones, so the measured cost of a label sets how each is made.

const (
	// A walk ends after walkTime if it has leastDecisions, and else after longestWalk.
	walkTime, leastDecisions, longestWalk = 250 * time.Millisecond, 6, 5 * time.Second
	// A second stage gets exactTime to be solved. Once patience more have failed at that than not, good plans serve.
	exactTime, patience = 2 * time.Millisecond, 3
	// walkGap is far below a network's error.
	walkGap = 1e-3
	// A step has up to longestStep moves.
	longestStep = 3
)

// walk labels one problem, presolved as for a solve.
type walk struct {
	dataset.Manifest
	id      int32
	rng     *rand.Rand
	seen    items.Seen
	problem *restate.Presolved
	in      *twostage.Instance
	traits  *traits.Traits
	oracle  recourse.Oracle
	box     uncertainty.Box

	failures  int // of exact solves, less the successes
	plan      []float64
	uncertain []*twostage.Row
}

func (c *collection) openWalk(ctx context.Context, number int) (*walk, error) {
	w := &walk{Manifest: c.manifest, rng: c.randomOf(number)}
	p, id, err := c.source.draw(number, w.rng)
	if err == nil {
		w.seen, err = c.source.sizes.See(p)
	}
	if err == nil {
		w.problem, err = restate.Presolve(ctx, twostage.NewSolver(c.solver), p, true, presolve.Options{})
	}
	if err != nil {
		return nil, fault.Attribute(p.Name, err)
	}
	w.id, w.in = int32(id), w.problem.Instance
	w.oracle, w.box, w.uncertain = recourse.NewFactory(w.in)(), w.in.FirstBox(ctx), w.in.UncertainRows()
	w.traits = traits.Of(w.in, w.oracle)
	return w, fault.Attribute(p.Name, checkSampleable(p, w.in, w.box))
}

func (w *walk) run(ctx context.Context, part *dataset.Part) {
	ctx, stop := work.WithTimeout(ctx, longestWalk)
	defer stop()
	began, x := time.Now(), w.in.RandomDecision(ctx, w.box, w.rng)
	if x == nil {
		return
	}
	m := moves.NewMover(w.in, moves.NewChoices(w.in).Shaking(w.in))
	cost, seen := w.label(ctx, x, part), map[string]bool{twostage.Key(x): true}
	for tries := 0; tries < 20*w.Decisions && len(seen) < w.Decisions && len(m.Movable) > 0 && ctx.Err() == nil; tries++ {
		if len(seen) >= leastDecisions && time.Since(began) > walkTime {
			return
		}
		m.MoveTo(x)
		for range 1 + w.rng.IntN(longestStep) {
			if move, _ := m.Draw(w.rng); m.KeepsRows(move) {
				m.Apply(move, 1)
			}
		}
		if key := twostage.Key(m.X); !seen[key] && w.in.Admits(m.X) {
			seen[key] = true
			if own := w.label(ctx, m.X, part); own <= cost {
				x, cost = m.X, own
			}
		}
	}
}

// label adds a decision's samples to a part, and returns their worst cost.
func (w *walk) label(ctx context.Context, x []float64, part *dataset.Part) float64 {
	unit, worst := math.Abs(w.in.Scale)/w.seen.Scale, math.Inf(-1)
	var userX []float64
	var tried [][]float64
	for k := range w.Scenarios {
		xi := w.scenario(ctx, x, k)
		if uncertainty.Listed(tried, xi) {
			continue
		}
		tried = append(tried, xi)
		cost, label, known := w.solve(ctx, x, xi)
		if !known {
			continue
		}
		var userXi []float64
		userX, userXi, _ = w.problem.ToUser(x, xi, nil)
		if worst = max(worst, cost); label == dataset.NoPlan {
			cost = 0
		}
		part.Label, part.FirstCost = append(part.Label, float32(cost*unit)), append(part.FirstCost, float32(w.firstCost(userX, userXi)))
		part.Labels, part.Decision = append(part.Labels, label), append(part.Decision, int32(len(part.Instance)))
		part.AddItems(1, w.seen.Xi, userXi)
	}
	if userX == nil {
		return math.Inf(1)
	}
	part.Instance = append(part.Instance, w.id)
	part.AddItems(0, w.seen.X, userX)
	return worst
}

// firstCost is that of the problem as it was written, with its offset, over the scale.
func (w *walk) firstCost(x, xi []float64) float64 {
	p := w.problem.Source
	cost := p.Offset.At(xi)
	for i, v := range p.First {
		cost += x[i] * v.Objective.At(xi)
	}
	if p.Maximize {
		cost = -cost
	}
	return cost / w.seen.Scale
}

// scenario draws any for a decision's first. Each later one strains the last plan, in rows and costs drawn at random.
func (w *walk) scenario(ctx context.Context, x []float64, number int) []float64 {
	set := w.in.Set
	if number == 0 {
		return set.Sample(w.rng)
	}
	if w.plan == nil {
		return set.SampleExtreme(ctx, w.rng)
	}
	harm := w.in.CostLine(x, w.plan)
	for _, row := range w.uncertain {
		if w.rng.IntN(2) == 0 {
			harm.AddLine(w.in.ExcessLine(row, x, w.plan), w.rng.ExpFloat64())
		}
	}
	for k := range harm.Slope {
		harm.Slope[k] *= w.rng.ExpFloat64()
	}
	if xi := set.Maximize(ctx, harm.Slope); xi != nil {
		return xi
	}
	return set.SampleExtreme(ctx, w.rng)
}

// solve reports false if the time ends first. Without a plan the cost is +Inf.
func (w *walk) solve(ctx context.Context, x, xi []float64) (cost float64, label dataset.Label, known bool) {
	goal := recourse.Within(walkGap * w.seen.Scale / math.Abs(w.in.Scale))
	reply := recourse.Reply{Cost: math.Inf(1)}
	if w.failures < patience {
		brief, stop := work.WithTimeout(ctx, exactTime)
		reply = w.oracle.Solve(brief, x, xi, goal)
		if stop(); reply.Infeasible() || reply.Cost-reply.Bound <= goal.Tolerance {
			w.failures = max(w.failures-1, -patience)
		} else {
			w.failures++
		}
	}
	if !reply.Found() && !reply.Infeasible() {
		reply = recourse.GoodPlan(ctx, w.oracle, x, xi, math.Inf(-1))
	}
	if !reply.Found() {
		return math.Inf(1), dataset.NoPlan, reply.Infeasible()
	}
	if w.plan = slices.Clone(reply.Y); reply.Cost-reply.Bound <= goal.Tolerance && !w.in.Heuristic() {
		return reply.Cost, dataset.Solved, true
	}
	return reply.Cost, dataset.Planned, ctx.Err() == nil
}
