package engine

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
)

const givenStage = "given"

// Evaluate finds a decision's worst scenario and proves its guarantee. It uses no network. Of the
// options it reads the limits, Gap, Seed, MILPOnly, Without, Stats and OnEvent.
func (e *Engine) Evaluate(ctx context.Context, p *problem.Problem, x []float64, options Options) (*Result, error) {
	v := &evaluation{given: append([]float64{}, x...)}
	return e.run(ctx, p, options, task{v.given, v.search, v.report})
}

type evaluation struct {
	given      []float64
	ascentOnly bool           // the true heuristic adversary is the only prover
	refuted    *ledger.Ledger // in which the decision was shown to be infeasible, or nil
	scenario   []float64      // in which it fails, unless a first-stage row does
	source     claim.Source   // of the refutation
}

func (v *evaluation) search(ctx context.Context, s *session) error {
	in, r, x := s.ledger.In, s.result, s.problem.Decision(v.given)
	r.StoppedBy = StoppedByConvergence
	if broken := twostage.Broken(in.FirstRows, x, nil, nil); broken >= 0 {
		v.refuted, v.source = s.ledger, claim.Source{By: setup}
		if row := in.FirstRows[broken].Index; s.problem.IsFirstStage(row) {
			s.note("the decision breaks the first-stage constraint " + s.problem.RowName(row))
		} else { // presolve has shown that neither ξ nor y makes a difference
			v.scenario = in.Set.Centre
		}
		return nil
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = s.extraTime()
		defer cancel()
	}
	if v.ascentOnly {
		s.ledger.Team = s.ledger.AscentOnly()
	}
	judge := s.ledger.NewJudge(ledger.Author{Name: givenStage, FoundBy: givenStage})
	judge.Submit(x, claim.NoGuarantee())
	search.Verify(ctx, s.ledger, s.evaluationAim())
	r.Seconds.Verify = s.elapsed()
	switch c := s.ledger.Lookup(x); {
	case c == nil: // the ledger keeps no infeasible decision
		refutation, _ := s.ledger.Refutation(x)
		v.refuted, v.source = s.ledger, refutation.Sources.Floor
		v.scenario = worstcase.PlainFailure(ctx, in, judge.Oracle, x, s.ledger.FeasibilityScenarios()[0])
	case ctx.Err() != nil:
		r.StoppedBy = s.limitReached()
	case s.Gap > 0 && c.Settled(s.Gap) && !c.Settled(optimalGap):
		r.StoppedBy = StoppedByGap
	case !c.Settled(acceptableGap) || s.ledger.Traits.Provable() && !c.Settled(optimalGap):
		r.StoppedBy = s.unfinished(ctx)
	}
	return nil
}

func (v *evaluation) report(s *session) {
	r, c := s.result, s.ledger.Answer()
	r.X, r.FoundBy = s.problem.Decision(v.given), givenStage
	switch {
	case v.refuted == s.ledger && v.source.By != setup && s.ledger.In.Heuristic():
		r.Status, r.Scenario = Unverified, slices.Clone(v.scenario)
		s.note("your second stage has no plan for the decision in this scenario")
	case v.refuted == s.ledger:
		r.Status, r.Scenario, r.Sources.Infeasible = Infeasible, slices.Clone(v.scenario), sourceOf(v.source)
	case c == nil:
		r.Status = Unverified
	default:
		r.fill(s.ledger.In, c, claim.NoBound())
	}
}
