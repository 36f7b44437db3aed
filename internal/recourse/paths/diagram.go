package paths

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The vertices of the dual are paths through a decision diagram (Bergman, Cire, van Hoeve and Hooker 2016). Each layer
// chooses the π of one line, and a node holds the reduced costs of the columns that are still open. In a chain that is
// one number, the price of stock (Agra, Santos, Nace and Poss 2016). Between independent blocks it is none.
// A parameter that several limits share is held open in the same way, and paid once.
//
// The dual of the least violation gives a second diagram, which ends at the shortfall's node.

// bill is what the multiplier of each target pays. After them comes the first stage's cost, which is paid once.
type bill struct {
	limits [][2][]lp.Bilinear
	shared []bool // by coordinate
}

// addDiagrams reports whether both are small enough.
func (g *Graph) addDiagrams(cost *dual) bool {
	limits := g.limitsOf()
	b := newBill(append(limits, [2][]lp.Bilinear{{g.firstCost()}}), len(g.frame.Upper))
	elastic := newDual(g.form, true)
	if elastic == nil || !g.addDiagram(cost, b, costNode) || !g.addDiagram(elastic, b, shortfallNode) {
		return false
	}
	part := int32(shortfallNode)
	for target, sides := range limits {
		if !cost.bends[target] {
			continue
		}
		for _, lower := range sides[lp.Lower] {
			for _, upper := range sides[lp.Upper] {
				excess := difference(lower, upper)
				if slices.ContainsFunc(excess, mayBePositive) {
					part++
					g.addArc(origin, shortfallNode, excess, 1, place{part: part})
				}
			}
		}
	}
	return true
}

func mayBePositive(t lp.Term) bool { return t.Coef > 0 || t.First != lp.None }

func newBill(limits [][2][]lp.Bilinear, coordinates int) *bill {
	b, owner := &bill{limits, make([]bool, coordinates)}, slices.Repeat([]int{none}, coordinates)
	for target, sides := range limits {
		for _, limit := range slices.Concat(sides[:]...) {
			for _, t := range limit {
				if k := t.Parameter; k != lp.None && t.First == lp.None {
					b.shared[k], owner[k] = b.shared[k] || owner[k] != none && owner[k] != target, target
				}
			}
		}
	}
	return b
}

func (b *bill) isShared(t lp.Term) bool {
	return t.First == lp.None && t.Parameter != lp.None && b.shared[t.Parameter]
}

// sharedBy lists the shared coordinates in a target's limits, each once.
func (b *bill) sharedBy(target int) (coordinates []int) {
	for _, limit := range slices.Concat(b.limits[target][:]...) {
		for _, t := range limit {
			if b.isShared(t) {
				coordinates = append(coordinates, t.Parameter)
			}
		}
	}
	slices.Sort(coordinates)
	return slices.Compact(coordinates)
}

// isFree reports whether a target pays nothing.
func (b *bill) isFree(target int) bool {
	return !slices.ContainsFunc(slices.Concat(b.limits[target][:]...), func(l lp.Bilinear) bool { return len(l) > 0 })
}

// addDiagram tries the orders from either end.
func (g *Graph) addDiagram(d *dual, b *bill, end int32) bool {
	columns := len(d.costs)
	inLines := make([]int, columns)
	for _, line := range d.lines {
		for _, t := range line {
			inLines[t.Index]++
		}
	}
	// The elements are the lines, and what has a fixed multiplier. The links are the columns, then the coordinates.
	var elements []int
	var linksOf [][]int
	for target := range b.limits {
		isLine := target >= columns && target < columns+len(d.lines)
		if !isLine && (d.elastic || target < columns && inLines[target] > 0) {
			continue
		}
		var links []int
		for _, k := range b.sharedBy(target) {
			links = append(links, columns+k)
		}
		for _, t := range d.termsOf(target) {
			links = append(links, t.Index)
			for _, k := range b.sharedBy(t.Index) {
				links = append(links, columns+k)
			}
		}
		slices.Sort(links)
		elements, linksOf = append(elements, target), append(linksOf, slices.Compact(links))
	}
	for _, sign := range []int{1, -1} {
		order := narrowOrder(linksOf, columns+len(b.shared), sign)
		l := newLayers(d, b, linksOf, end)
		fits := len(order) == len(elements)
		for i := 0; fits && i < len(order); i++ {
			fits = l.add(elements[order[i]], linksOf[order[i]])
		}
		if fits {
			return g.attach(l, end)
		}
	}
	return false
}

// termsOf is nil unless the target is a line.
func (d *dual) termsOf(target int) []milp.Term {
	if line := target - len(d.costs); line >= 0 && line < len(d.lines) {
		return d.lines[line]
	}
	return nil
}

// attach adds the paths that reach the last layer, and reports whether there are any.
func (g *Graph) attach(l *layers, end int32) bool {
	alive := make([]bool, l.nodes)
	for _, s := range l.states {
		alive[s.node] = true
	}
	pays := false
	for _, a := range slices.Backward(l.arcs) {
		alive[a.from] = alive[a.from] || alive[a.to]
		pays = pays || alive[a.to] && a.factor != 0
	}
	if !pays || !alive[origin] {
		return alive[origin] && end == shortfallNode
	}
	nodes, weights := make([]int32, l.nodes), slices.Repeat([]int32{none}, len(l.draft.weights))
	for _, s := range l.states {
		nodes[s.node] = end
	}
	for _, a := range l.arcs {
		if !alive[a.to] {
			continue
		}
		if nodes[a.to] == origin {
			nodes[a.to] = g.addNode()
		}
		if weights[a.weight] == none {
			weights[a.weight], g.weights = int32(len(g.weights)), append(g.weights, l.draft.weights[a.weight])
		}
		g.arcs = append(g.arcs, arc{nodes[a.from], nodes[a.to], weights[a.weight], a.factor})
	}
	return true
}
