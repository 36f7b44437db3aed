package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/kadapt"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Solve looks for the decision with the best worst case. When a limit is reached or the context is
// cancelled, it returns the best decision so far and no error.
func (e *Engine) Solve(ctx context.Context, p *problem.Problem, options Options) (*Result, error) {
	return e.run(ctx, p, options, task{search: solveByMethod, report: func(s *session) {
		s.result.fill(s.ledger.In, s.ledger.Answer(), s.ledger.Bound())
		s.result.Unproven = unproven(s.ledger.In, s.ledger.Unproven())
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
		stop = s.runStages(ctx, []search.Stage{classical.Stage{Alone: true}}, 1)
	default:
		search.Alone(ctx, s.ledger.Traits, func(part context.Context) {
			stop, err = s.single(part)
			stop = cmp.Or(stop, s.unfinished(part))
		})
	}
	if err != nil || s.ledger.Void() {
		return err
	}
	s.verify(ctx)
	s.result.StoppedBy = cmp.Or(stop, s.limitReached())
	return nil
}

// runStages returns an empty Stop if a limit ended the search.
func (s *session) runStages(ctx context.Context, stages []search.Stage, cores int) Stop {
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
	in, kind := s.ledger.In, s.ledger.Traits
	var outcome counterpart.Outcome
	found := func(x []float64, guarantee float64) { s.ledger.Standby(x, string(s.Method), guarantee) }
	options := milp.Options{RelativeGap: cmp.Or(s.Gap, staticGap), Effort: milp.Thorough}
	switch s.Method {
	case Affine:
		outcome = s.affine(ctx, options, found)
	case Neural:
		return s.neuralOnly(ctx)
	case KAdapt:
		outcome = kadapt.Solve(ctx, in, kind, s.K, found)
	default:
		outcome = counterpart.Static(ctx, in, kind, options, found)
	}
	if outcome.TooLarge && len(outcome.Decisions) == 0 {
		s.note(fmt.Sprintf("the model of the method %s would be too large to build; try the method auto", s.Method))
	}
	s.result.Policy = s.policyOf(outcome)
	s.judge.RaiseUnconfirmed(outcome.Bound, outcome.Confirm)
	if n := len(outcome.Decisions); n > 0 && in.Admits(outcome.Decisions[n-1]) {
		s.judge.Submit(outcome.Decisions[n-1], string(s.Method), outcome.Guarantee)
	} else if outcome.Finished && !math.IsInf(outcome.Bound, 1) {
		policy := "so few prepared plans"
		if s.Method == Affine {
			policy = "an affine rule"
		}
		s.note("no decision works with " + policy + "; one that reacts freely may, so try the method auto")
	}
	return stopIf(outcome.Finished), nil
}

// affine notes what the rule itself is worth, since the result gives the value of its x with free recourse.
func (s *session) affine(ctx context.Context, options milp.Options, found counterpart.Found) counterpart.Outcome {
	var form *lp.Form
	if s.ledger.Traits.LinearRecourse {
		form = s.judge.Oracle.Linear().Form
	}
	outcome := counterpart.Affine(ctx, s.ledger.In, form, options, found)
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

func (s *session) model() *Model {
	if s.Model != nil {
		return s.Model
	}
	return DefaultModel(s.problem.Source)
}

// directionShare is the most of the time that the check of a given model's direction may take.
const directionShare = 0.1

// unroll fits the model to the problem. It returns nil, and no error, if the context ends first.
func (s *session) unroll(ctx context.Context) (*ccg.Solver, error) {
	model := s.model()
	if model == nil {
		return nil, errNoModel()
	}
	network, err := ccg.New(ctx, s.problem.Shrunk, model.network(), s.solver)
	if err == nil && s.asksForNetwork() {
		err = network.Check(s.neural())
	}
	if err != nil {
		if ctx.Err() != nil {
			err = nil
		}
		return nil, fault.Attribute(model.source, err)
	}
	if s.Model != nil {
		work.Within(ctx, directionShare, func(part context.Context) {
			if note := directionNote(part, network, s.Seed); note != "" {
				s.note(note)
			}
		})
	}
	return network, nil
}

func directionNote(ctx context.Context, network *ccg.Solver, seed uint64) string {
	if agreement := network.Agreement(ctx, seed); agreement < ccg.WrongWay {
		return fmt.Sprintf("the model's output runs the wrong way: its correlation with true costs is %.2f, "+
			"but larger must mean worse; flip it with --flip (Model.Flipped in Go)", agreement)
	}
	return ""
}

func (s *session) neuralOnly(ctx context.Context) (Stop, error) {
	network, err := s.unroll(ctx)
	if network == nil {
		return "", err
	}
	outcome, err := network.Run(ctx, s.neural())
	if err != nil {
		return "", fault.Attribute(s.model().source, err)
	}
	if outcome.NoEncoding {
		s.note("the network has no MILP encoding, so the main problem holds the true second stage in its place")
	}
	if outcome.X != nil {
		if x := s.problem.Decision(outcome.X); s.ledger.In.Admits(x) {
			s.judge.Submit(x, neural.Name, math.Inf(1))
		}
	}
	switch outcome.Stop {
	case ccg.Infeasible:
		s.judge.RaiseBound(math.Inf(1))
	case ccg.IterationLimit:
		return StoppedByIterations, nil
	}
	return stopIf(outcome.Stop != ccg.Cancelled), nil
}

func (s *session) auto(ctx context.Context) (Stop, error) {
	var network neural.Network
	switch {
	case slices.Contains(s.Without, auto.Neural):
	case s.asksForNetwork(): // a fault in what was asked for is an error, even if the search would not get to it
		unrolled, err := s.unroll(ctx)
		if unrolled == nil {
			return "", err
		}
		network = s.neuralStage(unrolled)
	case s.model() != nil:
		network = s.neuralStage(nil)
	}
	s.ledger.Traits.CloseFirstBox(ctx, s.ledger.In)
	return s.runStages(ctx, auto.Stages(network, s.Without), s.Threads), nil
}

// neuralStage unrolls the model only when the stage starts, unless that is done.
func (s *session) neuralStage(network *ccg.Solver) neural.Network {
	return func(ctx context.Context, iterate func(x, scenario []float64)) {
		var err error
		if network == nil {
			network, err = s.unroll(ctx)
		}
		if network != nil {
			options := s.neural()
			options.OnIterate = func(x, scenario []float64) {
				iterate(s.problem.Decision(x), s.problem.Parameters.FromUser(scenario))
			}
			_, err = network.Run(ctx, options)
		}
		if err != nil {
			s.note("the neural stage failed and was skipped: " + err.Error())
		}
	}
}
