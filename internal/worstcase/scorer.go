// Package worstcase finds a decision's worst scenario, and proves how bad it can get.
package worstcase

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Score is what is known of a decision: Floor ≤ its worst-case cost ≤ Guarantee.
type Score struct {
	Cost      float64 // in Scenario, with Plan; -Inf until one is solved, +Inf if it has no plan
	Floor     float64 // Cost, less the tolerance of that solve
	Guarantee float64 // +Inf while feasibility is not proven; -Inf if the cost has no floor in any scenario
	Scenario  []float64
	Plan      []float64
	Probes    int // scenarios solved
}

// Blank is the score of a decision that nothing is known about.
func Blank() Score { return Score{Cost: math.Inf(-1), Floor: math.Inf(-1), Guarantee: math.Inf(1)} }

// Infeasible reports whether some scenario is proven to leave no plan.
func (s Score) Infeasible() bool { return math.IsInf(s.Floor, 1) }

// Unbounded reports whether plans are proven to get cheaper without end, in every scenario.
func (s Score) Unbounded() bool { return math.IsInf(s.Guarantee, -1) }

// Solved reports whether Cost is a finite, true value.
func (s Score) Solved() bool { return !math.IsInf(s.Cost, 0) }

// Settled reports whether the worst case is known to within a relative tolerance.
func (s Score) Settled(tolerance float64) bool {
	return s.Infeasible() || s.Unbounded() || s.Solved() && s.Guarantee-s.Cost <= twostage.Margin(s.Cost, tolerance)
}

// Merge combines two scores of one decision.
func (s Score) Merge(other Score) Score {
	if other.Cost > s.Cost {
		s.Cost, s.Scenario, s.Plan = other.Cost, other.Scenario, other.Plan
	}
	s.Floor, s.Guarantee = max(s.Floor, other.Floor), min(s.Guarantee, other.Guarantee)
	return s
}

// Depth is how hard a request tries.
type Depth int

// The depths. Under objective uncertainty, and on a list of scenarios, Search is already exact.
const (
	Screen Depth = iota // the hints alone
	Search              // then look for worse scenarios
	Prove               // then prove a guarantee, until it is within the tolerance or the context ends
)

// Request describes one scoring.
type Request struct {
	Depth     Depth
	Hints     [][]float64 // scenarios to try first
	Cutoff    *float64    // stop once the decision is proven to cost at least this
	Tolerance float64     // of Prove, relative
	// Acceptable is a looser tolerance. Once within it, Prove spends only a little more.
	Acceptable float64
}

// Scorer scores decisions, for one goroutine.
type Scorer struct {
	in          *twostage.Instance
	oracle      recourse.Oracle
	rng         *rand.Rand
	envelope    *uncertainty.Envelope
	uncertain   []*twostage.Row
	fixedPlans  bool // a plan that is feasible in one scenario is feasible in all
	convex      bool // the cost is convex in ξ, so a vertex is worst
	mayHaveRays bool
	bounded     meanScenario
	accuracy    float64
	influence   []float64
}

// New prepares a scorer.
func New(in *twostage.Instance, oracle recourse.Oracle, seed uint64) *Scorer {
	s := &Scorer{
		in: in, oracle: oracle, rng: rand.New(rand.NewPCG(seed, 7)), envelope: uncertainty.NewEnvelope(in.Set, 0),
		fixedPlans: !in.UncertainRecourse(), convex: isConvex(in), accuracy: Accuracy(in, oracle),
		mayHaveRays: mayHaveRays(in),
	}
	for i := range in.Rows {
		if in.Rows[i].Uncertain {
			s.uncertain = append(s.uncertain, &in.Rows[i])
		}
	}
	return s
}

// Accuracy is the relative gap to which second stages are solved. Closing the last of the gap of a
// large general MILP can take longer than the whole search.
func Accuracy(in *twostage.Instance, oracle recourse.Oracle) float64 {
	integers := 0
	for _, v := range in.Second {
		if v.Integer {
			integers++
		}
	}
	switch {
	case oracle.Fast() && in.UncertainRecourse(): // real weights can make it a subset-sum problem
		return 2e-7
	case oracle.Fast() || integers <= 500:
		return 1e-9
	case integers <= 2000:
		return 2e-3
	}
	return 5e-3
}

// hardGap is the most that a hard second stage may have left open when its share of the time ends.
const hardGap = 0.03

func (s *Scorer) isHard() bool { return s.accuracy > 1e-6 }

