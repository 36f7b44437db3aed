package linearccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Where x buys modules in a network, rounded cut sets stand for the scenarios that have no copy; see package cutset.

const cutSetsPerRound, maxCutRounds = 20, 100

// addCutSets returns the edit that adds some, for good.
func (p *mainProblem) addCutSets(cuts []*cutset.Cut) (e milp.Edit) {
	own := &part{}
	p.record(own, &e, func() {
		for _, c := range cuts {
			e.AddRows = append(e.AddRows, p.levels.Row(c))
		}
	})
	own.users, p.cutSets = 1, p.cutSets+len(cuts)
	return e
}

// roundCutSets adds those that the LP breaks, and reports whether there were any.
func (r *relaxation) roundCutSets(ctx context.Context, j *ledger.Judge) bool {
	if r.levels == nil || r.cutRounds == maxCutRounds {
		return false
	}
	cuts := r.levels.Separate(ctx, r.solution.Values, cutSetsPerRound, j.Rand)
	if len(cuts) == 0 {
		return false
	}
	r.cutRounds++
	r.lp.Edit(r.addCutSets(cuts))
	r.solution.Values = nil
	return true
}

// takeCutSets adds all that any stage has found since.
func (m *integral) takeCutSets() {
	if m.levels == nil {
		return
	}
	if fresh := m.levels.Known()[m.cutSets:]; len(fresh) > 0 {
		m.model.Apply(m.addCutSets(fresh))
		m.settled = false
	}
}

// breaksCutSets reports whether a solution breaks some, which the next model will have.
func (m *integral) breaksCutSets(ctx context.Context, j *ledger.Judge, values []float64) bool {
	breaks := m.levels != nil && len(m.levels.Separate(ctx, values, cutSetsPerRound, j.Rand)) > 0
	return breaks && len(m.levels.Known()) > m.cutSets
}
