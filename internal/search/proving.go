package search

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// proving is the task of one of the ledger's provers.
type proving struct {
	prover  int
	aim     worstcase.Aim
	enough  float64 // it leaves alone a decision whose worst case is known to this gap
	mayWait bool    // stages run beside it
	opens   bool    // it rests once some decision has a guarantee
}

func (p proving) Work(ctx context.Context, turn Turn) Outcome {
	if p.opens && turn.HasGuarantee() || p.yields(turn) {
		return Idle
	}
	if turn.Prove(ctx, p.prover, p.aim, p.enough, turn.Over) {
		return Worked
	}
	return Idle
}

// yields reports whether the time is better spent on coverings. A true value is then worth seeking only at the end.
func (p proving) yields(turn Turn) bool {
	if p.prover == turn.Cover() || !turn.LeansOnCover() {
		return false
	}
	isEarly := p.prover == 0 && p.mayWait && !turn.proversFirst
	return isEarly || turn.HasGuarantee() && turn.AwaitsCover(turn.Remaining)
}

// addProvers lets each of the first provers work on as many decisions at once as there are cores.
func (s *scheduler) addProvers(count int, aim worstcase.Aim) {
	lead := firstProof
	if s.ledger.Quick {
		lead = roughProof
	}
	for prover := range count {
		add := func(enough float64, leads bool) {
			task := proving{prover: prover, aim: aim, enough: enough, mayWait: s.closes}
			tasks := Each(s.cores, func() Task { return task })
			start := newAccount(leads, true)
			start.modest = s.ledger.Supports(prover)
			s.add(ledger.Author{Name: s.ledger.Provers[prover].Name}, tasks, start).isProver = true
		}
		if s.ledger.Supports(prover) {
			add(aim.Tolerance, false)
			if own := s.ledger.Provers[prover]; own.Opens {
				first := []Task{proving{prover: prover, aim: aim, enough: aim.Tolerance, opens: true}}
				s.add(ledger.Author{Name: own.Name}, first, newAccount(true, true)).isProver = true
			}
			continue
		}
		if prover == 0 || !s.closes { // the adversary finishes scorings that were cut short
			add(aim.Tolerance, true)
			continue
		}
		add(max(lead, aim.Tolerance), true)
		add(aim.Tolerance, false)
	}
}
