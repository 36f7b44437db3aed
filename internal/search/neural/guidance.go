package neural

import (
	"context"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/network/guide"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
)

// guidance is what the tasks of [Model.Guided] share.
type guidance struct {
	*Guide

	mu              sync.Mutex
	opened          *guide.Guide
	opening, failed bool
	record          float64 // the least estimate so far
	ration
}

const (
	// A poor model must cost little. So the stage gets freeShare of the time, from when that is enough to start.
	// It also gets as much again as it had used when it last found the best decision of all.
	freeShare, enoughToStart = 0.025, 6 * time.Millisecond
	// Where a second stage is hard, no proof is waiting. It then gets hardShare, and hardEarnings times that.
	// It starts at once with trialSketches, since its first plans are poor.
	hardShare, hardEarnings, trialSketches = 0.08, 4, 8
)

type ration struct {
	cores, sketches  int
	used, usedAtGain time.Duration
}

func (g *guidance) mayWork(turn search.Turn) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	all := float64(g.cores) * float64(turn.Total-turn.Remaining)
	switch {
	case turn.Exhausted():
		return false
	case isHard(turn.Traits):
		return g.sketches < trialSketches || g.used <= time.Duration(hardShare*all)+(1+hardEarnings)*g.usedAtGain
	}
	return max(g.used, enoughToStart) <= time.Duration(freeShare*all)+2*g.usedAtGain
}

func isHard(t *traits.Traits) bool {
	return t.HardRecourse() || t.BlackBox() || t.Coverable() && t.CostlyCopy()
}

func (g *guidance) charge(length time.Duration, gained bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.used += length; gained {
		g.usedAtGain = g.used
	}
}

// open unrolls the network, unless another task is at that. Without a guide, it says how the turn ends.
func (g *guidance) open(ctx context.Context) (*guide.Guide, search.Outcome) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.opened == nil && !g.opening && !g.failed {
		g.opening = true
		g.mu.Unlock()
		opened, err := g.Open(ctx)
		g.mu.Lock()
		if g.opened, g.opening, g.failed = opened, false, err != nil && ctx.Err() == nil; ctx.Err() != nil {
			return nil, search.Worked
		}
	}
	if g.failed {
		return nil, search.Done
	}
	return g.opened, search.Idle
}

func (g *guidance) best() float64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.record
}

// note takes the estimate of a sketch, and reports whether that is the record.
func (g *guidance) note(estimate float64) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	isRecord := estimate < g.record
	g.sketches, g.record = g.sketches+1, min(g.record, estimate)
	return isRecord
}

// correct replaces the record, if it still stands, by what its decision now seems to cost.
func (g *guidance) correct(before, now float64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.record == before {
		g.record = now
	}
}
