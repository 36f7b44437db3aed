package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/kadapt"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Solve looks for the decision with the best worst case. When a limit is reached or the context is
// cancelled, it returns the best decision so far and no error. After a panic it returns that decision and a [PanicError].
func (e *Engine) Solve(ctx context.Context, p *problem.Problem, options Options) (*Result, error) {
	return e.run(ctx, p, options, task{search: solveByMethod, report: func(s *session) {
		s.result.fill(s.ledger.In, s.ledger.Answer(), s.ledger.BoundClaim())
		s.result.Unproven = unproven(s.ledger.In, s.ledger.Unproven())
		s.result.Planned = planned(s.ledger.In, s.ledger.Promising())
		s.result.Safest = safest(s.ledger.In, s.ledger.Safest())
		if s.caller.Err() != nil && s.result.Status != Optimal {
			s.result.StoppedBy = s.limitReached()
		} else if s.reachedGap() && s.result.Status == Feasible {
			s.result.StoppedBy = StoppedByGap
		}
	}})
}

func solveByMethod(ctx context.Context, s *session) (err error) {
	s.result.Method = s.Method
	if s.Method != Auto && s.Method != Neural && s.asksForNetwork() {
		s.note(fmt.Sprintf("the method %s uses no network, so the network's options had no effect", s.Method))
	}
	var stop Stop
	switch s.Method {
	case Auto:
		stop, err = s.auto(ctx)
	case CCG:
		s.roster.Verdicts = append(s.roster.Verdicts, need.Verdict{Name: classical.Stage.Name})
		stop = s.runStages(ctx, []search.Member{{Stage: classical.Stage, Leads: true}}, 1)
	default:
		search.Alone(ctx, s.ledger, func(part context.Context) {
			stop, err = s.single(part)
			if stop == "" {
				stop = s.unfinished(part)
			}
		})
	}
	if err != nil || s.ledger.Void() {
		return err
	}
	s.verify(ctx)
	if answer := s.ledger.Answer(); ctx.Err() != nil && answer != nil && !answer.Solved() {
		stop = "" // however the search ended, the limit is why the answer has no value
	}
	s.result.StoppedBy = cmp.Or(stop, s.limitReached())
	return nil
}

// runStages returns an empty Stop if a limit ended the search.
func (s *session) runStages(ctx context.Context, stages []search.Member, cores int) Stop {
	report := search.Run(ctx, s.ledger, stages, cores)
	s.result.Seconds.Verify += report.Proving.Seconds()
	return stopIf(report.Converged)
}

func stopIf(converged bool) Stop {
	if converged {
		return StoppedByConvergence
	}
	return ""
}

// staticGap makes the value of the static or the affine method that of its model, to the digits that are printed.
const staticGap = 1e-6

// single runs a method that is not made of stages, on one thread. Its Stop is empty if a limit ended it.
func (s *session) single(ctx context.Context) (Stop, error) {
	in, kind, name := s.ledger.In, s.ledger.Traits, string(s.Method)
	s.roster.Verdicts = append(s.roster.Verdicts, need.Verdict{Name: name})
	ctx, stop := work.Charge(ctx, name)
	defer stop()
	var outcome counterpart.Outcome
	judge := s.ledger.NewJudge(ledger.Author{Name: name, FoundBy: name})
	options := milp.Options{RelativeGap: cmp.Or(s.Gap, staticGap), Effort: milp.Thorough}
	switch s.Method {
	case Affine:
		outcome = s.affine(ctx, options, judge)
	case Neural:
		return s.neuralOnly(ctx, judge)
	case KAdapt:
		outcome = kadapt.Solve(ctx, in, kind, s.K, judge.Standby)
	default:
		outcome = counterpart.Static(ctx, in, kind, options, judge.Standby)
	}
	if outcome.TooLarge && len(outcome.Decisions) == 0 {
		s.note(fmt.Sprintf("the model of the method %s would be too large to build; try the method auto", s.Method))
	}
	s.result.Policy = s.policyOf(outcome)
	judge.RaiseBound(outcome.Bound)
	if n := len(outcome.Decisions); n > 0 && in.Admits(outcome.Decisions[n-1]) {
		judge.Submit(outcome.Decisions[n-1], claim.Checked(outcome.Guarantee))
	} else if outcome.Finished && !math.IsInf(outcome.Bound.Value, 1) {
		policy := "so few prepared plans"
		if s.Method == Affine {
			policy = "an affine rule"
		}
		s.note("no decision works with " + policy + "; one that reacts freely may, so try the method auto")
	}
	return stopIf(outcome.Finished), nil
}

// affine notes what the rule itself is worth, since the result gives the value of its x with free recourse.
func (s *session) affine(ctx context.Context, options milp.Options, judge *ledger.Judge) counterpart.Outcome {
	var form *lp.Form
	if s.ledger.Traits.LinearRecourse {
		form = judge.Oracle.Linear().Form
	}
	outcome := counterpart.Affine(ctx, s.ledger.In, form, options, judge.Standby)
	worth := value(s.ledger.In, outcome.Guarantee)
	switch {
	case worth == nil:
	case outcome.Finished:
		s.note(fmt.Sprintf("the best affine rule guarantees %.9g", *worth))
	case outcome.TooLarge:
		s.note(fmt.Sprintf("full affine rules would be too large; one that reads only the parameters of its own rows guarantees %.9g", *worth))
	default:
		s.note(fmt.Sprintf("the best affine rule found in time guarantees %.9g", *worth))
	}
	return outcome
}

func (s *session) auto(ctx context.Context) (Stop, error) {
	members, err := s.members(ctx)
	if err != nil {
		return "", err
	}
	return s.runStages(ctx, members, s.Threads), nil
}

func (s *session) members(ctx context.Context) (members []search.Member, err error) {
	ctx, stop := work.Charge(ctx, setup)
	defer stop()
	var model neural.Model
	if !slices.Contains(s.Without, auto.Neural) {
		if model, err = s.checkedModel(ctx); err != nil {
			return nil, err
		}
	}
	s.ledger.Traits.CloseFirstBox(ctx, s.ledger.In)
	return auto.Members(s.roster, model), nil
}
