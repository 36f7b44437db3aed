package engine

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// checkOwnStage refuses what would read a second stage from rows that do not describe it.
func (s *session) checkOwnStage(in *twostage.Instance) error {
	if in.CostOnly() && (s.MILPOnly || s.Method != Auto && s.Method != Neural) {
		return fault.Inputf("a second stage that returns a cost alone has no MILP; use the method auto or neural, without MILPOnly")
	}
	return nil
}

// audit puts the word of the user's second stage to the test, where a result would rest on it.
func (s *session) audit(ctx context.Context) {
	if s.ledger.In.Own != nil {
		recourse.Audit(ctx, s.ledger.NewJudge(ledger.Author{Name: secondOpinion}).Oracle)
	}
}

// explainOwnStage says what a second stage that is not exact has cost the result.
func (s *session) explainOwnStage() {
	in, r := s.ledger.In, s.result
	switch {
	case !in.Heuristic():
		return
	case in.Own.Exact:
		s.note("your second stage should be exact, but a better plan was found for one of its answers; so there is no bound, and the objective is that of its plan")
	case in.CostOnly():
		s.note("your second stage is not exact and returns no plans, so nothing is proven; the objective is its value")
	default:
		s.note("your second stage is not exact, so there is no bound, and the objective is that of its plan")
	}
	for i := range r.History {
		r.History[i].Bound, r.History[i].Gap = nil, nil
	}
	r.History = slices.DeleteFunc(r.History, func(p Progress) bool { return p.Objective == nil && p.Guaranteed == nil })
	r.Sources.Objective = nil
}
