package paths

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Finder works out worst cases, for one goroutine.
type Finder struct {
	*Graph
	bases  []float64 // of the weights, at the decision
	items  []item
	starts []int     // the first item of each weight, and the end of the last
	length []float64 // by node and state: of the longest path from the origin
	last   []int32   // its last arc
	along  []float64
	steps  int
}

// item is a coordinate that counts in a weight.
type item struct {
	coordinate int
	slope      float64
}

// Worst is a scenario, and what the graph proves with it.
type Worst struct {
	Scenario []float64
	// Cost is that of the scenario, and no other costs more. It is +Inf if the scenario seems to have no plan.
	Cost float64
}

// NewFinder returns one. It takes its memory when first used.
func (g *Graph) NewFinder() *Finder { return &Finder{Graph: g} }

// stepsPerUnit is how many take about a unit of work.
const stepsPerUnit = 2000

// Worst returns that of a decision. It reports false if some path meets a parameter twice, or a cycle may be positive.
func (f *Finder) Worst(ctx context.Context, x []float64) (worst Worst, found bool) {
	f.steps = 0
	defer func() { work.Spend(ctx, 1+f.steps/stepsPerUnit) }()
	if !f.decide(x) || f.cyclic && f.hasPositiveCycle() {
		return worst, false
	}
	states := f.budgets.states
	if f.length == nil {
		f.length, f.last = make([]float64, f.nodes*states), make([]int32, f.nodes*states)
		f.along = make([]float64, states)
	}
	clear(f.length[:states])
	for cell := states; cell < len(f.length); cell++ {
		f.length[cell] = math.Inf(-1)
	}
	if !f.cyclic {
		for a := range f.arcs {
			f.relax(a)
		}
	} else if !f.settle([]int32{origin}, f.relax) {
		return worst, false
	}
	end := costNode
	if worst.Cost = f.offset + f.lengths(costNode)[states-1]; f.lengths(shortfallNode)[states-1] > tolerance.Typical/2 {
		end, worst.Cost = shortfallNode, math.Inf(1)
	}
	worst.Scenario = f.frame.Scenario(f.trace(int32(end)))
	return worst, worst.Scenario != nil
}

// decide works out the weights, and reports whether no path meets a coordinate twice.
func (f *Finder) decide(x []float64) bool {
	f.bases, f.items, f.starts = f.bases[:0], f.items[:0], append(f.starts[:0], 0)
	seen := make([]sighting, len(f.frame.Upper))
	for _, w := range f.weights {
		for _, s := range w.slopes {
			if value := valueAt(s.Expr, x); value != 0 {
				if !seen[s.coordinate].add(w.place) {
					return false
				}
				f.items = append(f.items, item{s.coordinate, value})
			}
		}
		f.bases, f.starts = append(f.bases, valueAt(w.base, x)), append(f.starts, len(f.items))
		f.steps += len(w.slopes) + len(w.base.Terms)
	}
	return true
}

func (f *Finder) itemsOf(a arc) []item { return f.items[f.starts[a.weight]:f.starts[a.weight+1]] }

func (f *Finder) lengths(node int32) []float64 {
	return f.length[int(node)*f.budgets.states:][:f.budgets.states]
}

// highest is the length of an arc if every item goes wrong.
func (f *Finder) highest(a arc) float64 {
	length := a.factor * f.bases[a.weight]
	for _, it := range f.itemsOf(a) {
		length += max(a.factor*it.slope, 0)
	}
	return length
}

// exceeds ignores a difference that rounding makes on a cycle of length 0.
func exceeds(a, b float64) bool { return a > b && a-b > 1e-14*(1+math.Abs(a)) }

// relax extends the paths along an arc, and reports whether any became longer.
func (f *Finder) relax(number int) (longer bool) {
	a := f.arcs[number]
	from, to := f.lengths(a.from), f.lengths(a.to)
	if f.steps++; from[len(from)-1]+f.highest(a) <= to[0] { // a length grows with its budget
		return false
	}
	for _, it := range f.itemsOf(a) {
		if gain := a.factor * it.slope; gain > 0 {
			f.spend(f.along, from, it.coordinate, gain)
			from = f.along
		}
	}
	base, last := a.factor*f.bases[a.weight], f.last[int(a.to)*len(to):]
	for state, before := range from {
		if length := before + base; length > to[state] && (!f.cyclic || exceeds(length, to[state])) {
			to[state], last[state], longer = length, int32(number), true
		}
	}
	f.steps += len(to)
	return longer
}

// spend lets a coordinate move, as an item of a knapsack. The two slices may be the same.
func (f *Finder) spend(after, before []float64, coordinate int, gain float64) {
	moves := f.budgets.movesFor(coordinate)
	for state := len(before) - 1; state >= 0; state-- {
		best := before[state]
		for _, m := range moves {
			if rest := m.rest[state]; rest != unaffordable && before[rest]+m.level*gain > best {
				best = before[rest] + m.level*gain
			}
		}
		after[state] = best
	}
	f.steps += len(before)
}

// settle relaxes arcs until nothing changes (Bellman 1958), and reports whether that happens.
func (f *Finder) settle(queue []int32, relax func(arc int) bool) bool {
	queued := make([]bool, f.nodes)
	for _, node := range queue {
		queued[node] = true
	}
	for pass := 0; len(queue) > 0; pass++ {
		if pass > f.nodes || f.steps > 4*maxSteps {
			return false
		}
		var next []int32
		for _, node := range queue {
			queued[node] = false
			for a := f.first[node]; a < f.first[node+1]; a++ {
				if to := f.arcs[a].to; relax(a) && !queued[to] {
					queued[to], next = true, append(next, to)
				}
			}
		}
		queue = next
	}
	return true
}

// hasPositiveCycle looks for one with every arc at its highest. A path with an arc for each node shows it.
func (f *Finder) hasPositiveCycle() (found bool) {
	length, arcs, all := make([]float64, f.nodes), make([]int, f.nodes), make([]int32, f.nodes)
	for node := range all {
		all[node] = int32(node)
	}
	settled := f.settle(all, func(number int) bool {
		a := f.arcs[number]
		f.steps++
		if found || !exceeds(length[a.from]+f.highest(a), length[a.to]) {
			return false
		}
		length[a.to], arcs[a.to] = length[a.from]+f.highest(a), arcs[a.from]+1
		found = arcs[a.to] >= f.nodes
		return true
	})
	return found || !settled
}

// trace returns the coordinates on the longest path to a node, or nil.
func (f *Finder) trace(node int32) []float64 {
	u, state := make([]float64, len(f.frame.Upper)), f.budgets.states-1
	for arcs := 0; node != origin; arcs++ {
		if arcs > len(f.length) || math.IsInf(f.lengths(node)[state], -1) {
			return nil
		}
		a := f.arcs[f.last[int(node)*f.budgets.states+state]]
		items, tables := f.itemsOf(a), [][]float64{f.lengths(a.from)}
		for i, it := range items {
			tables = append(tables, make([]float64, f.budgets.states))
			f.spend(tables[i+1], tables[i], it.coordinate, a.factor*it.slope)
		}
		for i, it := range slices.Backward(items) {
			best, chosen := tables[i][state], state
			for _, m := range f.budgets.movesFor(it.coordinate) {
				if rest := m.rest[state]; rest != unaffordable && tables[i][rest]+m.level*a.factor*it.slope > best {
					best, chosen, u[it.coordinate] = tables[i][rest]+m.level*a.factor*it.slope, int(rest), m.level
				}
			}
			state = chosen
		}
		node = a.from
	}
	return u
}
