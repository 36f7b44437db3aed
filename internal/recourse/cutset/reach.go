package cutset

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A flow falls into paths and cycles (Ford and Fulkerson 1962). If no arc has a negative cost, some optimal plan has
// only paths that end at a demand or begin at a supply that must be sent. So no arc carries more than those add up to.
// From that bound a MILP solver derives flow ≤ demand·x, which is far tighter than flow ≤ capacity·x.

// Reach returns an upper bound for each column, which some optimal plan keeps for every x and ξ. Many may be +Inf.
// It returns nil for a nil network.
func (n *Network) Reach() []float64 {
	if n == nil {
		return nil
	}
	f, columns := n.form, len(n.form.Costs)
	limits, inLines := f.LimitsByTarget(), make([]int, columns)
	for i, line := range f.Lines {
		for _, t := range line {
			if !n.onlyGainsByLess(columns+i, t, limits[columns+i]) || n.good[i] != none {
				inLines[t.Index]++
			}
		}
	}
	type total struct {
		demand, supply  float64
		absorbs, impure bool
	}
	totals := make([]total, slices.Max(n.good)+1)
	for i, good := range n.good {
		if good == none {
			continue
		}
		own := &totals[good]
		least, most := n.highest(columns+i, lp.Lower, limits), n.highest(columns+i, lp.Upper, limits)
		if n.unit[i] < 0 {
			least, most = most, least
		}
		own.demand += max(least, 0) * math.Abs(n.unit[i])
		own.supply += max(most, 0) * math.Abs(n.unit[i])
		own.absorbs = own.absorbs || !lp.IsEquation(f.Ranges[columns+i], limits[columns+i])
		for _, t := range f.Lines[i] {
			own.absorbs = own.absorbs || len(n.balances[t.Index]) == 1
			isPlain := inLines[t.Index] == len(n.balances[t.Index]) && n.isPlainArc(t.Index, limits[t.Index])
			own.impure = own.impure || !isPlain
		}
	}
	reach := slices.Repeat([]float64{math.Inf(1)}, columns)
	for j, ends := range n.balances {
		if len(ends) != 2 || totals[n.good[ends[0].Index]].impure {
			continue
		}
		own := totals[n.good[ends[0].Index]]
		flow := own.demand
		if own.absorbs {
			flow += own.supply
		}
		reach[j] = (1 + sameSize) * flow / math.Abs(n.unit[ends[0].Index]*ends[0].Coef)
	}
	return reach
}

// onlyGainsByLess reports whether a line still holds if a column falls.
func (n *Network) onlyGainsByLess(target int, t milp.Term, limits []lp.Limit) bool {
	threatened := paidSide(t.Coef)
	isThere := func(l lp.Limit) bool { return l.Side == threatened }
	return math.IsInf(n.form.Ranges[target][threatened], 0) && !slices.ContainsFunc(limits, isThere)
}

// isPlainArc reports whether a column may fall to 0 at no cost, and loses nothing between its two ends.
func (n *Network) isPlainArc(j int, limits []lp.Limit) bool {
	isFloor := func(l lp.Limit) bool { return l.Side == lp.Lower }
	ends := n.balances[j]
	if n.form.Costs[j] < 0 || n.form.Ranges[j][lp.Lower] != 0 || slices.ContainsFunc(limits, isFloor) || len(ends) > 2 {
		return false
	}
	if len(ends) == 1 {
		return true
	}
	out, in := n.unit[ends[0].Index]*ends[0].Coef, n.unit[ends[1].Index]*ends[1].Coef
	return math.Abs(out+in) <= cancelled*math.Abs(out)
}

// highest is how far a side's limit can keep a balance from 0, on the box.
func (n *Network) highest(target int, side lp.Side, limits [][]lp.Limit) float64 {
	most := -side.Sign() * n.form.Ranges[target][side]
	for _, limit := range limits[target] {
		if limit.Side == side {
			most = max(most, n.form.In.Set.Box.Highest(inScenario(scaled(limit.Value, -side.Sign()))))
		}
	}
	return most
}
