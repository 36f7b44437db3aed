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
// A slack may also occur in lines that have slacks of their own, as what one reservoir spills flows into the next.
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

// followers returns, by target, how the slacks and the lines move with ξ.
func (f *Form) followers(fixed *Fixed) []milp.Expr {
	box := f.In.Set.Box
	tightest, loosest := slices.Clone(fixed.Ranges), slices.Clone(fixed.Ranges)
	limits := make([]milp.Expr, len(fixed.Ranges))
	for _, m := range fixed.Moving {
		ends := Range{box.Lowest(m.Value), box.Highest(m.Value)}
		tightest[m.Target][m.Side] = m.Side.Tighter(tightest[m.Target][m.Side], ends[1-m.Side])
		loosest[m.Target][m.Side] = m.Side.Tighter(loosest[m.Target][m.Side], ends[m.Side])
		limits[m.Target] = milp.Expr{Terms: m.Value.Terms}
	}
	for target, own := range tightest {
		if own[Lower] <= own[Upper] { // one value keeps both limits, so the line need not move
			limits[target] = milp.Expr{}
		}
	}
	follows := make([]milp.Expr, len(fixed.Ranges))
	moveOf := func(target int) (move milp.Expr) {
		for _, t := range f.Terms(target) {
			move.AddScaled(follows[t.Index], t.Coef)
		}
		return move.Merged()
	}
	swing := func(target int) float64 { return box.Highest(limits[target]) - box.Lowest(limits[target]) }
	for _, s := range slices.Backward(f.slacks(loosest, swing)) {
		if own := tightest[s.line]; own[Lower] >= own[Upper] { // an equation, or limits that leave no fixed value
			follows[s.Index] = milp.Expr{}.Plus(limits[s.line].Plus(moveOf(s.line), -1), 1/s.Coef).Merged()
		}
	}
	for target := len(f.Costs); target < len(follows); target++ {
		follows[target] = moveOf(target)
	}
	return follows
}

// slack is a term that can take up the moves of its line.
type slack struct {
	milp.Term
	line int // a target
}

// slacks lists those that have room for a line's swing. Each occurs otherwise only in the lines of earlier ones.
func (f *Form) slacks(ranges []Range, swing func(target int) float64) (found []slack) {
	open := make([]int, len(f.Costs)) // lines without a slack, of each column
	holding, pending := make([][]int, len(f.Costs)), make([]int, len(f.Lines))
	for i, line := range f.Lines {
		pending[i] = len(f.Costs) + i
		for _, t := range line {
			open[t.Index]++
			holding[t.Index] = append(holding[t.Index], pending[i])
		}
	}
	served := make([]bool, len(ranges))
	for round := 0; len(pending) > 0 && round < maxSlackChain; round++ {
		before := len(found)
		for _, line := range pending {
			if best := f.bestSlack(line, open, ranges, swing(line)); best.Index != None && !served[line] {
				found, served[line] = append(found, slack{best, line}), true
			}
		}
		pending = pending[:0]
		for _, s := range found[before:] {
			for _, t := range f.Terms(s.line) {
				if open[t.Index]--; open[t.Index] == 1 {
					pending = append(pending, holding[t.Index]...)
				}
			}
		}
	}
	return found
}

// maxSlackChain bounds the lines that one move passes through.
const maxSlackChain = 32

func (f *Form) bestSlack(line int, open []int, ranges []Range, swing float64) milp.Term {
	best := milp.Term{Index: None}
	for _, t := range f.Terms(line) {
		room := math.Abs(t.Coef) * (ranges[t.Index][Upper] - ranges[t.Index][Lower])
		if open[t.Index] == 1 && room >= swing && room > 0 && (best.Index == None || f.isBetterSlack(t, best, ranges)) {
			best = t
		}
	}
	return best
}

// isBetterSlack prefers the column with the most room, since it never stands in the way, and then the cheapest.
func (f *Form) isBetterSlack(a, b milp.Term, ranges []Range) bool {
	room := func(t milp.Term) float64 { return math.Abs(t.Coef) * (ranges[t.Index][Upper] - ranges[t.Index][Lower]) }
	if room(a) != room(b) {
		return room(a) > room(b)
	}
	return math.Abs(f.Costs[a.Index]/a.Coef) < math.Abs(f.Costs[b.Index]/b.Coef)
}
