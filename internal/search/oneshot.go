package search

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Proposer finds decisions in one step that cannot be resumed, such as a MILP. It returns them best last.
type Proposer func(context.Context, *ledger.Judge) [][]float64

// OneShot is the Tasks of a stage that proposes once. It scores the decisions in turns of their own, and proposes
// again only if that was cut short.
func OneShot(propose Proposer) func(*ledger.Ledger, int) []Task {
	return func(*ledger.Ledger, int) []Task { return []Task{&oneShot{propose: propose}} }
}

type oneShot struct {
	propose  Proposer
	finished bool
	pending  [][]float64
	best     []float64 // of the last attempt
}

// fewProposals are scored where each takes long. The last are the best.
const fewProposals = 3

func (o *oneShot) Work(ctx context.Context, turn Turn) Outcome {
	switch {
	case len(o.pending) > 0:
		o.offer(ctx, turn)
	case turn.Exhausted():
		return Idle
	default:
		if o.takeProposals(ctx, turn) {
			return Advanced
		}
	}
	if o.finished && len(o.pending) == 0 {
		return Done
	}
	return Worked
}

// takeProposals reports whether there is anything that an earlier attempt had not come to.
func (o *oneShot) takeProposals(ctx context.Context, turn Turn) bool {
	proposals := o.propose(ctx, turn.Judge)
	o.finished = ctx.Err() == nil
	if len(proposals) == 0 || o.best != nil && slices.Equal(proposals[len(proposals)-1], o.best) {
		return false
	}
	if len(proposals) > turn.Affordable {
		proposals = proposals[max(len(proposals)-fewProposals, 0):]
	}
	o.pending, o.best = proposals, proposals[len(proposals)-1]
	return true
}

// offer starts from the last decision, which makes the others cheap to refute.
func (o *oneShot) offer(ctx context.Context, turn Turn) {
	for len(o.pending) > 0 {
		last := len(o.pending) - 1
		if turn.HandIn(ctx, o.pending[last]) {
			o.pending = o.pending[:last]
		}
		if turn.Over() {
			return
		}
	}
}
