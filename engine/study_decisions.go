package engine

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/problem"
)

// goodDecisions returns the answer of a solve, and then the best of its neighbours and of the others that led at some
// time. Ranking those may take as long as the solve.
func (e *Engine) goodDecisions(ctx context.Context, p *problem.Problem, options Options, count int) (decisions [][]float64, err error) {
	_, err = e.run(ctx, p, options, task{search: solveByMethod, report: func(s *session) {
		answer := s.ledger.Answer()
		if answer == nil {
			return
		}
		ranking, cancel := context.WithTimeout(s.caller, options.TimeLimit)
		defer cancel()
		for _, x := range append([][]float64{answer.X}, runnersUp(ranking, s.ledger, answer, count-1)...) {
			x, _, _ = s.problem.ToUser(x, nil, nil)
			decisions = append(decisions, x)
		}
	}})
	return decisions, err
}

func runnersUp(ctx context.Context, l *ledger.Ledger, answer *ledger.Candidate, count int) (best [][]float64) {
	type ranked struct {
		x    []float64
		cost float64
	}
	var all []ranked
	const drawsEach = 10
	judge, scenarios := l.NewJudge(ledger.Author{}), l.Scenarios()
	scenarios = scenarios[:min(len(scenarios), 2)]
	if answer.Scenario != nil {
		scenarios = append([][]float64{answer.Scenario}, scenarios...)
	}
	tried, leaders := [][]float64{answer.X}, l.Decisions()
	for _, x := range slices.Concat(leaders[:min(len(leaders), count+1)], neighbours(l.In, answer.X, drawsEach*count, judge.Rand)) {
		if uncertainty.Listed(tried, x) {
			continue
		}
		tried = append(tried, x)
		if cost := judge.Sketch(ctx, x, scenarios, math.Inf(1)).Estimate; ctx.Err() == nil && !math.IsInf(cost, 0) {
			all = append(all, ranked{x, cost})
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(a.cost, b.cost) })
	for _, own := range all[:min(len(all), count)] {
		best = append(best, own.x)
	}
	return best
}

// neighbours draws up to that many.
func neighbours(in *twostage.Instance, x []float64, count int, rng *rand.Rand) (found [][]float64) {
	const triesEach = 20
	m := moves.NewMover(in, moves.NewChoices(in).Shaking(in))
	for tries := 0; tries < triesEach*count && len(found) < count; tries++ {
		m.MoveTo(x)
		if move, _ := m.Draw(rng); m.KeepsRows(move) {
			if m.Apply(move, 1); !uncertainty.Listed(found, m.X) && in.Admits(m.X) {
				found = append(found, m.X)
			}
		}
	}
	return found
}
