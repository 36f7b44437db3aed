package worstcase

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// A plan with some room survives many scenarios as it is, so a few hundred may serve a million. A covering walks over
// an integer Ξ, the most harmful coordinates first, and makes a plan only where none so far stays within the level.
// Where a patient search finds none either, the level rises. At the end of the walk it is a guarantee.

type covering struct {
	repairs *repair.Decision
	order   []int   // the coordinates that matter
	steps   float64 // that a point may have
	plans   []*repair.Reach
	size    int           // of the plans
	effort  time.Duration // of a patient search
	leeway  float64       // by which a plan may pass the level without one
	solves  bool          // an exact solve is tried too, however hard others were

	hints    [][]float64
	suspects [][]int // points to try before the walk
	culprit  []int   // the point that last raised the level, or nil
	walk     *uncertainty.Walk
	live     []livePlans   // by the length of a point's beginning
	hardest  Sketch        // its Estimate is the level
	highest  float64       // of the costs that served
	spent    time.Duration // on this walk
	isStuck  bool          // some point has no plan so far
}

// livePlans are those that serve the beginning of a point. Others seldom serve the point, and are passed over.
type livePlans struct {
	plans []*repair.Reach
	seen  int // of all plans
}

const (
	// A first patient search takes effortPerEntry for each coefficient of the second stage, within these limits.
	effortPerEntry, leastEffort, mostEffort = time.Microsecond, time.Millisecond / 2, 15 * time.Millisecond
	// It is not worth making for a plan that passes the level by less than firstLeeway of that.
	firstLeeway = 0.005
	// It takes as long again for each plansPerEffort plans so far, whose level it would spoil.
	plansPerEffort = 50
	// An exact solve may then take solvingEffort times as long.
	solvingEffort = 8
	// A step makes one plan, or up to checksPerStep checks, which take checksPerUnit to a unit of work.
	checksPerStep, checksPerUnit = 20_000, 100
	// maxCoverSize bounds the numbers in all plans.
	maxCoverSize = 8 << 20
)

