package neural

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/guide"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// The network proposes a decision and its scenario. Heuristic plans then say what that seems to cost, which corrects
// the network for the next. A decision that looks best is handed in, and is scored and guaranteed as any other.

// Guide is a model for that.
type Guide struct {
	Open    func(context.Context) (*guide.Guide, error)
	Problem *restate.Presolved
}

// Guided is the stage.
func (m Model) Guided() search.Stage {
	given := func(*traits.Traits) bool { return m.Guide != nil }
	return search.Stage{
		Name:     "neural_search",
		FoundBy:  Name,
		Needs:    need.All{need.That("a model of items, or any model and a costly second stage", given)},
		Supports: func(t *traits.Traits) bool { return !t.CostlyCopy() },
		Patient:  (*traits.Traits).HardRecourse, // a sketch that is cut short is lost
		Asks:     true,
		Tasks: func(_ *ledger.Ledger, cores int) []search.Task {
			shared := &guidance{Guide: m.Guide, ration: ration{cores: cores}, record: math.Inf(1)}
			return search.Each(cores, func() search.Task { return &guided{guidance: shared} })
		},
	}
}

const (
	// A gain counts from leastGain of the cost.
	leastGain = 1e-3
	// The best decision gets up to maxReviews, one after each reviewEvery proposals.
	maxReviews, reviewEvery = 8, 2
	// Where it can be scored, that is done once it has stayed the best for patience proposals.
	patience = 8
	// A task ends after maxBarren searches in a row that find nothing new.
	maxBarren = 20
)

type guided struct {
	*guidance
	search *guide.Search
	barren int

	// Where plans can cover Ξ, a proposal that looks best is vetted at once, in place of reviews and scoring.
	vetting *worstcase.Vetting
	vetted  guide.Proposal

	// These are of the last decision with which this task has set the record.
	x                  []float64
	sketch             worstcase.Sketch
	proposals, reviews int // since
	isScored           bool
	hedge              []float64 // the blend of scenarios that the reviews plan for
}

func (g *guided) Work(ctx context.Context, turn search.Turn) search.Outcome {
	mayWork := g.mayWork(turn)
	if !mayWork && !g.awaitsScoring(turn) && g.vetting == nil {
		return search.Idle
	}
	spent, gained := work.Stopwatch(ctx), false
	defer func() { g.charge(spent(), gained) }()
	if g.search == nil {
		opened, outcome := g.open(ctx)
		if opened == nil {
			return outcome
		}
		g.search = opened.NewSearch(turn.Rand)
	}
	for {
		switch {
		case g.vetting != nil:
			gained = g.vet(ctx, turn) || gained
		case g.awaitsScoring(turn) && (g.proposals >= patience || g.barren > 0 || !mayWork):
			gained = g.score(ctx, turn) || gained
		case g.leads() && !g.isScored && g.reviews < maxReviews && g.proposals >= reviewEvery*g.reviews:
			gained = g.review(ctx, turn) || gained
		case !g.follow(ctx, turn):
			gained = g.propose(ctx, turn) || gained
		}
		switch isOver := turn.Over() || !mayWork; {
		case g.barren > maxBarren:
			return search.Done
		case isOver && gained:
			return search.Advanced
		case isOver:
			return search.Worked
		}
	}
}

func (g *guided) leads() bool { return g.x != nil && g.sketch.Estimate <= g.best() }

func (g *guided) awaitsScoring(turn search.Turn) bool {
	return g.leads() && !g.isScored && !turn.Traits.HardRecourse() && g.sketch.Estimate < turn.Cutoff()
}

// propose tries one decision, and reports whether that is clearly better than any so far.
func (g *guided) propose(ctx context.Context, turn search.Turn) (gained bool) {
	p, found := g.search.Propose(ctx)
	if g.barren++; !found {
		return false
	}
	g.barren, g.proposals = 0, g.proposals+1
	x, record := g.Problem.Decision(p.X), g.best()
	if turn.Traits.Coverable() {
		record = turn.Vetted()
	}
	sketch, done := g.try(ctx, turn, p, x, record)
	if done && turn.Traits.Coverable() {
		if g.note(math.Inf(1)); sketch.Estimate < record {
			g.vetting, g.vetted = &worstcase.Vetting{X: x, Sketch: sketch}, p
			turn.Standby(x, sketch.Guarantee)
		}
		return false
	}
	if !done || !g.note(sketch.Estimate) {
		return false
	}
	g.x, g.sketch, g.proposals, g.reviews, g.isScored = x, sketch, 0, 0, false
	return g.enter(turn) || isHard(turn.Traits) && beats(sketch.Estimate, min(record, turn.Cutoff()))
}

