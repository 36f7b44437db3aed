package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/kadapt"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Solve looks for the decision with the best worst case. When a limit is reached or the context is
// cancelled, it returns the best decision so far and no error.
func (e *Engine) Solve(ctx context.Context, p *problem.Problem, options Options) (*Result, error) {
	return e.run(ctx, p, options, task{search: solveByMethod, report: func(s *session) {
		s.result.fill(s.ledger.In, s.ledger.Answer(), s.ledger.Bound())
		if s.caller.Err() != nil && s.result.Status != Optimal {
			s.result.StoppedBy = s.limitReached()
		}
	}})
}

func solveByMethod(ctx context.Context, s *session) (err error) {
	s.result.Method = s.Method
	var stop Stop
	if s.Method == Auto {
		stop, err = s.auto(ctx)
	} else {
		work.Within(ctx, s.searchShare(), func(part context.Context) {
			if stop, err = s.single(part); stop == "" {
				stop = s.unfinished(part)
			}
		})
	}
	if err != nil || s.ledger.Void() {
		return err
	}
	s.verify(ctx)
	s.result.StoppedBy = cmp.Or(stop, s.limitReached())
	return nil
}

// searchShare leaves the rest of the budget for scoring the decision.
func (s *session) searchShare() float64 {
	if s.ledger.Exact() && s.judge.Oracle.Fast() && len(s.result.ScenarioNames) <= 200 {
		return 0.95
	}
	return 0.7
}

func stopIf(converged bool) Stop {
	if converged {
		return StoppedByConvergence
	}
	return ""
}

// single runs one method on one thread. Its Stop is empty if a limit ended it.
func (s *session) single(ctx context.Context) (Stop, error) {
	if s.Method == Neural {
		return s.neuralOnly(ctx)
	}
	if s.asksForNetwork() {
		s.note(fmt.Sprintf("the method %s uses no network, so the network's options had no effect", s.Method))
	}
	var outcome counterpart.Outcome
	found := func(x []float64, guarantee float64) { s.ledger.Standby(x, string(s.Method), guarantee) }
	switch s.Method {
	case CCG:
		return stopIf(new(classical.CCG).Run(ctx, s.judge)), nil
	case KAdapt:
		outcome = kadapt.KAdapt(ctx, s.ledger.In, s.K, found)
	default:
		outcome = counterpart.Static(ctx, s.ledger.In, milp.Options{RelativeGap: 1e-6, Effort: milp.Thorough}, found)
	}
	if outcome.TooLarge {
		s.note(fmt.Sprintf("the model of the method %s would be too large to build; try the method auto", s.Method))
	}
	s.ledger.RaiseUnconfirmed(outcome.Bound, outcome.Confirm)
	if n := len(outcome.Decisions); n > 0 && s.ledger.In.Admits(outcome.Decisions[n-1]) {
		s.ledger.Submit(outcome.Decisions[n-1], string(s.Method), outcome.Guarantee)
	} else if outcome.Finished && !math.IsInf(outcome.Bound, 1) {
		s.note("no decision works with so few prepared plans; one that reacts freely may, so try the method auto")
	}
	return stopIf(outcome.Finished), nil
}

func (s *session) model() *Model {
	if s.Model != nil {
		return s.Model
	}
	return DefaultModel(s.problem.Source)
}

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
		work.Within(ctx, 0.1, func(part context.Context) {
			if note := directionNote(part, network, s.Seed); note != "" {
				s.note(note)
			}
		})
	}
	return network, nil
}

func directionNote(ctx context.Context, network *ccg.Solver, seed uint64) string {
	if agreement := network.Agreement(ctx, seed); agreement < ccg.WrongWay {
		return fmt.Sprintf("the model's output runs the wrong way: its correlation with true costs is %.2f, but larger must mean worse; flip it with --flip (Model.Flipped in Go)", agreement)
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
			s.ledger.Submit(x, auto.Neural, math.Inf(1))
		}
	}
	switch outcome.Stop {
	case ccg.Infeasible:
		s.ledger.RaiseBound(math.Inf(1))
	case ccg.IterationLimit:
		return StoppedByIterations, nil
	}
	return stopIf(outcome.Stop != ccg.Cancelled), nil
}

func (s *session) auto(ctx context.Context) (stop Stop, err error) {
	config := auto.Config{Threads: s.Threads, Without: s.Without}
	var network *ccg.Solver
	switch {
	case slices.Contains(s.Without, auto.Neural):
	case s.asksForNetwork(): // a fault in what was asked for is an error, even if the search would not get to it
		if network, err = s.unroll(ctx); network == nil {
			return "", err
		}
		config.Network = s.neuralStage(network)
	case s.model() == nil:
		s.note("there is no model for this problem, so the search ran without the network")
	default:
		config.Network = s.neuralStage(nil)
	}
	outcome := auto.Run(ctx, s.ledger, config)
	s.result.Seconds.Verify = outcome.Verifying.Seconds()
	return stopIf(outcome.Converged), nil
}

// neuralStage unrolls the model only when the stage starts, unless that is done.
func (s *session) neuralStage(network *ccg.Solver) func(context.Context, func(x, scenario []float64)) {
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