// Exact reports whether Search finds the true worst case, given time.
func Exact(in *twostage.Instance) bool { return !in.UncertainRecourse() || in.Set.Points != nil }

func isConvex(in *twostage.Instance) bool {
	return in.Set.Convex() && !slices.Contains(in.Adjustable(), false)
}

// DecidingScenarios lists scenarios among which every decision has a worst one, or returns nil if it knows none.
func DecidingScenarios(in *twostage.Instance) [][]float64 {
	if isConvex(in) {
		return in.Vertices()
	}
	return in.Set.Points
}

// trial is one scoring in progress.
type trial struct {
	*Scorer
	ctx    context.Context
	x      []float64
	cutoff float64
	score  Score
}

// Score scores x, which must satisfy the first-stage rows. It returns what it has when the context ends.
func (s *Scorer) Score(ctx context.Context, x []float64, request Request) Score {
	t := &trial{Scorer: s, ctx: ctx, x: x, cutoff: math.Inf(1), score: Blank()}
	if request.Cutoff != nil {
		t.cutoff = *request.Cutoff
	}
	if request.Depth == Screen || !s.fixedPlans || s.in.Set.Points != nil {
		t.probeAll(request.Hints)
	}
	switch {
	case request.Depth == Screen || t.over():
	case s.in.Set.Points != nil:
		t.scan(s.in.Set.Points)
	case s.fixedPlans:
		t.alternate(request.Hints)
	default:
		t.searchAndProve(request)
	}
	if s.in.Contradicts(t.score.Floor, t.score.Guarantee) {
		s.in.Checks.Contradict()
		t.score.Guarantee = math.Inf(1) // either may be at fault
	} else if t.score.Solved() { // rounding alone can put a proven limit below a true value
		t.score.Guarantee = max(t.score.Guarantee, t.score.Floor)
	}
	return t.score
}

// over reports whether there is no reason, or no time, to go on.
func (t *trial) over() bool { return t.score.Floor >= t.cutoff || t.ctx.Err() != nil }

// probe solves one scenario, and records it if it is the worst so far. A plan that costs
// no more than enough ends the solve; enough must not exceed the score's Cost.
func (t *trial) probe(xi []float64, enough float64) recourse.Reply {
	goal := recourse.Goal{Enough: enough, GiveUp: t.cutoff, Tolerance: t.margin(t.accuracy)}
	ctx := t.ctx
	if t.isHard() && t.score.Solved() { // the first scenario gets all the time it needs
		var cancel context.CancelFunc
		ctx, cancel = work.Share(ctx, 0.35)
		defer cancel()
	}
	reply := t.oracle.Solve(ctx, t.x, xi, goal)
	t.score.Floor, t.score.Probes = max(t.score.Floor, reply.Bound), t.score.Probes+1
	// A solve that was cut short has a plan but not the best one, so its cost is no true value.
	optimal := reply.Found() && reply.Cost-reply.Bound <= 2*goal.Tolerance+twostage.Margin(reply.Cost, 1e-6)
	// Where even its full effort leaves a gap, the plan counts, and Floor shows the gap.
	capped := reply.Cost > enough && reply.Cost < t.cutoff && (t.oracle.Fast() || t.isHard() && reply.Cost-reply.Bound <= twostage.Margin(reply.Cost, hardGap))
	if reply.Infeasible() || (optimal || capped) && reply.Cost > t.score.Cost {
		t.score.Cost, t.score.Scenario, t.score.Plan = reply.Cost, xi, slices.Clone(reply.Y)
	}
	return reply
}

// margin is a relative tolerance on the decision's cost. Before any is known it takes that of the first stage.
func (t *trial) margin(relative float64) float64 {
	if !t.score.Solved() {
		return relative * max(math.Abs(t.in.CostLine(t.x, nil).At(t.in.Set.Centre)), 1) // costs are scaled to about 1 each
	}
	return twostage.Margin(t.score.Cost, relative)
}

// probeAll returns the largest cost of the plans that it found: +Inf if it did not finish.
func (t *trial) probeAll(points [][]float64) (worst float64) {
	worst = math.Inf(-1)
	for _, xi := range points {
		if t.over() {
			return math.Inf(1)
		}
		worst = max(worst, t.probe(xi, t.score.Cost).Cost)
	}
	return worst
}

// scan is exact when the points include a worst scenario.
func (t *trial) scan(points [][]float64) { t.score.Guarantee = t.probeAll(points) }
