package worstcase

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/luck"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/blocks"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/recourse/outage"
	"github.com/neur2ro-go/neur2ro/internal/recourse/paths"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Scorer runs provers with one oracle, for one goroutine. Every x that it is given must satisfy the first-stage
// rows. Its methods return what they have when the context ends.
type Scorer struct {
	in         *twostage.Instance
	traits     *traits.Traits
	oracle     recourse.Oracle
	relaxation *lp.Solver    // of the second stage; nil until it is needed, unless the oracle has one
	finder     *paths.Finder // nil until it is needed
	adversary  Prover
	rng        *rand.Rand
	envelope   *uncertainty.Envelope
	uncertain  []*twostage.Row
	rays       rayGuard
	outages    *outage.Memory // of the whole team
	chains     *blocks.Memory // likewise
	shared     *sharedRepairs // likewise
	hardness   *hardness      // likewise
	culprits   *culprits      // likewise
	mix        repair.Mix
	luck       [8]luck.Record // of further plans for a mix, by the budget left
	// setOnSolver says that a MILP may find where a row over x alone is worst, which every guarantee then rests on.
	// So they do on a second stage that shows no plans.
	setOnSolver bool
}

// New prepares a scorer with the usual adversary.
func New(in *twostage.Instance, t *traits.Traits, oracle recourse.Oracle, seed uint64) *Scorer {
	return NewTeam(need.NewRoster(t)).NewScorer(in, oracle, seed)
}

// NewScorer prepares one with the team's.
func (team Team) NewScorer(in *twostage.Instance, oracle recourse.Oracle, seed uint64) *Scorer {
	s := &Scorer{
		in:         in,
		traits:     team.Traits,
		oracle:     oracle,
		outages:    team.outages,
		chains:     team.chains,
		shared:     team.repairs,
		hardness:   team.hardness,
		culprits:   team.culprits,
		relaxation: oracle.Linear(),
		adversary:  team.Provers[0],
		rng:        rand.New(rand.NewPCG(seed, 7)),
		envelope:   uncertainty.NewEnvelope(in.Set, 0),
		uncertain:  in.UncertainRows(),
		rays:       rayGuard{needed: mayHaveRays(in)},
	}
	s.setOnSolver = s.traits.Uncertain.FirstStageRows && !s.traits.ConvexSet && s.traits.Scenarios == 0 ||
		s.traits.Own.CostOnly
	return s
}

// Screen solves the given scenarios, until x is proven to cost at least the cutoff.
func (s *Scorer) Screen(ctx context.Context, x []float64, scenarios [][]float64, cutoff float64) Score {
	t := s.newTrial(ctx, x, cutoff)
	for _, xi := range scenarios {
		if t.over() {
			break
		}
		t.probeBriefly(xi)
	}
	return t.result()
}

// Refute looks for one of the scenarios in which x is proven to cost at least the cutoff, and returns its index with
// that score, or -1. It is quicker than [Scorer.Screen], since any plan below the cutoff clears a scenario.
func (s *Scorer) Refute(ctx context.Context, x []float64, scenarios [][]float64, cutoff float64) (Score, int) {
	t := s.newTrial(ctx, x, cutoff)
	goal := recourse.Goal{Enough: cutoff, GiveUp: cutoff, Tolerance: twostage.Margin(cutoff, s.traits.Accuracy)}
	for i, xi := range scenarios {
		if ctx.Err() != nil {
			break
		}
		if reply := s.oracle.Solve(ctx, x, xi, goal); reply.Bound >= cutoff {
			t.raiseFloor(reply, xi)
			return t.score, i
		}
	}
	return t.score, -1
}

// Search runs the problem's adversary, until x is proven to cost at least the cutoff. It tries the hints first.
func (s *Scorer) Search(ctx context.Context, x []float64, hints [][]float64, cutoff float64) (Score, *Proof) {
	ctx, stop := work.Charge(ctx, s.adversary.Name)
	defer stop()
	proof, t := Begin(s.adversary, hints), s.newTrial(ctx, x, cutoff)
	for !proof.finished && !t.over() {
		proof.finished = proof.steps.next(t)
		work.CountSteps(ctx, 1)
	}
	return t.result(), proof
}

// Advance goes on with a proof from what is known of x, until it is finished or a pause is due after a step.
func (s *Scorer) Advance(ctx context.Context, p *Proof, x []float64, known Score, aim Aim, pause func() bool) Score {
	t := s.newTrial(ctx, x, math.Inf(1))
	t.by, t.score, t.aim = p.by, known, aim
	for !p.finished && !t.over() {
		p.finished = p.steps.next(t)
		if pause() {
			break
		}
	}
	p.advanced = t.advanced
	return t.result()
}

// trial is one decision, for as long as a scorer works on it.
type trial struct {
	*Scorer
	ctx      context.Context
	by       string // the prover at work
	x        []float64
	cutoff   float64
	aim      Aim
	accuracy float64 // of second stages, relative
	patient  bool    // a hard second stage that is cut short does not count
	thorough bool    // it goes on past the cutoff, unless there is no plan
	advanced bool    // a step has come nearer to a guarantee that does not show yet
	score    Score
}

func (s *Scorer) newTrial(ctx context.Context, x []float64, cutoff float64) *trial {
	t := &trial{Scorer: s, ctx: ctx, x: x, cutoff: cutoff, accuracy: s.traits.Accuracy, score: Blank()}
	t.by = s.adversary.Name
	return t
}

