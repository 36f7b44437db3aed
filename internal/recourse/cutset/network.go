// Package cutset rounds the cut sets of a network in which an integer x buys capacity.
//
// Add up the balances of some nodes. What they need must cross the cut, or be short at a price τ. With B(ξ) the cost of
// the second stage where capacity is no limit,
//
//	its cost  ≥  B(ξ) + τ·(need(ξ) − capacity(x, ξ)).
//
// Capacity comes in modules. So, in the scenario that is worst for this cut, either x has as many as the need rounds up
// to (Magnanti, Mirchandani and Vachani 1993; for a budget, Koster, Kutschka and Raack 2013), or the cost reaches a
// known level. The LP of a main problem knows nothing of that, and a MILP solver sees only the scenarios that it has.
package cutset

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Network is the part of a second stage that is one. Other lines are left out of its cuts.
// It is safe for concurrent use.
type Network struct {
	form       *lp.Form
	capacities []lp.Bilinear
	carriers   [][2]carrier  // by column and side
	balances   [][]milp.Term // by column: its coefficients in the lines that are balances
	good       []int         // by line: its commodity, or none unless it is a balance
	unit       []float64     // by line: the multiplier with which flows cancel
	nodes      [][]int       // the lines of each, one for a commodity
	edges      [][]edge      // by node

	mu     sync.Mutex
	priced *pricing // nil until it is needed
	pool   []*Cut
	known  map[string]bool
}

// carrier says that coef·|column| is a part of some capacity's load.
type carrier struct {
	capacity int
	coef     float64 // 0 if there is none
}

type edge struct{ to, capacity int }

const none = -1

// Below leastNodes a solver's own cuts do as well. Past maxNonzeros a search for cuts is too slow.
const leastNodes, maxNonzeros = 4, 200_000

// New returns nil unless an integer x bounds the flows between some nodes, and its own cost is certain.
func New(form *lp.Form) *Network {
	isUncertain := func(t lp.Term) bool { return t.Parameter != lp.None }
	if form.Varies() || slices.ContainsFunc(form.FirstCost, isUncertain) || form.In.CopySize() > maxNonzeros {
		return nil
	}
	n := &Network{form: form, known: map[string]bool{}}
	n.findCapacities()
	if !n.buysArcs() {
		return nil
	}
	if n.findGoods(); n.findNodes() < leastNodes {
		return nil
	}
	return n
}

func readsFirst(b lp.Bilinear) bool {
	return slices.ContainsFunc(b, func(t lp.Term) bool { return t.First != lp.None })
}

func scaled(b lp.Bilinear, factor float64) lp.Bilinear {
	b = slices.Clone(b)
	for i := range b {
		b[i].Coef *= factor
	}
	return b
}

// isModular reports whether a limit reads only x that count something.
func (n *Network) isModular(b lp.Bilinear) bool {
	return !slices.ContainsFunc(b, func(t lp.Term) bool {
		return t.First != lp.None && (!n.form.In.First[t.First].Integer || n.form.In.First[t.First].Lower < 0)
	})
}

// findCapacities also says which lines are balances.
func (n *Network) findCapacities() {
	f, columns := n.form, len(n.form.Costs)
	n.carriers, n.balances = make([][2]carrier, columns), make([][]milp.Term, columns)
	n.good = slices.Repeat([]int{none}, len(f.Lines))
	for target, limits := range f.LimitsByTarget() {
		bounded, bought := [2]bool{}, false
		for _, limit := range limits {
			if bounded[limit.Side] = true; readsFirst(limit.Value) {
				bought = true
				if n.isModular(limit.Value) {
					n.addCapacity(target, limit.Side, limit.Value)
				}
			}
		}
		if target < columns || bought {
			continue
		}
		isShared := false
		for side, end := range f.Ranges[target] {
			if other := f.Ranges[target][1-side]; !bounded[1-side] && math.IsInf(other, 0) && !math.IsInf(end, 0) {
				constant := lp.Bilinear{{First: lp.None, Parameter: lp.None, Coef: end}}
				isShared = n.addCapacity(target, lp.Side(side), constant)
			}
		}
		if !isShared {
			n.good[target-columns] = 0
			for _, t := range f.Terms(target) {
				n.balances[t.Index] = append(n.balances[t.Index], milp.Term{Index: target - columns, Coef: t.Coef})
			}
		}
	}
}

