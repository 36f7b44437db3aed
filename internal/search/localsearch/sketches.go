package localsearch

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Under integer recourse, it takes a solved MILP to refute a move and a plan for each scenario to accept one.
// So this chain goes by sketches, which are heuristic plans for a few scenarios. Only where it has stopped improving
// is its best decision handed in, and whatever refutes that joins the scenarios.

// Sketches is that search.
var Sketches = search.Stage{
	Name:    "plan_annealing",
	FoundBy: Stage.FoundBy,
	Needs:   need.All{need.SeveralIntegerX, need.Repairable},
	Supports: func(t *traits.Traits) bool {
		return !t.Uncertain.RecourseMatrix && (!t.Coverable() || !t.HardRecourse())
	},
	Patient: func(t *traits.Traits) bool { return t.Coverable() && t.HardRecourse() },
	Asks:    true,
	Tasks: func(_ *ledger.Ledger, cores int) []search.Task {
		return search.Each(cores, func() search.Task {
			return &sketcher{temperature: firstTemperature, record: math.Inf(1)}
		})
	},
}

const (
	// keptScenarios are the worst of the latest decisions.
	keptScenarios = 4
	// A decision is handed in once it has stayed the best for patience moves.
	patience = 12
	// After restPerVariable moves for each variable in vain, the chain rests until an incumbent looks better.
	restPerVariable = 40
)

type sketcher struct {
	*ledger.Judge
	moves.Mover
	temperature
	cost      float64
	scenarios [][]float64
	followed  float64 // the cutoff when it last looked

	record  float64 // the least cost so far
	pending []float64
	sketch  worstcase.Sketch // of that
	vetting *worstcase.Vetting
	idle    int // moves since
}

func (s *sketcher) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if s.Judge = turn.Judge; s.Exhausted() || !s.follow(ctx) || s.idle > restPerVariable*len(s.Movable) {
		return search.Idle
	}
	outcome := search.Worked
	for {
		// Where vettings correct the record, a single step below that is mostly a bad scenario missed.
		switch counts := s.pending != nil || !s.Traits.Coverable(); {
		case s.vetting != nil:
			s.vet(ctx, turn)
		case s.pending != nil && s.idle >= patience:
			s.handIn(ctx)
		case s.step(ctx) && counts:
			outcome = search.Advanced
		}
		if turn.Over() {
			return outcome
		}
	}
}

// follow jumps to a new incumbent if that looks better, and reports whether there is a decision to move from.
func (s *sketcher) follow(ctx context.Context) bool {
	incumbent := s.Incumbent()
	if incumbent == nil && s.Traits.HardRecourse() && s.Nothing != nil && s.In.Admits(s.Nothing) {
		incumbent = &ledger.Candidate{X: s.Nothing} // other stages may take long to find any
	}
	if incumbent == nil || s.X != nil && s.Cutoff() == s.followed {
		return s.X != nil
	}
	s.remember(incumbent.Culprit())
	sketch := s.Sketch(ctx, incumbent.X, s.scenarios, math.Inf(1))
	if ctx.Err() != nil {
		return s.X != nil
	}
	if s.X == nil {
		s.Mover, s.cost = moves.NewMover(s.In, moves.NewChoices(s.In)), math.Inf(1)
	}
	if s.followed = s.Cutoff(); s.X == nil || sketch.Estimate < s.record {
		s.MoveTo(incumbent.X)
		s.cost, s.record, s.idle = sketch.Estimate, sketch.Estimate, 0
		s.remember(sketch.Scenario)
	}
	return true
}

func (s *sketcher) remember(xi []float64) {
	if xi != nil && !uncertainty.Listed(s.scenarios, xi) {
		s.scenarios = recent.Push(s.scenarios, xi, keptScenarios)
	}
}

// step reports whether it has found the best decision so far.
func (s *sketcher) step(ctx context.Context) bool {
	before, cutoff := s.cost, s.cutoff(ctx, s.cost, s.Rand)
	m, kind := s.Draw(s.Rand)
	sketch := worstcase.Sketch{Estimate: math.Inf(1)}
	if s.KeepsRows(m) {
		s.Apply(m, 1)
		if s.idle++; s.In.Admits(s.X) {
			sketch = s.Sketch(ctx, s.X, s.scenarios, cutoff)
		}
		if sketch.Estimate >= cutoff || ctx.Err() != nil {
			s.Apply(m, -1)
			sketch.Estimate = math.Inf(1)
		}
	}
	isTaken := !math.IsInf(sketch.Estimate, 1)
	if s.adapt(kind, isTaken, sketch.Estimate > before); !isTaken {
		return false
	}
	s.cost = sketch.Estimate
	if s.remember(sketch.Scenario); s.cost >= s.record-twostage.Margin(s.record, ledger.OptimalGap) {
		return false
	}
	s.record, s.pending, s.sketch, s.idle = s.cost, slices.Clone(s.X), sketch, 0
	s.Standby(s.X, sketch.Guarantee)
	return true
}

// handIn leaves a decision with a hard second stage to the provers. Any other is scored, which corrects the record.
func (s *sketcher) handIn(ctx context.Context) {
	x := s.pending
	if s.pending = nil; s.Traits.Coverable() {
		s.vetting = &worstcase.Vetting{X: x, Sketch: s.sketch}
		return
	}
	if s.Traits.HardRecourse() || s.sketch.Guarantee < s.Cutoff() {
		s.Submit(x, claim.Checked(s.sketch.Guarantee))
	}
	if s.Traits.HardRecourse() {
		return
	}
	score := s.Estimate(ctx, x, s.Cutoff(), s.sketch.Scenario)
	if s.remember(score.Culprit()); score.Floor > s.record {
		s.record = min(score.Floor, s.Cutoff())
		s.cost = s.Sketch(ctx, s.X, s.scenarios, math.Inf(1)).Estimate
	}
}

// vet goes on with that, and at its end corrects the record.
func (s *sketcher) vet(ctx context.Context, turn search.Turn) {
	if done, _ := s.Vet(ctx, s.vetting, turn.Total, turn.Remaining, turn.Over); !done {
		return
	}
	sketch := s.vetting.Sketch
	if s.vetting = nil; sketch.Estimate > s.record {
		s.remember(sketch.Scenario)
		s.cost = s.Sketch(ctx, s.X, s.scenarios, math.Inf(1)).Estimate
	}
	s.record = s.Vetted()
}