func (t *trial) result() Score {
	if t.in.Contradicts(t.score.Floor, t.score.Guarantee) {
		t.in.Checks.Contradict()
		t.score.Guarantee = math.Inf(1) // either may be at fault
	} else if t.score.Solved() { // rounding alone can put a proven limit below a true value
		t.score.Guarantee = max(t.score.Guarantee, t.score.Floor)
	}
	return t.score
}

// cutShort reports whether the time has ended, so that the last solve may not have finished.
func (t *trial) cutShort() bool { return t.ctx.Err() != nil }

// over reports whether there is no reason, or no time, to go on.
func (t *trial) over() bool {
	return t.score.Floor >= t.cutoff && (!t.thorough || t.score.Infeasible()) || t.cutShort()
}

// gaveUp reports whether a solve ended at the cutoff. Its scenario is still open to a proof that goes on without one.
func (t *trial) gaveUp(reply recourse.Reply) bool {
	return reply.Bound >= t.cutoff && !reply.Infeasible()
}

func (t *trial) source(onSolver bool) claim.Source { return claim.Source{By: t.by, OnSolver: onSolver} }

// guarantee records an upper bound on the worst case that checked plans prove.
func (t *trial) guarantee(bound float64) { t.guaranteeFrom(bound, false) }

// guaranteeFrom records one that may rest on the MILP solver's word.
func (t *trial) guaranteeFrom(bound float64, onSolver bool) {
	t.score.Tighten(claim.Claim{Value: bound, Source: t.source(onSolver || t.setOnSolver)})
}

// raiseFloor records the bound of a second stage, and the scenario if it has no plan.
func (t *trial) raiseFloor(reply recourse.Reply, xi []float64) {
	if t.score.raiseFloor(reply.Bound, xi, t.source(reply.OnSolver)); reply.Infeasible() {
		t.setWorst(reply, xi)
	}
}

func (t *trial) setWorst(reply recourse.Reply, xi []float64) {
	t.score.Cost, t.score.Scenario, t.score.Plan = reply.Cost, xi, slices.Clone(reply.Y)
	t.score.Sources.Cost = t.source(reply.OnSolver)
}

// margin is a relative tolerance on the decision's cost. Before any is known it takes that of the first stage.
func (t *trial) margin(relative float64) float64 {
	if t.score.Solved() {
		return twostage.Margin(t.score.Cost, relative)
	}
	if inexact := t.score.Inexact; inexact != nil && inexact.Plan != nil {
		return twostage.Margin(inexact.Cost, relative)
	}
	firstCost := t.in.CostLine(t.x, nil).At(t.in.Set.Centre)
	return relative * max(math.Abs(firstCost), 1) // costs are scaled to about 1 each
}

const (
	// solverGap is what a solver may leave open beyond the tolerance that it was given.
	solverGap = 1e-6
	// hardGap is the most that a hard second stage may have left open when its time ends, and still count.
	hardGap = 0.03
)

// probe solves one scenario, and records it if it is the worst so far. A plan that costs no more than enough ends
// the solve; enough must not exceed what the score has proven.
func (t *trial) probe(ctx context.Context, xi []float64, enough float64) recourse.Reply {
	goal := recourse.Goal{Enough: enough, GiveUp: t.cutoff, Tolerance: t.margin(t.accuracy)}
	reply := t.oracle.Solve(ctx, t.x, xi, goal)
	t.raiseFloor(reply, xi)
	t.score.Probes++

	// A solve that was cut short has a plan but not the best one, so its cost is no true value.
	gap := reply.Cost - reply.Bound
	optimal := reply.Found() && gap <= 2*goal.Tolerance+twostage.Margin(reply.Cost, solverGap)
	// Where even its full effort leaves a gap, the plan counts, and Floor shows the gap.
	fullEffort := reply.Cost > enough && reply.Cost < t.cutoff
	closeEnough := reply.Final || t.traits.HardRecourse() && !t.patient && gap <= twostage.Margin(reply.Cost, hardGap)
	if (optimal || fullEffort && closeEnough) && reply.Cost > t.score.Cost {
		t.setWorst(reply, xi)
	}
	return reply
}

// hardProbeShare is the most of a step's time that one hard second stage may take, so that others get a try.
const hardProbeShare = 0.35

// probeBriefly is probe for a scenario that no proof depends on. The first still gets all the time that it needs.
func (t *trial) probeBriefly(xi []float64) recourse.Reply {
	if !t.traits.HardRecourse() || !t.score.Solved() {
		return t.probe(t.ctx, xi, t.score.Cost)
	}
	part, cancel := work.Share(t.ctx, hardProbeShare)
	defer cancel()
	return t.probe(part, xi, t.score.Cost)
}

// randomSlope favours no direction.
func (s *Scorer) randomSlope(dimension int) []float64 {
	slope := make([]float64, dimension)
	for k := range slope {
		slope[k] = s.rng.NormFloat64()
	}
	return slope
}

// waitlist holds scenarios that are worth a try.
type waitlist [][]float64

// tryNext probes the first of them.
func (w *waitlist) tryNext(t *trial) {
	t.probeBriefly((*w)[0])
	if !t.cutShort() {
		*w = (*w)[1:]
	}
}
