package search

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// proving is the task of one of the ledger's provers.
type proving struct {
	prover int
	aim    worstcase.Aim
	enough float64 // it leaves alone a decision whose worst case is known to this gap
}

func (p proving) Work(ctx context.Context, turn Turn) Outcome {
	if turn.Prove(ctx, p.prover, p.aim, p.enough, turn.Over) {
		return Worked
	}
	return Idle
}

// addProvers lets each of the first provers work on as many decisions at once as there are cores.
func (s *scheduler) addProvers(count int, aim worstcase.Aim) {
	add := func(task proving, role Role) {
		s.add(Each(s.cores, func() Task { return task }), newAccount(role, true))
	}
	for prover := range count {
		if prover == 0 || !s.closes { // the adversary finishes scorings that were cut short
			add(proving{prover, aim, aim.Tolerance}, Lead)
			s.members[len(s.members)-1].urgent = s.closes
			continue
		}
		if provesQuickly(s.ledger.Traits) {
			add(proving{prover, aim, roughProof}, Lead)
		}
		if s.ledger.Traits.ProvesByTrees() {
			add(proving{prover, aim, max(firstProof, aim.Tolerance)}, Lead)
		}
		add(proving{prover, aim, aim.Tolerance}, Support)
	}
}
