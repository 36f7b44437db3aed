package ccg

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Branch and bound on boxes of ξ, highest bound first. On a small box most ReLUs have one sign, so the
// bound tightens quadratically, and the network can be rebuilt without them for all the boxes below.

// maxOpenFloats bounds the memory of the open boxes.
const maxOpenFloats = 1 << 22

type region struct {
	box       uncertainty.Box
	network   *circuit.Circuit
	enclosure circuit.Enclosure
}

func (at *attempt) split(ctx context.Context) {
	var open pqueue.Queue[region] // by negated bound
	var encloser circuit.Encloser
	set, tolerance := at.in.Set, exactTolerance*at.spread()
	visit := func(box uncertainty.Box, network *circuit.Circuit, inherited float64) {
		enclosure := encloser.Enclose(network, box)
		point, bound := set.Relax(ctx, enclosure.Above, box)
		if math.IsNaN(bound) {
			bound = inherited
		}
		if bound = min(bound, inherited); bound <= at.Value+tolerance {
			return
		}
		if point != nil && set.Contains(point) && encloser.Value(network, point) > at.Value {
			at.consider(point)
		}
		enclosure.Above.Slope = nil
		open.Push(-bound, region{box, network, enclosure})
	}
	visit(set.Box, at.network, math.Inf(1))
	defer func() { at.bound = min(at.bound, max(-open.Least(), at.Value+tolerance)) }()
	for -open.Least() > at.Value+tolerance {
		if work.Spend(ctx, 4); ctx.Err() != nil || open.Len()*(at.network.Inputs()+16) > maxOpenFloats {
			return
		}
		key, r := open.Pop()
		// Rebuilt networks take memory, so stop making them when many boxes are open.
		if units := len(r.network.Units); units > 24 && 3*r.enclosure.Unstable < units && open.Len() < 5000 {
			r.network = r.network.Restrict(r.box)
		}
		k := r.enclosure.SplitOn
		for _, box := range halve(set, r.box, k) {
			if box.Lower[k] <= box.Upper[k] && r.box.Lower[k] < r.box.Upper[k] {
				visit(box, r.network, -key)
			}
		}
	}
	at.Maximal = true
}

// halve splits a box in the middle of a parameter's range, between two values of an integer one.
func halve(set *uncertainty.Set, box uncertainty.Box, k int) [2]uncertainty.Box {
	middle := (box.Lower[k] + box.Upper[k]) / 2
	if set.Integer[k] {
		return box.Split(k, math.Floor(middle), math.Floor(middle)+1)
	}
	return box.Split(k, middle, middle)
}
