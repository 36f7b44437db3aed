package worstcase

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Any one policy y(ξ), static or affine (Ben-Tal et al. 2004), that is feasible on all of Ξ proves that x is, and its
// worst cost is a guarantee. Without an objective, presolve alone often finds one, long before a partition has a cell.

var feasiblePolicy = Prover{
	Name:  "feasible_policy",
	begin: func([][]float64) steps { return anyPolicy{} },
}

type anyPolicy struct{}

func (anyPolicy) next(t *trial) (finished bool) {
	if !t.score.Guaranteed() {
		t.guarantee(t.oracle.Cover(t.ctx, t.x, t.in.Set.Box, recourse.AnyPlan))
	}
	return t.score.Guaranteed() || !t.cutShort()
}

// tryAsStatic takes the worst cost of a plan as a guarantee, if that plan is feasible on all of Ξ. Where ξ only ever
// asks for more, the plan of the worst scenario is.
func (t *trial) tryAsStatic(y []float64) {
	highest := func(line uncertainty.Line) float64 {
		_, bound := t.in.Set.Relax(t.ctx, line, t.in.Set.Box)
		return bound
	}
	breaks := func(row *twostage.Row) bool { return !(highest(t.in.ExcessLine(row, t.x, y)) <= row.Tolerance) }
	if len(y) > 0 && !slices.ContainsFunc(t.uncertain, breaks) {
		t.guarantee(highest(t.in.CostLine(t.x, y)))
	}
}
