package recourse

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/recourse/side"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The core of a [sideKnapsack] is its blocks, its side variables and its capacity. A side variable such as overtime
// buys capacity, the cheapest first, so the cost of a load is convex and piecewise linear. On each piece that price
// joins the options' costs. The dynamic program then keeps the load on the right side of the one end that it would
// pass, which is a bound. It is exact unless the load passes the other end, and then the search splits a block.

// piece is a range of loads, over which one side variable moves from its cheapest end to the other.
type piece struct {
	variable           int // its place among the side variables; −1 for the loads that need none
	price              float64
	from, to, fromCost float64
}

func (p *piece) costAt(load float64) float64 {
	if p.variable < 0 {
		return p.fromCost
	}
	return p.fromCost + p.price*(load-p.from)
}

func (o *sideKnapsack) core(ctx context.Context, charges []float64, bounds []milp.Variable, goal Goal) side.Point {
	best := side.Point{Cost: math.Inf(1), Bound: math.Inf(1)}
	defer o.narrowMarks()
	if !o.listOptions(charges, bounds) {
		return best
	}
	o.listPieces(charges, bounds)
	for i := range o.pieces {
		p := &o.pieces[i]
		reply := o.solvePiece(ctx, p, goal)
		if o.isMarking && !reply.Infeasible() {
			o.knapsackOracle.Possible(o.cutoff, o.round)
		}
		var split *side.Split
		if reply.Found() {
			var cost float64
			if cost, split = o.settle(p, reply.Cost, charges, bounds); cost < best.Cost {
				o.z = append(append(o.z[:0], o.x...), o.y...)
				best.Z, best.Cost, goal.GiveUp = o.z, cost, min(goal.GiveUp, cost)
			}
		}
		if reply.Bound < best.Bound {
			best.Bound, best.Split = reply.Bound, split
		}
	}
	return best
}

// listOptions finds those within the bounds, and reports whether each block has one.
func (o *sideKnapsack) listOptions(charges []float64, bounds []milp.Variable) bool {
	o.open, o.ends = o.open[:0], append(o.ends[:0], 0)
	for i := range o.blocks {
		b := &o.blocks[i]
		var required, allowed uint8
		for bit, v := range b.members {
			required, allowed = required|uint8(bounds[v].Lower)<<bit, allowed|uint8(bounds[v].Upper)<<bit
		}
		for tag := b.start[0]; tag < b.start[len(b.start)-1]; tag++ {
			if own := o.bitsOf(b, tag); own&required == required && own&^allowed == 0 {
				cost := o.costs[tag]
				for ; own != 0; own &= own - 1 {
					cost += charges[b.members[bits.TrailingZeros8(own)]]
				}
				o.open = append(o.open, choice.Option{Cost: cost, Weight: o.weights[tag], Tag: tag})
			}
		}
		if o.ends = append(o.ends, len(o.open)); len(o.optionsOf(i)) == 0 {
			return false
		}
	}
	return true
}

func (o *sideKnapsack) bitsOf(b *block, tag int32) uint8 {
	return o.options[tag].x | o.options[tag].y<<len(b.first)
}

func (o *sideKnapsack) optionsOf(block int) []choice.Option {
	return o.open[o.ends[block]:o.ends[block+1]]
}

// restOf is the value of a side variable while the capacity is enough.
func (o *sideKnapsack) restOf(k int, charges []float64, bounds []milp.Variable) float64 {
	v := o.sideVariables[k]
	return cheapestEnd(bounds[v], cmp.Or(o.sideCosts[k]+charges[v], o.sideWeights[k]))
}

func (o *sideKnapsack) listPieces(charges []float64, bounds []milp.Variable) {
	o.pieces = append(o.pieces[:0], piece{variable: -1, from: math.Inf(-1), to: o.limit, fromCost: o.base})
	for k, v := range o.sideVariables {
		cost, weight, rest := o.sideCosts[k]+charges[v], o.sideWeights[k], o.restOf(k, charges, bounds)
		o.pieces[0].fromCost += cost * rest
		o.pieces[0].to -= weight * rest
		if length := weight * (rest - cheapestEnd(bounds[v], weight)); length > 0 {
			o.pieces = append(o.pieces, piece{variable: k, price: -cost / weight, to: length})
		}
	}
	slices.SortFunc(o.pieces[1:], func(a, b piece) int { return cmp.Compare(a.price, b.price) })
	for i := 1; i < len(o.pieces); i++ {
		p, before := &o.pieces[i], &o.pieces[i-1]
		p.from, p.to, p.fromCost = before.to, before.to+p.to, before.costAt(before.to)
	}
}

