package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// searchUntilSound runs a search, and again with less trust in the solver each time that one of its bounds proves
// false. It leaves a ledger that holds nothing which rests on such a bound.
func (s *session) searchUntilSound(ctx context.Context, search func(context.Context, *session) error) error {
	checks := s.ledger.In.Checks
	for {
		lastTry := checks.Record().Trust == checked.DualsOnly
		part, cancel := context.WithCancel(ctx)
		checks.OnVoid(cancel)
		var err error
		work.Within(part, s.searchShare(), func(ctx context.Context) { err = search(ctx, s) })
		if err == nil {
			s.confirm(part)
		}
		cancel()
		if err != nil || !s.ledger.Void() {
			return err
		}
		work.Within(ctx, confirmShare, s.audit) // the false word may have been that of the user's code
		s.reopen()
		if lastTry || ctx.Err() != nil {
			break
		}
	}
	s.note("a verified decision contradicted a bound, which was dropped")
	s.result.StoppedBy = s.unfinished(ctx)
	if s.verify(ctx); s.ledger.Void() {
		s.reopen()
	}
	return nil
}

// secondOpinionShare of the time is kept back where the objective is the optimum of a MILP, to put that to the test.
const secondOpinionShare = 0.03

func (s *session) searchShare() float64 {
	if s.ledger.Traits.MILPRecourse() || s.ledger.Traits.OwnStage() {
		return 1 - secondOpinionShare
	}
	return 1
}

func (s *session) reopen() {
	s.result.History = nil // it shows the false bounds
	s.open(s.ledger.Reopened())
	s.ledger.Tell("search", "starts again, since a bound was false")
}

// unfinished names the reason for work that did not converge.
func (s *session) unfinished(ctx context.Context) Stop {
	if s.gaveUp = ctx.Err() == nil; s.gaveUp {
		return StoppedByIterations
	}
	return s.limitReached()
}

// confirmTime is how long a second opinion on a well-scaled model may take.
func (s *session) confirmTime() time.Duration {
	// A knapsack has binaries alone, where presolve is at its safest and the whole solve is short.
	if s.ledger.Traits.KnapsackShaped && !math.IsInf(s.ledger.Bound(), 1) {
		return time.Since(s.start) / 20
	}
	return max(time.Since(s.start)/4, 100*time.Millisecond)
}

// confirmShare is its share of the work that is left, in a counted run.
const confirmShare = 0.25

// confirm puts to the test the MILP solves that the answer rests on most.
func (s *session) confirm(ctx context.Context) {
	ctx, stop := work.Charge(ctx, secondOpinion)
	defer stop()
	var cancel context.CancelFunc
	if _, counted := work.Left(ctx); counted {
		ctx, cancel = work.Share(ctx, confirmShare)
	} else {
		ctx, cancel = context.WithTimeout(ctx, s.confirmTime())
	}
	defer cancel()
	answer, bound := s.ledger.Answer(), s.ledger.Bound()
	if gap := claims(s.ledger.In, answer, bound).Gap; gap != nil && *gap <= max(optimalGap, s.Gap) || math.IsInf(bound, 1) {
		s.ledger.ConfirmBound(ctx)
	}
	if answer != nil {
		s.ledger.ConfirmCost(ctx, answer)
	}
	s.audit(ctx)
}

// postsolve puts the result in the user's own variables, and checks its plan against the rows as they were written.
// It takes the decision that was evaluated, or nil.
func (s *session) postsolve(given []float64) {
	r, p := s.result, s.problem
	if r.X, r.Scenario, r.Recourse = p.ToUser(r.X, r.Scenario, r.Recourse); given != nil {
		r.X = slices.Clone(given)
	}
	if u := r.Unproven; u != nil {
		u.X, u.Scenario, _ = p.ToUser(u.X, u.Scenario, nil)
	}
	if own := r.Planned; own != nil {
		own.X, own.Scenario, own.Recourse = p.ToUser(own.X, own.Scenario, own.Recourse)
	}
	if safest := r.Safest; safest != nil {
		safest.X, safest.Scenario, _ = p.ToUser(safest.X, safest.Scenario, nil)
	}
	if r.Objective == nil || p.Instance.CostOnly() {
		return
	}
	if row := restate.Broken(p.Source, r.X, r.Recourse, r.Scenario); row != "" {
		r.Status, r.Objective, r.Guaranteed, r.Gap, r.Recourse, r.History = Unverified, nil, nil, nil, nil, nil
		r.Safest, r.Sources = nil, Sources{Bound: r.Sources.Bound}
		s.note(fmt.Sprintf("the plan found breaks constraint %s by more than rounding, so nothing is claimed", row))
	}
}

// explainFailure says where a panic, the solver or arithmetic kept the result from claiming more. It returns the error
// that takes the result's place, if there is one.
func (s *session) explainFailure(evaluating bool) error {
	r := s.result
	if caught := s.trap.Err(); caught != nil {
		r.StoppedBy = StoppedByError
		s.note("the search ended early: " + caught.Error())
		return nil
	}
	var failure error
	if s.ledger != nil {
		failure = s.ledger.In.Err()
	}
	_, isOwn := errors.AsType[*fault.Own](failure)
	isEmpty := r.Status == NoSolution || isOwn && r.Objective == nil && r.Guaranteed == nil
	if _, input := errors.AsType[*InputError](failure); input || failure != nil && isEmpty {
		return failure
	}
	settled := r.Status == Optimal || r.Status == Infeasible || r.StoppedBy == StoppedByGap || evaluating && r.StoppedBy == StoppedByConvergence
	if !settled && (r.StoppedBy == StoppedByConvergence || s.gaveUp) && (failure != nil || s.solver.Failing()) {
		r.StoppedBy = StoppedByError
	}
	if s.ledger != nil {
		s.explainDoubt()
	}
	if isOwn {
		s.note(failure.Error() + "; that call was skipped")
	} else if failure != nil {
		s.note("a MILP failed and was skipped: " + failure.Error())
	} else if !settled && s.solver.Failing() {
		s.note("the MILP solver kept failing, so more might have been found or proven")
	}
	return nil
}

// explainDoubt says where arithmetic, and not a limit, kept the result from claiming more.
func (s *session) explainDoubt() {
	record, r := s.ledger.In.Checks.Record(), s.result
	if record.Trust > checked.OneOpinion {
		s.note("a verified solution contradicts an answer of the MILP solver, so it was asked again with more care")
	}
	if r.Status == Optimal || r.Status == Infeasible {
		return
	}
	canProve := s.ledger.Traits.Provable() && len(s.Without) == 0 && !s.ledger.In.Heuristic() && (r.Method == Auto || r.Method == CCG)
	stalled := canProve && r.StoppedBy == StoppedByConvergence
	if !record.Doubted && !stalled {
		return
	}
	switch culprits := s.problem.Culprits(); {
	case culprits != "":
		s.note("floating point may keep this result from proving more: " + culprits)
	case record.Doubted:
		s.note("some of the MILP solver's answers could not be verified, and were not used")
	}
}