// vet goes on with that, and at its end tells the guide.
func (g *guided) vet(ctx context.Context, turn search.Turn) (gained bool) {
	done, isBest := turn.Vet(ctx, g.vetting, turn.Total, turn.Remaining, turn.Over)
	if done {
		g.search.Observe(g.vetted, g.vetting.Sketch.Estimate*math.Abs(turn.In.Scale))
		g.vetting = nil
	}
	return isBest
}

func beats(cost, other float64) bool { return cost < other-twostage.Margin(other, leastGain) }

// try sketches a decision up to a cutoff, and tells the guide. It reports false if it was cut short.
func (g *guided) try(
	ctx context.Context, turn search.Turn, p guide.Proposal, x []float64, cutoff float64,
) (worstcase.Sketch, bool) {
	sketch := worstcase.Sketch{Estimate: math.Inf(1)}
	if xi := g.Problem.Scenario(p.Scenario); turn.In.Admits(x) && xi != nil {
		sketch = turn.Sketch(ctx, x, [][]float64{xi}, cutoff)
	}
	if ctx.Err() != nil {
		return sketch, false
	}
	g.search.Observe(p, sketch.Estimate*math.Abs(turn.In.Scale))
	return sketch, true
}

// enter hands in the record, and reports whether its guarantee is clearly the best.
// Where it will be scored, the provers are not set to work on it before.
func (g *guided) enter(turn search.Turn) bool {
	safest := turn.LeastGuarantee()
	if turn.Standby(g.x, g.sketch.Guarantee); turn.Traits.HardRecourse() || g.sketch.Guarantee < turn.Cutoff() {
		turn.SubmitSketch(g.x, g.sketch)
	}
	return beats(g.sketch.Guarantee, safest)
}

func (g *guided) review(ctx context.Context, turn search.Turn) (gained bool) {
	before := g.sketch.Estimate
	g.sketch, g.hedge = turn.Review(ctx, g.x, g.sketch, g.hedge)
	g.reviews++
	g.correct(before, g.sketch.Estimate)
	return g.enter(turn)
}

func (g *guided) score(ctx context.Context, turn search.Turn) (gained bool) {
	cutoff := turn.Cutoff()
	score := turn.Estimate(ctx, g.x, cutoff, g.sketch.Scenario)
	if g.isScored = true; ctx.Err() != nil { // the provers go on with it
		turn.SubmitSketch(g.x, g.sketch)
	}
	g.correct(g.sketch.Estimate, max(g.sketch.Estimate, min(score.Floor, turn.Cutoff())))
	return score.Solved() && beats(max(score.Cost, score.Floor), cutoff)
}

// follow sketches an answer that another stage has found, so that the guide learns from it and both are compared
// alike. It reports whether there was one.
func (g *guided) follow(ctx context.Context, turn search.Turn) bool {
	answer, hasProposed := turn.Answer(), g.proposals > 0 || g.x != nil
	if answer == nil || answer.Planned != answer.Suspect || !hasProposed || slices.Equal(answer.X, g.x) {
		return false
	}
	x, _, _ := g.Problem.ToUser(answer.X, nil, nil)
	p, isNew := g.search.Rate(ctx, x)
	if !isNew {
		return false
	}
	if answer.Suspect != nil {
		g.search.Observe(p, max(min(answer.Suspect.Estimate, answer.Guarantee), answer.Cost)*math.Abs(turn.In.Scale))
	} else if answer.Searched && answer.Solved() {
		g.search.Observe(p, answer.Cost*math.Abs(turn.In.Scale))
	} else if sketch, done := g.try(ctx, turn, p, answer.X, math.Inf(1)); done && turn.Traits.HardRecourse() {
		turn.SubmitSketch(answer.X, sketch)
	}
	return true
}
