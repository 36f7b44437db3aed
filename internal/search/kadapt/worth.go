package kadapt

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// certify proves a limit on the worst case of x with the best of some plans, or returns +Inf. The search itself lets a
// plan miss a scenario by its tolerance, so its own figure is no proof.
func (t *tree) certify(ctx context.Context, x []float64, plans [][]float64) float64 {
	if t.in.Set.Points != nil {
		return t.worstOnList(x, plans)
	}
	limit, envelope := math.Inf(1), uncertainty.NewEnvelope(t.in.Set, 0)
	for _, y := range plans {
		if own := recourse.Certify(ctx, t.in, x, y, t.in.Set.Box); !math.IsInf(own, 1) { // it is always feasible
			limit = min(limit, own)
			envelope.Add(t.in.CostLine(x, y))
		}
	}
	if math.IsInf(limit, 1) {
		return limit
	}
	if peak, _ := envelope.Solve(ctx); peak == nil {
		return limit
	}
	return min(limit, envelope.Ceiling(ctx))
}

func (t *tree) worstOnList(x []float64, plans [][]float64) float64 {
	var costs []uncertainty.Line
	for _, y := range plans {
		costs = append(costs, t.in.CostLine(x, y))
	}
	worst := math.Inf(-1)
	for _, xi := range t.in.Set.Points {
		least := math.Inf(1)
		for p, y := range plans {
			if cost := costs[p].At(xi); cost < least && twostage.Broken(t.in.Rows, x, y, xi) < 0 {
				least = cost
			}
		}
		worst = max(worst, least)
	}
	return worst
}
