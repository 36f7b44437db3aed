package linearccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Where x buys modules in a network, rounded cut sets stand for the scenarios that have no copy; see package cutset.

const cutSetsPerRound, maxCutRounds = 20, 100

type cutSet struct {
	part
	idle int
}

func (p *mainProblem) addCutSets(cuts []*cutset.Cut) (e milp.Edit) {
	for _, c := range cuts {
		own := &cutSet{}
		p.record(&own.part, &e, func() { e.AddRows = append(e.AddRows, p.levels.Row(c)) })
		own.users, p.cutSets = 1, append(p.cutSets, own)
	}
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
	if fresh := m.levels.Known()[len(m.cutSets):]; len(fresh) > 0 {
		m.model.Apply(m.addCutSets(fresh))
		m.settled = false
	}
}
