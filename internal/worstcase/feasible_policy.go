package worstcase

import (
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// Any one policy y(ξ) that is feasible on all of Ξ proves that x is, and its worst cost is a guarantee. Without an
// objective, presolve alone often finds one, long before a partition has its first cell.

type feasiblePolicy struct{}

func (feasiblePolicy) Name() string { return "feasible_policy" }

func (feasiblePolicy) Applies(t *traits.Traits) bool { return needsPolicies(t) }

// needsPolicies reports whether no finite set of solves is known to settle a worst case.
func needsPolicies(t *traits.Traits) bool {
	return !t.Exact() && t.Vertices == 0 && !t.Branchable() && !t.Surges
}

func (p feasiblePolicy) begin([][]float64) steps { return p }

func (feasiblePolicy) next(t *trial) (finished bool) {
	if !t.score.Guaranteed() {
		limit, _ := t.oracle.Cover(t.ctx, t.x, t.in.Set.Box, recourse.AnyPlan)
		t.guarantee(limit)
	}
	return t.score.Guaranteed() || !t.cutShort()
}
