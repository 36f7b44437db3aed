package worstcase

import (
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// The user's own adversary names one scenario. If it is exact, any plan there is a guarantee, on its word.

var ownAdversary = Prover{
	Name:      "own_adversary",
	Needs:     need.All{need.That("your own adversary", func(t *traits.Traits) bool { return t.Own.Adversary })},
	CostAlone: true,
	begin:     func(hints [][]float64) steps { return &asking{hints: slices.Clone(hints[:min(len(hints), 1)])} },
}

type asking struct {
	hints waitlist
	xi    []float64
}

func (a *asking) next(t *trial) (finished bool) {
	if len(a.hints) > 0 {
		a.hints.tryNext(t)
		return false
	}
	if a.xi == nil {
		var err error
		if a.xi, err = t.ask(); err != nil {
			if !t.cutShort() {
				t.in.Fail(err)
			}
			return !t.cutShort()
		}
	}
	reply := t.probe(t.ctx, a.xi, math.Inf(-1))
	if t.traits.Own.ExactAdversary && reply.Found() {
		t.guaranteeFrom(reply.Cost, true)
	}
	return !t.cutShort() && !t.gaveUp(reply)
}

func (t *trial) ask() (xi []float64, err error) {
	p := t.in.Lift.Original
	call := func() { xi, err = p.Adversary.Find(t.ctx, slices.Clone(t.x)) }
	if caught := guard.Run(t.ctx, guard.InAdversary, call); caught != nil {
		return nil, caught
	}
	switch {
	case t.cutShort(): // it may have stopped early
		return nil, t.ctx.Err()
	case err != nil:
	case len(xi) != len(p.Set.Parameters):
		err = fmt.Errorf("it returned %d values for %d parameters", len(xi), len(p.Set.Parameters))
	case !t.isScenario(t.in.Lift.Lifted(xi)):
		err = fmt.Errorf("it returned %.6g, which is not in the uncertainty set", xi)
	default:
		return slices.Clone(t.in.Lift.Lifted(xi)), nil
	}
	return nil, &fault.Own{Part: "adversary", Err: err}
}

func (t *trial) isScenario(xi []float64) bool {
	if t.in.IsList() {
		return uncertainty.Listed(t.in.Set.Points, xi)
	}
	return !slices.ContainsFunc(xi, math.IsNaN) && t.in.Set.Contains(xi)
}
