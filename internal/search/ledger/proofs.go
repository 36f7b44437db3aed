package ledger

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// proofState is how far one prover has come with one candidate.
type proofState struct {
	proof    *worstcase.Proof // nil unless it is under way
	busy     bool             // a judge has it
	tried    bool             // it has had a turn
	finished bool
	rest     time.Duration // of a covering
}

// keepSearch stores the adversary's work on a candidate, so that it need not start again. The caller holds the lock.
func (c *Candidate) keepSearch(search *worstcase.Proof) {
	state := &c.proofs[0]
	state.tried = true
	switch {
	case search.Finished():
		c.Searched, state.finished, state.proof = true, true, nil
	case !state.busy && !state.finished && state.proof == nil:
		state.proof = search
	}
}

// awaitsAdversary reports whether the other provers should leave the time to it. A guarantee is aimed at the worst
// scenario found, and once there is any guarantee, a first true value matters more than a better one.
func (c *Candidate) awaitsAdversary() bool {
	adversary := c.proofs[0]
	return !adversary.tried || !adversary.finished && !c.Solved() && c.Guaranteed()
}

// Prove lets one of the ledger's provers work on the best candidate that needs it, until it is finished or a pause
// is due. It reports whether there was such a candidate. Several judges may prove at once.
func (j *Judge) Prove(ctx context.Context, prover int, aim worstcase.Aim, enough float64, pause func() bool) bool {
	j.Refresh(ctx)
	taken, known, proof := j.take(prover, enough)
	if known == nil {
		return false
	}
	if proof == nil {
		hints := slices.Clone(j.hints())
		if known.isPlanned() && known.Suspect != nil {
			hints = slices.Insert(hints, 0, known.Planned.Scenario)
		}
		if known.Scenario != nil {
			hints = slices.Insert(hints, 0, known.Scenario)
		}
		proof = worstcase.Begin(j.Provers[prover], hints)
	}
	score := j.scorer.Advance(ctx, proof, known.X, known.Score, aim, pause)
	if score.Cost > known.Cost {
		j.AddScenario(score.Scenario, score.Infeasible())
	}
	isSuspect := score.Suspect != known.Suspect
	if isSuspect {
		j.AddScenario(score.Suspect.Scenario, false)
	}
	j.credit(gain{moved: proof.Advanced() || isSuspect})
	j.credit(j.record(known.X, known.Author, score, func(c *Candidate) {
		if taken == nil {
			return
		}
		state := &taken.proofs[prover]
		*state = proofState{tried: true, finished: state.finished || proof.Finished(), rest: proof.Rest()}
		if !state.finished {
			state.proof = proof
		}
		c.Searched = c.Searched || prover == 0 && state.finished
	}))
	return true
}

// Pursue goes on with a proof that a stage keeps itself, until it is finished or a pause is due, and enters x.
func (j *Judge) Pursue(ctx context.Context, x []float64, proof *worstcase.Proof, pause func() bool) worstcase.Score {
	known := worstcase.Blank()
	if c := j.Lookup(x); c != nil {
		known = c.Score
	}
	score := j.scorer.Advance(ctx, proof, x, known, worstcase.Aim{Tolerance: j.Tolerance()}, pause)
	if score.Cost > known.Cost {
		j.AddScenario(score.Scenario, score.Infeasible())
	}
	j.credit(j.record(x, j.Author, score, func(*Candidate) {}))
	return score
}

// take returns the candidate that a prover should work on, a copy of it, and its proof so far or nil.
// It passes over a better one only if that is in other hands, or this prover can do no more for it.
// Where a proof is nearly all that is missing, it may return just the copy, and a proof to help with.
func (l *Ledger) take(prover int, enough float64) (taken, known *Candidate, proof *worstcase.Proof) {
	l.mu.Lock()
	defer l.mu.Unlock()
	list, leans := l.contenders(), l.LeansOnCover()
	if prover > 0 {
		keepAt(list, prover)
	} else if answer := l.answer(); answer != nil && leans {
		list = slices.Insert(list, 0, answer)
	} else if answer != nil && !answer.Solved() && !slices.Contains(list, answer) {
		list = slices.Insert(list, 0, answer) // it has the best guarantee, and needs a true value too
	}
	for _, c := range list {
		state := &c.proofs[prover]
		if state.busy && l.waitsFor(c, prover) && !c.Settled(enough) {
			if help := state.proof.Join(); help != nil {
				return nil, copyOf(c), help
			}
		}
		if state.busy || state.finished || l.needsNoMore(c, prover, enough) {
			continue
		}
		if prover > 0 && !leans && c.awaitsAdversary() && (prover != l.Cover() || !c.Guaranteed()) {
			break
		}
		state.busy = true
		return c, copyOf(c), state.proof
	}
	return nil, nil, nil
}

// waitsFor reports whether a candidate's proof is nearly all of the gap, and that prover has come furthest.
func (l *Ledger) waitsFor(c *Candidate, prover int) bool {
	const nearlyAll = 0.7
	isFurthest := c.Sources.Guarantee.By == l.Provers[prover].Name
	return isFurthest && c.Solved() && c.Guarantee-c.Cost >= nearlyAll*(c.Guarantee-l.bound.Value)
}

// maxPatience is the share by which a decision may look worse than the best, and still keep its prover.
const maxPatience = 3e-3

// keepAt moves to the front a contender whose proof is under way and is worth more than the lead of the first.
// Otherwise a stream of slightly better decisions would leave all without a tight guarantee.
func keepAt(list []*Candidate, prover int) {
	at := slices.IndexFunc(list, func(c *Candidate) bool {
		worth := min(doubtWeight*(c.Guarantee-c.Cost), maxPatience*math.Abs(c.Cost))
		return c.proofs[prover].proof != nil && c.Solved() && c.Cost-worth <= estimate(list[0])
	})
	if at > 0 {
		recent.MoveToFront(list, at)
	}
}

// contenders lists the favourite and those that a proof could make it, the most promising first.
// It frees the unfinished proofs of all others, which can be large.
func (l *Ledger) contenders() (list []*Candidate) {
	answer := l.favourite()
	if answer == nil {
		return nil
	}
	merit := l.merit(answer)
	closed := answer.closes(l.bound.Value, l.Gap)
	for _, c := range l.candidates {
		unknown := math.IsInf(estimate(c), 1)
		promising := unknown || min(estimate(c), l.rank(c)) < merit-twostage.Margin(merit, leastGain)
		if c == answer || promising && !closed {
			list = append(list, c)
			continue
		}
		for i := range c.proofs {
			c.proofs[i].proof = nil
		}
	}
	slices.SortStableFunc(list, func(a, b *Candidate) int { return cmp.Compare(estimate(a), estimate(b)) })
	return list
}
