package paths

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// In a schedule every line is a difference of two times, tⱼ − tᵢ ≥ length, and one time has a cost. Each such row is an
// arc from i to j. A release date is an arc from the origin, and a deadline one to the shortfall's node.
// There is a plan unless a path to that node, or a cycle, has a positive length.

// differenceUnits returns the factor that makes each column a time, and the column with the cost; or nil.
// That time is its cost.
func differenceUnits(form *lp.Form) (units []float64, sink int) {
	sink = slices.IndexFunc(form.Costs, isNonzero)
	if sink < 0 || slices.ContainsFunc(form.Costs[sink+1:], isNonzero) {
		return nil, 0
	}
	linesOf := make([][]int, len(form.Costs))
	for i, line := range form.Lines {
		if len(line) != 2 {
			return nil, 0
		}
		for _, t := range line {
			linesOf[t.Index] = append(linesOf[t.Index], i)
		}
	}
	units = make([]float64, len(form.Costs))
	spread := func(start int, unit float64) bool {
		units[start] = unit
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, i := range linesOf[queue[0]] {
				known, other := form.Lines[i][0], form.Lines[i][1]
				if other.Index == queue[0] {
					known, other = other, known
				}
				unit := -units[known.Index] * other.Coef / known.Coef
				if units[other.Index] == 0 {
					units[other.Index], queue = unit, append(queue, other.Index)
				} else if math.Abs(units[other.Index]/unit-1) > sameUnit {
					return false
				}
			}
		}
		return true
	}
	consistent := spread(sink, form.Costs[sink])
	for j := range units {
		consistent = consistent && (units[j] != 0 || spread(j, 1))
	}
	if !consistent {
		return nil, 0
	}
	return units, sink
}

// sameUnit allows for the last digits of a ratio.
const sameUnit = 1e-14

func isNonzero(value float64) bool { return value != 0 }

// addDifferences reports whether some release date bounds the cost.
func (g *Graph) addDifferences(units []float64, sink int) bool {
	g.cyclic, g.nodes = true, fixedNodes+len(units)
	node := func(column int) int32 { return int32(fixedNodes + column) }
	link := func(from, to int32, length lp.Bilinear, factor float64) {
		if to == origin {
			to = shortfallNode
		}
		g.addArc(from, to, length, factor, place{ends: [2]int32{from, to}})
	}
	for target, sides := range g.limitsOf() {
		// The target is (t[later] − t[earlier]) ÷ factor.
		terms, earlier := g.form.Terms(target), int32(origin)
		later, factor := node(terms[0].Index), units[terms[0].Index]/terms[0].Coef
		if len(terms) == 2 {
			earlier = node(terms[1].Index)
		}
		if factor < 0 {
			earlier, later, factor = later, earlier, -factor
		}
		for _, limit := range sides[lp.Lower] {
			link(earlier, later, limit, factor)
		}
		for _, limit := range sides[lp.Upper] {
			link(later, earlier, limit, -factor)
		}
	}
	link(node(sink), costNode, g.firstCost(), 1)
	slices.SortStableFunc(g.arcs, func(a, b arc) int { return int(a.from - b.from) })
	g.first = make([]int, g.nodes+1)
	for _, a := range g.arcs {
		g.first[a.from+1]++
	}
	for i := range g.nodes {
		g.first[i+1] += g.first[i]
	}
	return g.reachesCost()
}

func (g *Graph) reachesCost() bool {
	reached := make([]bool, g.nodes)
	for queue := []int32{origin}; len(queue) > 0; queue = queue[1:] {
		for _, a := range g.arcs[g.first[queue[0]]:g.first[queue[0]+1]] {
			if !reached[a.to] {
				reached[a.to], queue = true, append(queue, a.to)
			}
		}
	}
	return reached[costNode]
}
