package surge

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
)

// reassign looks for a plan for the cell below a cost, to a tolerance. The duals of the given plan make every load
// and the cost a sum over the items, never too low, and so leave a plain assignment.
func (p *Planner) reassign(ctx context.Context, plan Plan, toBeat, tolerance float64) (Plan, float64) {
	cost := p.Measure(plan)
	var capacities []float64
	for bin, capacity := range p.Capacities {
		capacities = append(capacities, max(capacity*(1-loadRounding)-p.loadPrices[bin].reserve, 0))
	}
	p.solver.Reset(capacities)
	offset := p.Offset + p.costPrices.reserve
	for j, item := range p.Items {
		outside := p.charge(j, item.Options[0].Cost, &p.costPrices)
		offset += outside
		for at := 1; at < len(item.Options); at++ {
			o := &item.Options[at]
			gain := outside - p.charge(j, o.Cost, &p.costPrices)
			p.solver.Add(o.Bin, p.charge(j, o.Weight, &p.loadPrices[o.Bin]), gain, at)
		}
		p.solver.EndItem()
	}
	goal := choice.Goal{Enough: math.Inf(-1), GiveUp: toBeat - offset, Tolerance: tolerance}
	p.solver.Solve(ctx, goal)
	found := make(Plan, len(plan))
	for j, at := range p.solver.Picks() {
		found[j] = uint16(max(at, 0))
	}
	own := p.Measure(found)
	if own > p.ceiling && !math.IsInf(own, 1) { // the assignment knows nothing of the side rows
		found, own = p.Improve(ctx, found, math.Inf(-1), rootEffort*len(p.Items))
	}
	if own < cost {
		return found, own
	}
	return plan, cost
}
