package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// Where the second stage is a longest path, a dynamic program over the budget gives the worst case; see package paths.
// An LP then solves that scenario. A decision for which the program does not hold is left to the ascents.

var longestPath = Prover{
	Name: "longest_path",
	Needs: need.All{
		need.That("linear recourse, and a set too large to scan", (*traits.Traits).Branchable),
		need.LongestPath,
	},
	begin: func(hints [][]float64) steps { return &pathSearch{ascents: vertexSearch{starts: slices.Clone(hints)}} },
}

type pathSearch struct {
	ascents vertexSearch
	failed  bool
}

// agreement is how far the LP and the path may differ, relative to the cost.
const agreement = 1e-6

func (p *pathSearch) next(t *trial) (finished bool) {
	if p.failed {
		return p.ascents.next(t)
	}
	if t.finder == nil {
		t.finder = t.traits.Paths().NewFinder()
	}
	if worst, found := t.finder.Worst(t.ctx, t.x); found {
		reply := t.probe(t.ctx, worst.Scenario, math.Inf(-1))
		if reply.Infeasible() {
			return true
		}
		if reply.Found() && math.Abs(reply.Cost-worst.Cost) <= t.margin(agreement) {
			t.guarantee(max(worst.Cost, reply.Cost))
			return true
		}
	}
	p.failed = !t.cutShort()
	return false
}
