package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/ledger"
	"github.com/neur2ro-go/neur2ro/internal/twostage"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Evaluate finds a decision's worst scenario and proves its guarantee. It uses no network. Of the
// options it reads the limits, Seed and MILPOnly.
func (e *Engine) Evaluate(ctx context.Context, p *problem.Problem, x []float64, options Options) (*Result, error) {
	return e.withSession(ctx, p, options, func(ctx context.Context, s *session) error {
		in, r := s.ledger.In, s.result
		if err := in.CheckDomain(x); err != nil {
			return &fault.Input{Err: err}
		}
		r.X, r.FoundBy, r.StoppedBy = slices.Clone(x), "given", StoppedByConvergence
		if broken := twostage.Broken(in.FirstRows, x, nil, nil); broken >= 0 {
			r.Status = Infeasible
			s.note(fmt.Sprintf("the decision breaks the first-stage constraint %q", in.FirstRows[broken].Name))
			return nil
		}
		if ctx.Err() != nil {
			var cancel context.CancelFunc
			ctx, cancel = s.extraTime()
			defer cancel()
		}
		score := s.judge.Worst(ctx, x, r.FoundBy, ledger.Proof)
		if r.Seconds.Verify = s.elapsed(); ctx.Err() != nil {
			r.StoppedBy = s.limitReached()
		} else if !score.Settled(ledger.Proof.Acceptable) || s.ledger.Exact() && !score.Settled(optimalGap) {
			r.StoppedBy = StoppedByIterations
		}
		if score.Infeasible() {
			r.Status, r.Scenario = Infeasible, slices.Clone(score.Scenario)
			return nil
		}
		r.fill(in, &ledger.Candidate{X: x, Stage: r.FoundBy, Score: score}, noBound)
		return nil
	})
}
