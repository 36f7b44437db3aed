package ccg

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// The classical main problem, with a copy of the second stage for each scenario. Only the adversary
// uses the network, so the network needs no MILP.

type scenariosMain struct{ *run }

func (m scenariosMain) objective(ctx context.Context, it *iterate) float64 {
	worst := math.Inf(-1)
	for k := range m.scenarios {
		worst = max(worst, m.trueCost(ctx, it, k))
	}
	return worst
}

func (m scenariosMain) propose(ctx context.Context, cutoff float64) []float64 {
	program := m.newProgram()
	costs := make([]milp.Expr, len(m.scenarios))
	for k, xi := range m.scenarios {
		costs[k] = program.AddScenario(xi, false).Cost
	}
	program.MinimizeWorst(costs)
	x, _ := m.solveMain(ctx, program, cutoff)
	return x
}
