package surge

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"gonum.org/v1/gonum/floats"
)

// Planner finds plans for the cells of one problem. It serves one goroutine at a time.
type Planner struct {
	*Problem
	groups   [][]int // of items, the steepest first
	groupOf  []int
	lightest []Linear // weight of each item
	whole    []Range
	region
	widths  []float64
	sides   sideRows
	ceiling float64 // see [Problem.ceiling]

	tabu   tabuSearch
	solver assign.Solver
	// The duals of the last plan that was measured: those of each bin's load, and those of the cost.
	loadPrices []prices
	costPrices prices
	// Each item's use above its least, in the scenario that is worst for its bin, and in that which costs most.
	loadExtra, costExtra []float64

	byBin [][]rising
	all   []rising
	used  []float64
}

// newPlanner groups the items by their bins in a plan.
func newPlanner(problem *Problem, plan Plan, seed uint64) *Planner {
	p := &Planner{Problem: problem, groupOf: make([]int, len(problem.Items))}
	numbers := map[int]int{}
	for j, item := range p.Items {
		bin := item.home(plan[j])
		if _, known := numbers[bin]; !known {
			numbers[bin], p.groups = len(p.groups), append(p.groups, nil)
		}
		p.groupOf[j], p.groups[numbers[bin]] = numbers[bin], append(p.groups[numbers[bin]], j)
		p.whole = append(p.whole, Range{0, item.Most})
		p.lightest = append(p.lightest, item.lightest())
	}
	steeper := func(a, b int) int { return cmp.Compare(p.lightest[b].Slope, p.lightest[a].Slope) }
	for _, members := range p.groups {
		slices.SortStableFunc(members, steeper)
	}
	p.whole = append(p.whole, slices.Repeat([]Range{{0, p.Budget}}, len(p.groups))...)
	p.loadPrices, p.byBin = make([]prices, len(p.Capacities)), make([][]rising, len(p.Capacities))
	p.loadExtra, p.costExtra = make([]float64, len(p.Items)), make([]float64, len(p.Items))
	p.widths = make([]float64, len(p.Items))
	p.sides, p.ceiling = newSideRows(problem), problem.ceiling()
	p.tabu.prepare(p, seed)
	return p
}

// home is the bin of an option, or if it has none the cheapest bin.
func (item Item) home(option uint16) int {
	home, least := item.Options[option].Bin, math.Inf(1)
	for _, other := range item.Options[1:] {
		if option == 0 && other.Cost.Base < least {
			home, least = other.Bin, other.Cost.Base
		}
	}
	return home
}

// Enter moves to a cell, and reports whether it holds a scenario.
func (p *Planner) Enter(cell *Cell) bool {
	if !p.enter(cell) {
		return false
	}
	for j := range p.widths {
		p.widths[j] = p.width(j)
	}
	return true
}

// Measure returns the worst cost of a plan on the cell, or +Inf if it may overload a bin there.
// It is above the ceiling if the plan breaks a side row.
func (p *Planner) Measure(plan Plan) float64 {
	for bin := range p.byBin {
		p.byBin[bin] = p.byBin[bin][:0]
	}
	p.all = p.all[:0]
	for j, item := range p.Items {
		o := &item.Options[plan[j]]
		if p.all, p.loadExtra[j] = append(p.all, rising{j, o.Cost.Slope}), 0; o.Bin != None {
			p.byBin[o.Bin] = append(p.byBin[o.Bin], rising{j, o.Weight.Slope})
		}
	}
	p.price(p.all, &p.costPrices, p.costExtra)
	cost := p.Offset + p.costPrices.reserve
	for j, item := range p.Items {
		cost += p.charge(j, item.Options[plan[j]].Cost, &p.costPrices)
	}
	if !p.sides.load(p.Problem, plan) {
		cost += 3 * p.ceiling
	}
	for bin, members := range p.byBin {
		duals := &p.loadPrices[bin]
		p.price(members, duals, p.loadExtra)
		load := duals.reserve
		for _, e := range members {
			load += p.charge(e.item, p.Items[e.item].Options[plan[e.item]].Weight, duals)
		}
		if load > p.Capacities[bin] {
			cost = math.Inf(1)
		}
	}
	return cost
}

// overload is by how much the groups' worst loads, each alone, exceed all capacity.
func (p *Planner) overload() float64 {
	overload := -floats.Sum(p.Capacities)
	for g, members := range p.groups {
		overload += p.rise(g, p.room[g])
		for _, j := range members {
			overload += p.lightest[j].At(p.ranges[j].Lower)
		}
	}
	return overload
}

// lightest is the least of an item's weights when it surges in full, or none if it fits in no bin.
func (item Item) lightest() (lightest Linear) {
	for at, o := range item.Options[1:] {
		if at == 0 || o.Weight.At(item.Most) < lightest.At(item.Most) {
			lightest = o.Weight
		}
	}
	return lightest
}
