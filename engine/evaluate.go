package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
)

const givenStage = "given"

// Evaluate finds a decision's worst scenario and proves its guarantee. It uses no network. Of the
// options it reads the limits, Seed and MILPOnly.
func (e *Engine) Evaluate(ctx context.Context, p *problem.Problem, x []float64, options Options) (*Result, error) {
	v := &evaluation{given: append([]float64{}, x...)}
	return e.run(ctx, p, options, task{v.given, v.search, v.report})
}

type evaluation struct {
	given   []float64
	failure *worstcase.Score // if the decision is infeasible
	ledger  *ledger.Ledger   // in which that was shown
}

func (v *evaluation) search(ctx context.Context, s *session) error {
	in, r, x := s.ledger.In, s.result, s.problem.First.FromUser(v.given)
	r.StoppedBy, v.failure, v.ledger = StoppedByConvergence, nil, s.ledger
	if broken := twostage.Broken(in.FirstRows, x, nil, nil); broken >= 0 {
		v.failure = &worstcase.Score{}
		s.note(fmt.Sprintf("the decision breaks the first-stage constraint %s", restate.RowName(in.Source, in.FirstRows[broken].Index)))
		return nil
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = s.extraTime()
		defer cancel()
	}
	score := s.judge.Worst(ctx, x, givenStage, ledger.Proof)
	if r.Seconds.Verify = s.elapsed(); ctx.Err() != nil {
		r.StoppedBy = s.limitReached()
	} else if !score.Settled(ledger.Proof.Acceptable) || s.ledger.Exact() && !score.Settled(optimalGap) {
		r.StoppedBy = StoppedByIterations
	}
	if score.Infeasible() {
		v.failure = &score
	}
	return nil
}

func (v *evaluation) report(s *session) {
	r, c := s.result, s.ledger.Answer()
	r.X, r.FoundBy = s.problem.First.FromUser(v.given), givenStage
	switch {
	case v.failure != nil && v.ledger == s.ledger:
		r.Status, r.Scenario = Infeasible, slices.Clone(v.failure.Scenario)
	case c == nil:
		r.Status = Unverified
	default:
		r.fill(s.ledger.In, c, math.Inf(-1))
	}
}
