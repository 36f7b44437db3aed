package lp

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// One plan serves the whole box of Ξ if it keeps each limit at its tightest (Soyster 1973).
// Where the signs make the cost monotone, that is the plan of the worst corner.
// A line that is limited on both sides leaves no such plan. But it may have a slack, a column that occurs nowhere else.
// That can follow the limit, at its price:
//
//	y(ξ) = y₀ + (limit(ξ) ÷ the slack's coefficient) in that column.
//
// So one LP of the second stage's size gives a guarantee.

// SlackBound returns it, or +Inf.
func (f *Form) SlackBound(ctx context.Context, x []float64) float64 {
	fixed, box := f.Fix(x), f.In.Set.Box
	follows := f.followers(fixed)
	cost := uncertainty.NewLine(len(box.Lower))
	cost.AddAffine(&fixed.FirstCost, 1)
	ranges := slices.Clone(fixed.Ranges)
	confine := func(target int, side Side, limit milp.Expr) {
		excess := milp.Expr{}.Plus(limit.Plus(follows[target], -1), side.Sign()).Merged()
		ranges[target][side] = side.Tighter(ranges[target][side], side.Sign()*box.Lowest(excess))
	}
	for target, rule := range follows {
		if target < len(f.Costs) {
			cost.AddAffine(&rule, f.Costs[target])
		}
		for side, end := range fixed.Ranges[target] {
			if ranges[target][side] = Side(side).Sign() * math.Inf(1); !math.IsInf(end, 0) {
				confine(target, Side(side), milp.Expr{Const: end})
			}
		}
	}
	for _, m := range fixed.Moving {
		confine(m.Target, m.Side, m.Value)
	}
	model, holds := f.modelWithin(ranges)
	if !holds {
		return math.Inf(1)
	}
	solution := f.In.Find(ctx, &model, milp.Options{})
	if solution.Values == nil {
		return math.Inf(1)
	}
	_, peak := f.In.Set.Relax(ctx, cost, box)
	return solution.Objective + peak
}

// modelWithin reports whether no range crosses.
func (f *Form) modelWithin(ranges []Range) (model milp.Model, holds bool) {
	for target, ends := range ranges {
		if ranges[target], holds = ends.Met(f.Tolerances[target]); !holds {
			return model, false
		}
	}
	return f.Model(ranges), true
}

// followers returns, by target, how the slacks and their lines move with ξ.
func (f *Form) followers(fixed *Fixed) []milp.Expr {
	occurrences := make([]int, len(f.Costs))
	for _, line := range f.Lines {
		for _, t := range line {
			occurrences[t.Index]++
		}
	}
	box := f.In.Set.Box
	tightest, loosest := slices.Clone(fixed.Ranges), slices.Clone(fixed.Ranges)
	for _, m := range fixed.Moving {
		ends := Range{box.Lowest(m.Value), box.Highest(m.Value)}
		tightest[m.Target][m.Side] = m.Side.Tighter(tightest[m.Target][m.Side], ends[1-m.Side])
		loosest[m.Target][m.Side] = m.Side.Tighter(loosest[m.Target][m.Side], ends[m.Side])
	}
	follows := make([]milp.Expr, len(fixed.Ranges))
	for _, m := range fixed.Moving {
		own := tightest[m.Target]
		if m.Target < len(f.Costs) || own[Lower] <= own[Upper] || follows[m.Target].Terms != nil {
			continue
		}
		swing, best := box.Highest(m.Value)-box.Lowest(m.Value), milp.Term{Index: None}
		for _, t := range f.Terms(m.Target) {
			hasRoom := math.Abs(t.Coef)*(loosest[t.Index][Upper]-loosest[t.Index][Lower]) >= swing
			if occurrences[t.Index] == 1 && hasRoom && (best.Index == None || f.isBetterSlack(t, best, loosest)) {
				best = t
			}
		}
		if best.Index != None {
			follows[m.Target] = milp.Expr{Terms: m.Value.Terms}
			follows[best.Index] = milp.Expr{}.Plus(follows[m.Target], 1/best.Coef)
		}
	}
	return follows
}

// isBetterSlack prefers the column with the most room, since it never stands in the way, and then the cheapest.
func (f *Form) isBetterSlack(a, b milp.Term, ranges []Range) bool {
	room := func(t milp.Term) float64 { return math.Abs(t.Coef) * (ranges[t.Index][Upper] - ranges[t.Index][Lower]) }
	if room(a) != room(b) {
		return room(a) > room(b)
	}
	return math.Abs(f.Costs[a.Index]/a.Coef) < math.Abs(f.Costs[b.Index]/b.Coef)
}
