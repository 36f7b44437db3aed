// Package paths takes the budget as a state. It serves a linear second stage whose cost is a longest path,
//
//	Q(x, ξ) = max over paths P of Σ over arcs a ∈ P of weight_a(x, ξ),
//
// as in a schedule (differences.go), and in independent blocks or a chain of stocks (diagram.go). If no path meets a
// parameter twice, the worst case under a budget is again a longest path, with a copy of each node for each amount
// spent (Bertsimas and Sim 2003). Its LP dual is linear in x, so the whole problem is one compact MILP
// (Bold and Goerigk 2021).
package paths

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// The nodes that every graph has. A path from the origin to the cost's node bounds the cost of both stages from below.
// One of positive length to the shortfall's node proves that there is no plan.
const (
	origin = iota
	costNode
	shortfallNode
	fixedNodes
)

// Graph is such a second stage. It is safe for concurrent use.
type Graph struct {
	form    *lp.Form
	frame   *uncertainty.Frame
	budgets *budgets
	nodes   int
	arcs    []arc // by tail. Unless it is cyclic, each comes after all that lead to it
	first   []int // the first arc of each node, and the end of its last; only if it is cyclic
	weights []weight
	cyclic  bool
	offset  float64  // the constant of the cost, which no arc has
	compact *compact // or nil
}

// arc has the length factor·weight.
type arc struct {
	from, to, weight int32
	factor           float64
}

// maxCells and maxSteps bound the memory and the time of one worst case: some 50 MB, and some 50 ms.
const maxCells, maxSteps = 4_000_000, 40_000_000

// New returns nil unless the second stage is such a path, Ξ is made of budgets, and the states are few enough.
func New(form *lp.Form) *Graph {
	if form.Varies() || form.In.IsList() || form.In.Set.Curved() {
		return nil
	}
	g := &Graph{form: form, nodes: fixedNodes}
	var build func() bool
	if units, sink := differenceUnits(form); units != nil {
		build = func() bool { return g.addDifferences(units, sink) }
	} else if cost := newDual(form, false); cost != nil {
		build = func() bool { return g.addDiagrams(cost) }
	} else {
		return nil
	}
	g.frame = form.Frame()
	if !build() {
		return nil
	}
	uses := usesOf(len(g.frame.Upper), g.weights)
	if g.budgets = newBudgets(g.frame, uses); g.budgets == nil || slices.ContainsFunc(uses, alwaysRecurs) {
		return nil
	}
	if states := g.budgets.states; g.nodes*states > maxCells || g.steps()*states > maxSteps {
		return nil
	}
	g.compact = g.newCompact(uses)
	return g
}

// HoldsForAll reports whether no decision lets a path meet a parameter twice.
func (g *Graph) HoldsForAll() bool { return g.compact != nil }

// IsSchedule reports whether its lines are differences of times.
func (g *Graph) IsSchedule() bool { return g.cyclic }

// steps is the work of one pass over the arcs, for one state.
func (g *Graph) steps() (steps int) {
	typical := make([]int, len(g.weights))
	for i := range typical {
		typical[i] = g.weights[i].typicalSlopes()
	}
	for _, a := range g.arcs {
		steps += 1 + typical[a.weight]
	}
	return steps
}

func (g *Graph) addNode() int32 {
	g.nodes++
	return int32(g.nodes - 1)
}

// limitsOf lists all that bound each target on each side, over the coordinates of the frame.
func (g *Graph) limitsOf() [][2][]lp.Bilinear {
	limits := make([][2][]lp.Bilinear, len(g.form.Ranges))
	for target, ends := range g.form.Ranges {
		for side, end := range ends {
			if !math.IsInf(end, 0) {
				limits[target][side] = []lp.Bilinear{constant(end)}
			}
		}
	}
	for _, limit := range g.form.Limits {
		own := &limits[limit.Target][limit.Side]
		*own = append(*own, limit.Value.Restated(g.frame, 1))
	}
	return limits
}

// firstCost takes the offset out of the first stage's cost, and returns the rest.
func (g *Graph) firstCost() lp.Bilinear {
	cost := g.form.FirstCost.Restated(g.frame, 1)
	if len(cost) > 0 && cost[0].First == lp.None && cost[0].Parameter == lp.None {
		g.offset, cost = cost[0].Coef, cost[1:]
	}
	return cost
}
