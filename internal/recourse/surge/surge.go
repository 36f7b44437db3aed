// Package surge finds one plan for many scenarios of an assignment whose items can grow. Item j uses zⱼ of a budget,
// and its weight and cost are affine in that:
//
//	0 ≤ zⱼ ≤ mostⱼ,   Σ zⱼ ≤ Γ.
//
// One plan for all of that must hold room in every bin for the bin's own worst surge, although the budget cannot bring
// them all at once. So the items are grouped by the bin that they mostly go in, and a cell limits each group's share
// of the budget, and each item's. The worst load on a cell is found greedily, and proven by its duals.
package surge

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/milp"
)

// None is the bin of an option that takes no room.
const None = -1

// Problem is the second stage of one decision.
type Problem struct {
	Offset     float64 // the cost outside the options
	Capacities []float64
	Items      []Item
	Budget     float64
	SideLimits []float64 // of further rows over the options, which are certain
}

// Item takes exactly one of its options. The first is in no bin, and no two share a bin.
type Item struct {
	Most    float64
	Options []Option
}

// Option is a way to place an item. Its weight, and the slope of that, are not negative.
type Option struct {
	Bin          int
	Weight, Cost Linear
	Sides        []milp.Term // what it adds to the side rows
}

// Linear is a number that moves with an item's use of the budget.
type Linear struct{ Base, Slope float64 }

// At is its value for one use.
func (l Linear) At(use float64) float64 { return l.Base + l.Slope*use }

// Plan is the option that each item takes.
type Plan []uint16

// Range is a least and a most use of the budget.
type Range struct{ Lower, Upper float64 }

// Cell is a range for each item, and then for each group. The nil cell is the whole set.
type Cell = bestfirst.Path

// region is a cell, written out. Each item first takes its least use. Its group then has some room, of which the free
// part is needed to reach the group's own least. What goes beyond that comes out of the spare budget.
type region struct {
	ranges     []Range
	room, free []float64
	spare      float64
}

// budgetTolerance keeps rounding from losing a cell that just touches the budget.
const budgetTolerance = 1e-12

// enter writes out a cell, and reports whether it holds a scenario.
func (p *Planner) enter(cell *Cell) bool {
	r := &p.region
	r.ranges = append(r.ranges[:0], p.whole...)
	for limits := range cell.All() {
		own := &r.ranges[limits.Variable]
		own.Lower, own.Upper = limits.Narrow(own.Lower, own.Upper)
	}
	r.room, r.free, r.spare = r.room[:0], r.free[:0], p.Budget
	tolerance := budgetTolerance * (1 + p.Budget)
	for g, members := range p.groups {
		var sum Range
		for _, j := range members {
			sum.Lower, sum.Upper = sum.Lower+r.ranges[j].Lower, sum.Upper+r.ranges[j].Upper
		}
		own := r.ranges[len(p.Items)+g]
		least, most := max(own.Lower, sum.Lower), min(own.Upper, sum.Upper)
		if least > most+tolerance {
			return false
		}
		r.room, r.free = append(r.room, max(most, least)-sum.Lower), append(r.free, least-sum.Lower)
		r.spare -= least
	}
	if r.spare < -tolerance {
		return false
	}
	r.spare = max(r.spare, 0)
	for g := range r.room {
		r.room[g] = min(r.room[g], r.free[g]+r.spare)
	}
	return true
}

// width is how much more than its least an item can use.
func (p *Planner) width(item int) float64 {
	return min(p.ranges[item].Upper-p.ranges[item].Lower, p.room[p.groupOf[item]])
}

// prices are duals of the highest value of some Σ slopeⱼ·zⱼ, one for each group. For any other slopes as well, the
// items' rise above their least uses is at most
//
//	reserve + Σ widthⱼ·max(slopeⱼ − the price of its group, 0).
type prices struct {
	groups  []float64
	reserve float64
}

// rising is an item with the slope of one of its numbers.
type rising struct {
	item  int
	slope float64
}

// price spends the budget on the steepest items first. It sets the duals, and each item's use above its least.
func (p *Planner) price(items []rising, duals *prices, extra []float64) {
	slices.SortFunc(items, steepestFirst)
	duals.groups = append(duals.groups[:0], make([]float64, len(p.groups))...)
	p.used = append(p.used[:0], make([]float64, len(p.groups))...)
	spare, sparePrice := p.spare, 0.0
	for _, e := range items {
		g, width := p.groupOf[e.item], p.width(e.item)
		free := max(p.free[g]-p.used[g], 0)
		wanted := max(min(width, p.room[g]-p.used[g]), 0)
		taken := min(wanted, free+spare)
		if extra[e.item] = 0; e.slope <= 0 {
			continue
		}
		if taken < wanted {
			sparePrice = max(sparePrice, e.slope)
		}
		if taken < width {
			duals.groups[g] = max(duals.groups[g], e.slope)
		}
		extra[e.item], p.used[g] = taken, p.used[g]+taken
		spare = max(spare-max(taken-free, 0), 0)
	}
	duals.reserve = sparePrice * p.spare
	for g := range duals.groups {
		price := &duals.groups[g]
		if p.used[g] > p.free[g] || p.free[g] == 0 {
			*price = max(*price, sparePrice)
		}
		duals.reserve += *price*p.free[g] + max(*price-sparePrice, 0)*(p.room[g]-p.free[g])
	}
}

// charge is what one number of an item adds to that limit.
func (p *Planner) charge(item int, number Linear, duals *prices) float64 {
	return number.At(p.ranges[item].Lower) + p.widths[item]*max(number.Slope-duals.groups[p.groupOf[item]], 0)
}

func steepestFirst(a, b rising) int {
	switch {
	case a.slope > b.slope:
		return -1
	case a.slope < b.slope:
		return 1
	}
	return a.item - b.item
}
