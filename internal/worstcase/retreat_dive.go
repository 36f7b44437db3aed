package worstcase

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// An ascent on the relaxation misses what only hurts whole plans, and attacks whose parts do no harm alone, such as
// cutting all links of one customer. The cuts of [retreatTree] see both. So as an adversary it dives from its root,
// and then searches a few cells, which settles an easy decision.

var retreatDive = Prover{
	Name:  "retreat_dive",
	Needs: need.All{need.Interdiction, need.Repairable},
	begin: func(hints [][]float64) steps { return &retreatAttack{untried: slices.Clone(hints)} },
}

// It searches attackCells, or all where the second stage is small and the decision sees at most fewSubsets scenarios.
const attackCells, fewSubsets = 24, 5000

type retreatAttack struct {
	untried           waitlist
	search            retreatSearch
	dived, isThorough bool
	cells             int
}

func (a *retreatAttack) next(t *trial) (finished bool) {
	switch {
	case len(a.untried) > 0:
		a.untried.tryNext(t)
		return false
	case !a.search.prepare(t):
		return true
	case !a.dived:
		if root, found := a.search.tree.Peek(); found {
			n := a.search.tree.unpack(root)
			subsets := uncertainty.Subsets(len(openCoordinates(n.Cell)), stepsLeft(t, a.search.tree.frame, n.Box))
			a.isThorough = subsets <= fewSubsets && t.traits.SmallRecourse()
			a.search.dive(t, n)
		}
		a.dived = !t.cutShort()
		return false
	}
	a.cells++
	return (a.search.next(t) || a.cells >= attackCells && !a.isThorough) && !t.cutShort()
}
