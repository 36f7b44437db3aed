package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/guide"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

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
	given := model.network(s.Inference)
	given.Day = s.problem.Source
	network, err := ccg.New(ctx, s.problem.Shrunk(), given, s.solver.Interface())
	if err == nil && s.asksForNetwork() {
		err = network.Check(s.neural())
	}
	if err != nil {
		if ctx.Err() != nil {
			err = nil
		}
		return nil, fault.Attribute(model.source, err)
	}
	if s.Model != nil && !s.Model.hasKnownDirection() {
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

func (s *session) neuralOnly(ctx context.Context, judge *ledger.Judge) (Stop, error) {
	if err := s.showProblem(); err != nil {
		return "", err
	}
	network, err := s.unroll(ctx)
	if network == nil {
		return "", err
	}
	options := s.neural()
	options.OnNote = s.note
	outcome, err := network.Run(ctx, options)
	if err != nil {
		return "", fault.Attribute(s.model().source, err)
	}
	if outcome.NoEncoding {
		s.note("the network has no MILP encoding, so the main problem holds the true second stage in its place")
	}
	if outcome.X != nil {
		if x := s.problem.Decision(outcome.X); s.ledger.In.Admits(x) {
			judge.Submit(x, claim.NoGuarantee())
		}
	}
	switch outcome.Stop {
	case ccg.Infeasible:
		judge.RaiseBound(claim.Of(math.Inf(1), true))
	case ccg.IterationLimit:
		return StoppedByIterations, nil
	}
	return stopIf(outcome.Stop != ccg.Cancelled), nil
}

// checkedModel is the model's part in [Auto]. A fault in what was asked for is an error, even if the search would not
// get to it; but a guess or a guide, or any model of our own trainer, is unrolled only when its stage starts.
func (s *session) checkedModel(ctx context.Context) (neural.Model, error) {
	canWait := s.guesses() || s.guides() || s.Model != nil && s.Model.hasKnownDirection()
	if err := s.showProblem(); err != nil || !s.asksForNetwork() || canWait && !s.choosesLoop() {
		return s.neuralModel(nil), err
	}
	unrolled, err := s.unroll(ctx)
	if unrolled == nil {
		return neural.Model{}, err
	}
	return s.neuralModel(unrolled), nil
}

// guides reports whether the search should run on the given network alone.
func (s *session) guides() bool {
	if s.Model == nil || s.Model.contract.Model == nil || s.guesses() || s.choosesLoop() || s.Model.contract.Unsupported != nil {
		return false
	}
	return s.Model.contract.Layout != nil || s.ledger.Traits.CostlyCopy()
}

func (s *session) guide() *neural.Guide {
	open := func(ctx context.Context) (*guide.Guide, error) {
		view := s.view
		if !s.Model.hasKnownDirection() {
			view.Scale = 0
		}
		g, err := guide.New(ctx, s.problem.Source, s.Model.contract, view, s.Model.flip, s.solver.Interface())
		if err != nil && ctx.Err() == nil {
			s.note("the neural stage failed and was skipped: " + err.Error())
		}
		return g, err
	}
	return &neural.Guide{Open: open, Problem: s.problem}
}

func (s *session) guesses() bool {
	return s.Model != nil && s.Model.contract.Model != nil && s.Model.contract.Has(surrogate.DecisionOutput)
}

// briefPatience ends the loop after a guess while it is still ahead of the exact search.
const briefPatience = 2

// neuralModel unrolls the model only when its stage starts, unless that is done. Beside the exact search the built-in
// models save no time, so they run only without it, or if the caller chose something about the network.
func (s *session) neuralModel(network *ccg.Solver) (model neural.Model) {
	if !s.asksForNetwork() && !slices.Contains(s.Without, auto.Exact) || s.model() == nil {
		return model
	}
	options := s.neural()
	options.OnNote = s.note
	if s.guides() {
		model.Guide = s.guide()
	}
	if s.guesses() {
		model.Guesser, options.Patience, options.Unchecked = s.guess, briefPatience, true
	}
	model.Network = func(ctx context.Context, iterate func(x, scenario []float64)) {
		var err error
		if network == nil {
			network, err = s.unroll(ctx)
		}
		if network != nil {
			options.OnIterate = func(x, scenario []float64) {
				if xi := s.problem.Scenario(scenario); xi != nil {
					iterate(s.problem.Decision(x), xi)
				}
			}
			_, err = network.Run(ctx, options)
		}
		if err != nil {
			s.note("the neural stage failed and was skipped: " + err.Error())
		}
	}
	return model
}

func (s *session) guess(ctx context.Context) []float64 {
	values, err := s.Model.contract.Guess(ctx, s.problem.Source, s.view.Feeds)
	if err != nil && ctx.Err() == nil {
		s.note("the model's guess failed and was skipped: " + err.Error())
	}
	if values == nil {
		return nil
	}
	return s.problem.Decision(values)
}

// showProblem checks that a given model takes the problem, and notes one that is unlike those it was trained on.
func (s *session) showProblem() (err error) {
	if s.Model == nil || s.Model.contract.Model == nil {
		return nil
	}
	s.view, err = s.Model.contract.See(s.problem.Source)
	for _, note := range s.Model.notesOn(s.view) {
		s.note(note)
	}
	return fault.Attribute(s.Model.source, err)
}

func (m *Model) notesOn(view surrogate.View) []string {
	notes := m.contract.Notes(view.Feeds)
	if view.Outside == "" {
		return notes
	}
	subject := "day"
	if m.contract.Layout != nil {
		subject = "problem"
	}
	return append(notes, "this "+subject+" lies outside what the model was trained on: "+view.Outside+"; its decisions may be poorer, but no proof rests on it")
}