// solvePiece bounds the cost of the loads in a piece. Its reply costs a load outside by the same line.
func (o *sideKnapsack) solvePiece(ctx context.Context, p *piece, goal Goal) Reply {
	sign, limit := 1.0, p.to
	if p.variable >= 0 && o.freeLoad(p.price) < p.from {
		sign, limit = -1, -p.from
	}
	o.solver.Reset()
	for i := range o.blocks {
		for _, option := range o.optionsOf(i) {
			o.solver.Add(option.Cost+p.price*option.Weight, sign*option.Weight, option.Tag)
		}
		o.solver.EndGroup()
	}
	return o.finish(ctx, p.costAt(0), limit, goal)
}

// freeLoad is that of the options which are cheapest at a price.
func (o *sideKnapsack) freeLoad(price float64) (load float64) {
	for i := range o.blocks {
		load += slices.MinFunc(o.optionsOf(i), func(a, b choice.Option) int {
			return cmp.Compare(a.Cost+price*a.Weight, b.Cost+price*b.Weight)
		}).Weight
	}
	return load
}

// settle gives the side variables the values that the last picks need. It takes their cost by the line of a piece, and
// returns the true one, or +Inf. Where they differ, it says what to split.
func (o *sideKnapsack) settle(
	solved *piece, byLine float64, charges []float64, bounds []milp.Variable,
) (cost float64, split *side.Split) {
	load := 0.0
	for g := range o.blocks {
		isPicked := func(c choice.Option) bool { return c.Tag == o.solver.Picked(g) }
		picked := o.optionsOf(g)[slices.IndexFunc(o.optionsOf(g), isPicked)]
		cost, load = cost+picked.Cost, load+picked.Weight
	}
	for k, v := range o.sideVariables {
		o.set(v, o.restOf(k, charges, bounds))
	}
	if solved.variable < 0 {
		return byLine, nil
	}
	cost += o.pieces[0].fromCost
	room := o.capacity.Tolerance
	for _, p := range o.pieces[1:] {
		if load <= p.from+room {
			break
		}
		v, weight := o.sideVariables[p.variable], o.sideWeights[p.variable]
		rest := o.restOf(p.variable, charges, bounds)
		value, overshoots := stretched(bounds[v], rest, min(load, p.to)-p.from, weight, room)
		if o.set(v, value); overshoots {
			split = splitBefore(v, value, weight)
		}
		cost += p.price * weight * (rest - value)
	}
	if load < solved.from-2*room || load > solved.to+2*room {
		split = o.splitBlock()
	}
	if load > o.pieces[len(o.pieces)-1].to+room {
		cost = math.Inf(1)
	}
	return cost, split
}

func (o *sideKnapsack) set(v int, value float64) {
	if v < len(o.x) {
		o.x[v] = value
	} else {
		o.y[v-len(o.x)] = value
	}
}

// splitBlock parts the two options of a block whose weights differ most.
func (o *sideKnapsack) splitBlock() (split *side.Split) {
	widest, byWeight := 0.0, func(a, b choice.Option) int { return cmp.Compare(a.Weight, b.Weight) }
	for i := range o.blocks {
		light, heavy := slices.MinFunc(o.optionsOf(i), byWeight), slices.MaxFunc(o.optionsOf(i), byWeight)
		if b := &o.blocks[i]; heavy.Weight-light.Weight > widest {
			bit := bits.TrailingZeros8(o.bitsOf(b, light.Tag) ^ o.bitsOf(b, heavy.Tag))
			widest, split = heavy.Weight-light.Weight, &side.Split{Index: b.members[bit]}
		}
	}
	return split
}
