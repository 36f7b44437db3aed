package branchprice

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/pqueue"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// With hundreds of parameters column generation is slow, but integrality hardly matters. So relax x and y,
// and branch on the budget's price u alone. On an interval [l, h], with δₖ a parameter's distance from its anchor,
//
//	min cost(anchor) − u·row(anchor) + Σ widthₖ·vₖ,   vₖ ≥ ∂cost/∂δₖ − |aₖ|·u·xₖ,   v ≥ 0,
//
// is an LP once u·xₖ is replaced by its two upper McCormick planes, h·xₖ and u − l·(1 − xₖ).

// SweepParameters is the number of parameters from which [Worker.Sweep] is the better start.
const SweepParameters = 120

// CanSweep reports whether the instance is large and has a budget that x switches.
func (w *Worker) CanSweep() bool { return w.budget != nil && len(w.In.Set.Lower) >= SweepParameters }

// Sweep bounds the optimum by bisecting the price, and returns a good decision for the best price, or nil.
func (w *Worker) Sweep(ctx context.Context) (x []float64) {
	var open pqueue.Queue[[2]float64]
	open.Push(math.Inf(-1), [2]float64{0, w.budget.highest})
	best, bestPrice := math.Inf(1), 0.0
	work.Within(ctx, 0.6, func(part context.Context) {
		for part.Err() == nil && !(best-open.Least() <= twostage.Margin(best, 2e-5)) {
			inherited, prices := open.Pop()
			middle := (prices[0] + prices[1]) / 2
			if value := w.In.Guess(part, &w.priced(middle, middle, true).Model, milp.Options{}).Objective; value < best {
				best, bestPrice = value, middle
			}
			for _, half := range [][2]float64{{prices[0], middle}, {middle, prices[1]}} {
				open.Push(max(inherited, w.In.Prove(part, &w.priced(half[0], half[1], true).Model, milp.Options{}).Bound), half)
			}
			if w.RaiseBound(open.Least()); math.IsInf(open.Least(), 0) {
				return
			}
		}
	})
	program := w.priced(bestPrice, bestPrice, false)
	if solution := w.In.Guess(ctx, &program.Model, milp.Options{RelativeGap: 5e-5, StallNodes: 200}); solution.Values != nil {
		return program.Decision(solution.Values)
	}
	return nil
}

func (w *Worker) priced(lowest, highest float64, relaxed bool) *twostage.Program {
	b, set, program := w.budget, w.In.Set, w.In.NewProgram()
	for i := range w.In.First {
		program.Variables[i].Integer = !relaxed
	}
	plan, price := program.AddScenario(b.anchor, true), milp.Var(program.AddContinuous(lowest, highest))
	program.Objective = plan.Cost.Plus(price, -b.row.At(b.anchor))
	for k, slope := range program.CostSlopes(plan) {
		direction, a := 1.0, math.Abs(b.row.Slope[k])
		if b.anchor[k] > set.Lower[k] {
			direction = -1
		}
		v := milp.Var(program.AddContinuous(0, math.Inf(1)))
		program.Objective.AddScaled(v, set.Upper[k]-set.Lower[k])
		if cover := v.Plus(slope, -direction); b.switches[k] < 0 {
			program.AddAtLeast(cover.Plus(price, a), 0)
		} else {
			on := milp.Var(b.switches[k])
			if program.AddAtLeast(cover.Plus(on, a*highest), 0); lowest < highest {
				program.AddAtLeast(cover.Plus(price, a).Plus(on, a*lowest), a*lowest)
			}
		}
	}
	return program
}
