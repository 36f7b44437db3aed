package worstcase

import (
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/recourse/rule"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// By LP duality the worst case is the maximum of base + Σ uₖ·slopeₖ, over the multipliers and the vertices u of Ξ.
// Under budgets a vertex is a choice of binaries b, and each product z = b·slope is linear:
//
//	z ≤ highest·b,   z ≤ slope − lowest·(1 − b).
//
// The two limits on a slope are proven by LPs, never assumed. Where there are none, this prover has nothing to say.
// The solver's cuts close the last thousandth where a tree of affine rules would need hundreds of cells.

type dualMILP struct{}

func (dualMILP) Name() string { return "dual_milp" }

func (dualMILP) Applies(t *traits.Traits) bool { return t.Branchable() && !t.LargeRecourse() }

func (dualMILP) begin([][]float64) steps { return &dualSearch{} }

type dualSearch struct {
	model       *milp.Model // it minimises the negated cost
	coordinates []milp.Expr
}

func (d *dualSearch) next(t *trial) (finished bool) {
	if d.model == nil {
		d.build(t)
		return d.model == nil && !t.cutShort()
	}
	options := milp.Options{AbsoluteGap: t.margin(t.aim.Tolerance) / 2}
	if t.score.Solved() {
		options.Cutoff = new(-t.level())
	}
	length, voidings := work.Stopwatch(t.ctx), t.in.Checks.Record().Voidings
	solution, confirm := t.in.ProveBound(t.ctx, d.model, options)
	if solution.Values != nil {
		d.probe(t, solution.Values)
	}
	if solution.Status != milp.Optimal && solution.Status != milp.Infeasible {
		return !t.cutShort()
	}
	if confirm != nil {
		second, cancel := work.For(t.ctx, max(length()/4, leastConfirmation))
		confirm(second)
		cancel()
	}
	if t.in.Checks.Record().Voidings == voidings && !math.IsInf(solution.Bound, 0) {
		t.guarantee(-solution.Bound)
	}
	return true
}

// leastConfirmation is the least time for the second opinion, which else gets a quarter of that of the first.
const leastConfirmation = 100 * time.Millisecond

func (d *dualSearch) probe(t *trial, values []float64) {
	u := make([]float64, len(d.coordinates))
	for k, coordinate := range d.coordinates {
		u[k] = coordinate.At(values)
	}
	t.ascendFrom(t.oracle.Linear().Frame().Scenario(u))
}

func (d *dualSearch) build(t *trial) {
	form := t.oracle.Linear().Form
	stage := rule.ForDecision(form, t.x)
	dual := stage.Dual()
	model := dual.Model
	choices, isBinary := form.Frame().AddVertices(&model)
	if !isBinary {
		return
	}
	ranges := stage.SlopeRanges(t.ctx, dual)
	if ranges == nil {
		return
	}
	model.Objective.AddScaled(dual.Base, -1)
	for k, choice := range choices {
		for _, b := range choice.Terms {
			model.Objective.Add(addProduct(&model, b.Index, dual.Slopes[k], ranges[k]), -b.Coef)
		}
	}
	d.model, d.coordinates = &model, choices
}

// addProduct adds a variable that can rise to a binary times a slope, and no higher.
func addProduct(m *milp.Model, binary int, slope milp.Expr, ends lp.Range) int {
	lowest, highest := ends[lp.Lower], ends[lp.Upper]
	product := m.AddContinuous(min(lowest, 0), max(highest, 0))
	m.AddAtMost(milp.Var(product).Plus(milp.Var(binary), -highest), 0)
	m.AddAtMost(milp.Var(product).Plus(slope, -1).Plus(milp.Var(binary), -lowest), -lowest)
	return product
}
