package cutset

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Drop every limit that reads x, and solve. For every plan, its duals give
//
//	the cost of the second stage  ≥  B(ξ) + Σ over columns of |reduced cost|·(distance from the limit that it pays).

// pricing holds those duals.
type pricing struct {
	limits  [][2]*milp.Expr // by target and side: a function of ξ, or nil
	reduced []float64
	base    uncertainty.Line // B
	floor   float64          // B in some scenario
	// dear is the price of a shortage, per unit of flow, from which a module costs less than what it would save.
	dear float64
	// typical is the floor and the cost of a module at every node.
	typical float64
}

// pricing returns nil if that LP has no optimum, or the context ends.
func (n *Network) pricing(ctx context.Context) *pricing {
	n.mu.Lock()
	p := n.priced
	n.mu.Unlock()
	if p != nil {
		return p
	}
	if p = n.price(ctx); p == nil {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.priced == nil {
		n.priced = p
	}
	return n.priced
}

// uncapacitated keeps one limit on each side of a target, so that it is known which one a dual pays.
func (n *Network) uncapacitated() (*lp.Form, [][2]*milp.Expr) {
	form := *n.form
	form.Limits, form.FirstCost, form.Ranges = nil, nil, slices.Clone(form.Ranges)
	limits := make([][2]*milp.Expr, len(form.Ranges))
	for _, limit := range n.form.Limits {
		own := &limits[limit.Target][limit.Side]
		if *own != nil || readsFirst(limit.Value) {
			continue
		}
		*own = new(inScenario(limit.Value))
		form.Limits, form.Ranges[limit.Target][limit.Side] = append(form.Limits, limit), limit.Side.Sign()*math.Inf(1)
	}
	for target, ends := range form.Ranges {
		for side, end := range ends {
			if !math.IsInf(end, 0) {
				limits[target][side] = &milp.Expr{Const: end}
			}
		}
	}
	return &form, limits
}

func (n *Network) price(ctx context.Context) *pricing {
	in := n.form.In
	form, limits := n.uncapacitated()
	solver, x := form.NewSolver(), in.MiddleDecision()
	solver.Decide(x)
	solution := solver.Solve(ctx, in.Set.Centre, checked.Bound)
	sum, known := solver.BendersCut()
	if solution.Status != milp.Optimal || !known || math.IsInf(solution.Bound, 0) {
		return nil
	}
	p := &pricing{limits: limits, reduced: slices.Clone(form.Costs), base: uncertainty.NewLine(len(in.Set.Lower))}
	sum.InScenario(x, &p.base)
	for i, dual := range solution.Duals {
		if limits[len(form.Costs)+i][paidSide(dual)] != nil {
			for _, t := range form.Lines[i] {
				p.reduced[t.Index] -= dual * t.Coef
			}
		}
	}
	worst := in.Set.Maximize(ctx, p.base.Slope)
	if worst == nil {
		return nil
	}
	p.floor, p.dear, p.typical = p.base.At(worst), n.modulePrice(), math.Abs(p.base.At(worst))
	for _, cost := range in.FirstCost {
		p.typical += math.Abs(cost.Const) * float64(len(n.nodes)) / float64(len(in.FirstCost))
	}
	p.typical = max(p.typical, 1)
	return p
}

func paidSide(multiplier float64) lp.Side {
	if multiplier > 0 {
		return lp.Lower
	}
	return lp.Upper
}

// modulePrice is the median cost of capacity, per unit of flow.
func (n *Network) modulePrice() float64 {
	in := n.form.In
	prices := []float64{0}
	for column, ends := range n.balances {
		own, found := n.carrierOf(column)
		if !found {
			continue
		}
		flow := math.Abs(n.unit[ends[0].Index]*ends[0].Coef) / own.coef
		for _, t := range n.capacities[own.capacity].InFirst(in.Set.Centre).Terms {
			prices = append(prices, math.Abs(in.FirstCost[t.Index].Const/(flow*t.Coef)))
		}
	}
	slices.Sort(prices)
	return prices[len(prices)/2]
}

// inScenario states a sum that reads no x as a function of ξ.
func inScenario(b lp.Bilinear) (e milp.Expr) {
	for _, t := range b {
		if t.Parameter == lp.None {
			e.Const += t.Coef
		} else {
			e.Add(t.Parameter, t.Coef)
		}
	}
	return e
}
