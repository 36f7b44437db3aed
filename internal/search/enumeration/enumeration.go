// Package enumeration tries every decision. Each is left with a floor, a cost that it is proven to reach, and
//
//	min over x of floor(x)
//
// bounds the optimum. Most decisions cost one solve: a scenario of the pool lifts their floor above the cutoff.
package enumeration

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

const name = "enumeration"

// Stage enumerates the first box.
type Stage struct{}

// Name implements [search.Stage].
func (Stage) Name() string { return name }

// Role implements [search.Stage]. Branch-and-price on a knapsack needs far fewer solves.
func (Stage) Role(t *traits.Traits) search.Role {
	if !t.FewDecisions() || t.KnapsackShaped && t.Priceable() {
		return search.None
	}
	return search.Lead
}

// Tasks implements [search.Stage]. The decisions are dealt out in turn.
func (Stage) Tasks(l *ledger.Ledger, cores int) []search.Task {
	decisions := int(l.Traits.Decisions())
	cores = min(cores, decisions)
	shared := &floors{least: slices.Repeat([]float64{math.Inf(-1)}, cores)}
	return search.Each(cores, func(core int) search.Task {
		own := (decisions - core + cores - 1) / cores
		return &task{shared: shared, core: core, floors: slices.Repeat([]float64{math.Inf(-1)}, own)}
	})
}

// floors holds the least floor of each task's decisions.
type floors struct {
	mu    sync.Mutex
	least []float64
}

// update returns the bound.
func (f *floors) update(core int, least float64) float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.least[core] = least
	return slices.Min(f.least)
}

// task passes over its decisions until a pass leaves the leader as it was: a proof may have made it dearer.
type task struct {
	shared *floors
	core   int
	floors []float64
	next   int // in this pass

	leader standing // when this pass began
	steady bool     // the cutoff has not moved since
}

type standing struct{ cutoff, floor float64 }

func standingOf(turn search.Turn) standing {
	if leader := turn.Leader(); leader != nil {
		return standing{turn.Cutoff(), leader.Floor}
	}
	return standing{cutoff: turn.Cutoff()}
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if t.next == len(t.floors) {
		if t.steady && standingOf(turn) == t.leader {
			return search.Idle
		}
		t.next = 0
	}
	if t.next == 0 {
		t.leader, t.steady = standingOf(turn), true
	}
	for t.next < len(t.floors) {
		t.score(ctx, turn)
		if ctx.Err() != nil {
			return search.Worked
		}
		t.next++
		if t.next < len(t.floors) && turn.Over() {
			return search.Advanced
		}
	}
	turn.RaiseBound(t.shared.update(t.core, slices.Min(t.floors)))
	return search.Worked
}

func (t *task) score(ctx context.Context, turn search.Turn) {
	floor, cutoff := &t.floors[t.next], turn.Cutoff()
	defer func() { t.steady = t.steady && cutoff == t.leader.cutoff && turn.Cutoff() == cutoff }()
	if *floor >= cutoff {
		return
	}
	work.Spend(ctx, 1)
	x := decision(turn.Traits.FirstBox, t.core+t.next*len(t.shared.least))
	if known := turn.Lookup(x); known != nil && known.Searched {
		*floor = max(*floor, known.Floor)
		return
	}
	*floor = max(*floor, turn.Offer(ctx, x, name).Floor)
}

// decision reads a number as x, with the first variable as its lowest digit.
func decision(box uncertainty.Box, number int) []float64 {
	x := make([]float64, len(box.Lower))
	for i, lower := range box.Lower {
		values := int(box.Upper[i]-lower) + 1
		x[i] = lower + float64(number%values)
		number /= values
	}
	return x
}