// newCovering returns nil unless all coordinates are whole.
func (t *trial) newCovering() *covering {
	c := &covering{repairs: t.repairs().Decide(t.x)}
	frame, sizes := c.repairs.Frame, c.repairs.Sizes
	if slices.Contains(frame.Integer, false) {
		return nil
	}
	for k, size := range sizes {
		if size > 0 {
			c.order = append(c.order, k)
		}
	}
	slices.SortStableFunc(c.order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	c.steps = stepsLeft(t, frame, frame.Box)
	c.effort, c.leeway = min(leastEffort+time.Duration(t.traits.StageSize)*effortPerEntry, mostEffort), firstLeeway
	return c
}

// begin starts a walk from a level, which the hints may raise first. It keeps the plans.
func (c *covering) begin(level Sketch, hints ...[]float64) {
	c.walk, c.live, c.hints = c.repairs.Frame.NewWalk(c.order), nil, hints
	c.hardest, c.highest, c.spent, c.isStuck = level, math.Inf(-1), 0, false
}

// rest estimates how long the walk will yet take, from how long it has. Each coordinate needs about as many plans.
func (c *covering) rest() time.Duration {
	const perPoint = 0.2e-6
	all, reached := len(c.order), max(c.walk.Reached(), 1)
	points := uncertainty.Subsets(all, c.steps) - uncertainty.Subsets(reached-1, c.steps)
	seconds := c.spent.Seconds()*float64(all-reached+1)/float64(reached) + perPoint*points
	return time.Duration(min(seconds, work.Forever.Seconds()) * float64(time.Second))
}

func (c *covering) isFull() bool { return c.size > maxCoverSize }

// advance does a step, and reports whether every point is served.
func (c *covering) advance(t *trial) (isCovered bool) {
	spent := work.Stopwatch(t.ctx)
	defer func() { c.spent += spent() }()
	if len(c.hints) > 0 {
		if c.plan(t, c.hints[0], c.hints[0]); !t.cutShort() {
			c.hints = c.hints[1:]
		}
		return false
	}
	level, checks := c.level(t), 0
	defer func() { work.Spend(t.ctx, 1+checks/checksPerUnit) }()
	if len(c.suspects) > 0 {
		steps := c.repairs.Frame.Nearest(c.order, c.suspects[0])
		isServed := slices.ContainsFunc(c.plans, func(plan *repair.Reach) bool { return plan.At(steps) <= level })
		if isServed || !math.IsInf(c.planAt(t, steps), 1) {
			c.suspects = c.suspects[1:]
		}
		return false
	}
	for checks < checksPerStep {
		cost := c.serve(level, &checks)
		if !(cost <= level) {
			if cost = c.planAt(t, c.walk.Steps); math.IsInf(cost, 1) {
				return false
			}
			checks += checksPerStep
		}
		if c.highest = max(c.highest, cost); !c.walk.Next() {
			return true
		}
		c.live = c.live[:min(len(c.live), c.walk.Kept+1)]
	}
	return false
}

// level is the cost that a plan may have. Below a true value or a proven floor there is nothing to gain.
func (c *covering) level(t *trial) float64 {
	level := max(c.hardest.Estimate, t.level(), t.score.Floor)
	if math.IsInf(level, 0) {
		return level
	}
	const rounding = 1e-11
	return level + rounding*(1+math.Abs(level))
}

// serve returns the cost of a plan that stays within a level at the walk's point, or +Inf.
func (c *covering) serve(level float64, checks *int) float64 {
	steps := c.walk.Steps
	*checks++
	plans := c.liveAt(max(len(steps)-1, 0), level, checks)
	for i, plan := range plans {
		if cost := plan.At(steps); cost <= level {
			recent.MoveToFront(plans, i)
			*checks += i
			return cost
		}
	}
	*checks += len(plans)
	return math.Inf(1)
}

// liveAt brings the list for that many steps up to date.
func (c *covering) liveAt(length int, level float64, checks *int) []*repair.Reach {
	keep := func(own *livePlans, plans []*repair.Reach) {
		for _, plan := range plans {
			if length == 0 || plan.At(c.walk.Steps[:length]) <= level {
				own.plans = append(own.plans, plan)
			}
		}
		own.seen, *checks = len(c.plans), *checks+len(plans)
	}
	if length < len(c.live) {
		keep(&c.live[length], c.plans[c.live[length].seen:])
		return c.live[length].plans
	}
	from := c.plans
	if length > 0 {
		from = c.liveAt(length-1, level, checks)
	}
	c.live = slices.Grow(c.live, 1)[:length+1]
	c.live[length].plans = c.live[length].plans[:0]
	keep(&c.live[length], from)
	return c.live[length].plans
}

func (c *covering) planAt(t *trial, steps []int) float64 {
	u, before := c.repairs.Frame.After(steps), c.hardest.Estimate
	cost := c.plan(t, c.repairs.Frame.Point(u), c.repairs.Frame.Scenario(u))
	if c.hardest.Estimate > before {
		c.culprit = slices.Clone(steps)
	}
	return cost
}

// plan makes one for a point, and returns its cost: +Inf if there is none, or if the time ends.
// The scenario is that point, or nil if it lies outside Ξ.
func (c *covering) plan(t *trial, xi, scenario []float64) float64 {
	level, best := c.level(t), Sketch{Estimate: math.Inf(1), Scenario: scenario, Guarantee: math.Inf(1)}
	take := func(reply recourse.Reply) {
		if reply.Found() && reply.Cost < best.Estimate {
			best.Estimate, best.Plan = reply.Cost, slices.Clone(reply.Y)
		}
	}
	take(recourse.GoodPlan(t.ctx, t.oracle, t.x, xi, level))
	if math.IsInf(level, 0) || best.Estimate > level+twostage.Margin(level, c.leeway) {
		effort := c.effort + time.Duration(len(c.plans))*c.effort/plansPerEffort
		take(recourse.Persist(t.ctx, t.oracle, t.x, xi, level, effort))
	}
	if best.Estimate > level && scenario != nil && (best.Plan == nil || c.solves || t.hardness.isWorthATry()) {
		brief, cancel := work.For(t.ctx, solvingEffort*c.effort)
		if take(t.probe(brief, scenario, level)); !t.cutShort() {
			t.hardness.note(brief.Err() != nil)
		}
		cancel()
	}
	if best.Estimate > level && t.cutShort() {
		return math.Inf(1)
	}
	if c.isStuck = best.Plan == nil; c.isStuck {
		c.hardest = best
		return best.Estimate
	}
	if best.Estimate > c.hardest.Estimate {
		c.hardest = best
	}
	c.keep(t.ctx, best.Plan)
	return best.Estimate
}

func (c *covering) keep(ctx context.Context, y []float64) {
	reach := c.repairs.Reach(ctx, y)
	c.plans, c.size = append(c.plans, reach), c.size+reach.Size()
}