// addCapacity takes a limit of one column, or of a sum of columns that are not negative. It reports whether it is one.
func (n *Network) addCapacity(target int, side lp.Side, limit lp.Bilinear) bool {
	terms, number := n.form.Terms(target), len(n.capacities)
	isRelief := func(t milp.Term) bool { return side.Sign()*t.Coef < 0 || n.form.Ranges[t.Index][lp.Lower] < 0 }
	if len(terms) == 1 {
		n.carriers[target][side] = carrier{number, 1}
	} else if slices.ContainsFunc(terms, isRelief) {
		return false
	} else {
		for _, t := range terms {
			if own := &n.carriers[t.Index][lp.Upper]; own.coef == 0 || !readsFirst(n.capacities[own.capacity]) {
				*own = carrier{number, side.Sign() * t.Coef}
			}
		}
	}
	n.capacities = append(n.capacities, scaled(limit, side.Sign()))
	return true
}

// carrierOf returns that of an arc, in either direction.
func (n *Network) carrierOf(column int) (own carrier, found bool) {
	for _, own = range slices.Backward(n.carriers[column][:]) {
		if own.coef != 0 {
			return own, len(n.balances[column]) == 2
		}
	}
	return own, false
}

// buysArcs reports whether most columns that x bounds are arcs. The output of a plant, which ramps join, is none.
func (n *Network) buysArcs() bool {
	lead := 0
	for column := range n.carriers {
		own, isArc := n.carrierOf(column)
		switch {
		case own.coef == 0 || !readsFirst(n.capacities[own.capacity]):
		case isArc:
			lead++
		default:
			lead--
		}
	}
	return lead > 0
}

// findGoods joins the balances that arcs link, in units that make a flow weigh alike on a capacity that goods share.
func (n *Network) findGoods() {
	n.unit = make([]float64, len(n.good))
	weights, goods := make([]float64, len(n.capacities)), 0
	for start, good := range n.good {
		if good == none || n.unit[start] != 0 {
			continue
		}
		n.unit[start] = 1
		lines, factor, fresh := []int{start}, 1.0, map[int]float64{}
		for at := 0; at < len(lines); at++ {
			line := lines[at]
			for _, t := range n.form.Lines[line] {
				ends := n.balances[t.Index]
				if len(ends) != 2 {
					continue
				}
				for _, other := range ends {
					if n.unit[other.Index] == 0 {
						n.unit[other.Index], lines = -n.unit[line]*t.Coef/other.Coef, append(lines, other.Index)
					}
				}
				if own, found := n.carrierOf(t.Index); found {
					weight := math.Abs(n.unit[line]*t.Coef) / own.coef
					if fresh[own.capacity] = weight; weights[own.capacity] != 0 {
						factor = weights[own.capacity] / weight
					}
				}
			}
		}
		for _, line := range lines {
			n.good[line], n.unit[line] = goods, factor*n.unit[line]
		}
		for capacity, weight := range fresh {
			weights[capacity] = factor * weight
		}
		goods++
	}
}

// findNodes takes balances for one node if their arcs use the same capacities (Achterberg and Raack 2010).
// It counts the nodes at which x buys some.
func (n *Network) findNodes() (bought int) {
	nodeOf, numbers := make([]int, len(n.good)), map[string]int{}
	for line, good := range n.good {
		if good == none {
			continue
		}
		var used []int
		for _, t := range n.form.Lines[line] {
			if own, found := n.carrierOf(t.Index); found {
				used = append(used, own.capacity)
			}
		}
		slices.Sort(used)
		key := fmt.Sprint(slices.Compact(used))
		if _, known := numbers[key]; !known || used == nil {
			numbers[key], n.nodes = len(n.nodes), append(n.nodes, nil)
			if slices.ContainsFunc(used, func(c int) bool { return readsFirst(n.capacities[c]) }) {
				bought++
			}
		}
		nodeOf[line] = numbers[key]
		n.nodes[nodeOf[line]] = append(n.nodes[nodeOf[line]], line)
	}
	n.edges = make([][]edge, len(n.nodes))
	for column, ends := range n.balances {
		if len(ends) != 2 {
			continue
		}
		capacity := none
		if own, found := n.carrierOf(column); found {
			capacity = own.capacity
		}
		for i, end := range ends {
			from, own := nodeOf[end.Index], edge{nodeOf[ends[1-i].Index], capacity}
			if from != own.to && !slices.Contains(n.edges[from], own) {
				n.edges[from] = append(n.edges[from], own)
			}
		}
	}
	return bought
}
