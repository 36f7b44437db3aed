package lns

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Where a MILP reacts, a main problem with x fixed is still hard, and so is scoring its decision. The static problem
// has neither fault: its one plan can be mostly fixed too, and is a guarantee as it stands.
// A neighbourhood frees some x, and the y that share a row with them. In a schedule, that takes some jobs out and
// puts them back anywhere.

// Static searches the static problem, from the incumbent and the plan of its worst scenario.
var Static = search.Stage{
	Name:    "static_neighbourhoods",
	FoundBy: "static",
	Needs: need.All{need.SeveralIntegerX, need.That("ξ in the rows of a MILP", func(t *traits.Traits) bool {
		return t.MILPRecourse() && t.Uncertain.Recourse()
	})},
	Supports: func(t *traits.Traits) bool { return !t.Uncertain.RecourseMatrix || t.RepairsLead() },
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&staticTask{}} },
}

type staticTask struct {
	pace
	program  *twostage.Program
	graph    *graph
	kind     kind
	values   []float64 // x, then y
	cost     float64   // +Inf until they have been found feasible
	attempts int       // to find them so
}

// maxAttempts is how many neighbourhoods may hold no plan for all scenarios, before it gives up.
const maxAttempts = 10

func (t *staticTask) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if turn.Exhausted() || !t.hasStart(turn.Ledger) {
		return search.Idle
	}
	if t.program == nil && !t.build(ctx, turn.In) {
		if ctx.Err() != nil {
			return search.Worked
		}
		return search.Done
	}
	before := t.cost
	for whole := false; !whole && t.attempts < maxAttempts; {
		if whole = t.step(work.Unshelved(ctx), turn); !whole && turn.Over() {
			if t.cost < before {
				return search.Advanced
			}
			return search.Worked
		}
	}
	return search.Done
}

// hasStart takes the incumbent, unless it has a plan of its own.
func (t *staticTask) hasStart(l *ledger.Ledger) bool {
	if t.values != nil && !math.IsInf(t.cost, 1) {
		return true
	}
	if incumbent := l.Incumbent(); incumbent != nil && incumbent.OrInexact().Plan != nil {
		t.values, t.cost = slices.Concat(incumbent.X, incumbent.OrInexact().Plan), math.Inf(1)
	}
	return t.values != nil
}

func (t *staticTask) build(ctx context.Context, in *twostage.Instance) bool {
	program := in.NewProgram()
	plan, built := program.AddRobust(ctx, in.Set.Box, twostage.Policy{})
	if built {
		program.Objective = plan.Cost
		t.program, t.graph, t.kind.share = program, newGraph(in), firstStaticShare
	}
	return built
}

const firstStaticShare = 0.1

// step solves one neighbourhood, and reports whether that was the whole problem.
func (t *staticTask) step(ctx context.Context, turn search.Turn) (whole bool) {
	in, elapsed := turn.In, work.Stopwatch(ctx)
	free := t.graph.withPlans(t.drawFirsts(turn.Rand))
	program := t.program.Clone()
	for i, isFree := range free {
		if v := &program.Variables[i]; v.Integer && !isFree {
			v.Lower, v.Upper = t.values[i], t.values[i]
		}
	}
	options := milp.Options{RelativeGap: leastGain, Effort: milp.Quick}
	if !math.IsInf(t.cost, 1) {
		options.Cutoff = new(t.cost - twostage.Margin(t.cost, leastGain))
	}
	solving, cancel := work.For(ctx, t.longest())
	solution := program.Find(solving, options)
	cancel()
	whole = t.kind.share == 1 && solution.Status != milp.Stopped
	if ctx.Err() == nil || !t.isQuick(elapsed()) {
		t.kind.learn(solution.Values != nil, elapsed(), t.isQuick(elapsed()))
		t.allow(&t.kind, elapsed())
	}
	t.adapt(solution.Values != nil, turn.Remaining)
	if solution.Values == nil {
		if solution.Status == milp.Infeasible && options.Cutoff == nil {
			t.attempts++
		}
		return whole
	}
	t.values, t.cost = solution.Values[:len(free)], solution.Objective
	if x := slices.Clone(t.values[:len(in.First)]); t.cost < turn.LeastGuarantee() && in.Admits(x) {
		if guarantee := recourse.Certify(ctx, in, x, t.values[len(x):], in.Set.Box); !math.IsInf(guarantee, 1) {
			turn.Submit(x, claim.Checked(guarantee))
		}
	}
	return whole
}

// drawFirsts lists the x to free. If rows tie most of them, as in an assignment, those must be able to trade places.
func (t *staticTask) drawFirsts(rng *rand.Rand) []int {
	g := t.graph
	d := drawing{graph: g, Rand: rng, at: point{x: t.values[:len(g.in.First)]}, share: t.kind.share}
	bounds := d.ones().bounds()
	isFixed := func(i int) bool { return bounds[i].Lower == bounds[i].Upper }
	movable := slices.DeleteFunc(slices.Clone(g.integers), isFixed)
	tied := slices.ContainsFunc(g.integers, func(i int) bool { return d.at.x[i] == 0 && bounds[i].Upper == 0 })
	if tied || t.kind.share == 1 {
		return movable
	}
	return d.some(g.integers)
}

// withPlans marks some x, and after all x the y that share a row with them, or with no x at all.
func (g *graph) withPlans(firsts []int) []bool {
	count := len(g.in.First)
	free, tied := make([]bool, count+len(g.in.Second)), make([]bool, len(g.in.Second))
	for _, i := range firsts {
		free[i] = true
	}
	for _, row := range g.in.Rows {
		isTied, isFree := false, false
		for _, e := range row.First {
			isTied, isFree = isTied || g.in.First[e.Index].Integer, isFree || free[e.Index]
		}
		for _, e := range row.Second {
			free[count+e.Index], tied[e.Index] = free[count+e.Index] || isFree, tied[e.Index] || isTied
		}
	}
	for j, isTied := range tied {
		free[count+j] = free[count+j] || !isTied
	}
	return free
}
