package recourse

import (
	"context"
	"math/bits"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/recourse/side"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// sideKnapsack solves a [shape] with extras: by the dynamic program under a search of package side, and as a MILP
// what that leaves open.
type sideKnapsack struct {
	*knapsackOracle
	general milpOracle
	search  *side.Search

	// The numbers of the solve in hand: of each option, and of each side variable.
	costs, weights         []float64
	sideCosts, sideWeights []float64
	base, limit            float64

	// Of the core's call in hand.
	open   []choice.Option // block by block
	ends   []int
	pieces []piece
	z      []float64

	// What Price has left possible below giveUp, and what a call of the core does below its own cutoff.
	marks, round   []uint8
	giveUp, cutoff float64
	isMarking      bool
}

// knapsackPatience is about as many dynamic programs as take the time of one MILP.
const knapsackPatience = 2000

func newSideKnapsack(s *shape) *sideKnapsack {
	o := &sideKnapsack{knapsackOracle: newKnapsackOracle(s), general: milpOracle{s.in}}
	o.search, o.z = s.newSearch(o.core, knapsackPatience), make([]float64, len(s.bounds))
	o.costs, o.weights = make([]float64, len(s.options)), make([]float64, len(s.options))
	o.sideCosts, o.sideWeights = make([]float64, len(s.sideColumns)), make([]float64, len(s.sideColumns))
	o.marks, o.round = make([]uint8, len(s.in.First)), make([]uint8, len(s.in.First))
	return o
}

// state poses the problem with each number at some value, and multipliers on the priced rows, which may be nil.
func (o *sideKnapsack) state(at func(problem.Affine) float64, multipliers []float64, room float64, x uncertainty.Box) {
	priced := func(terms []milp.Term) float64 {
		if multipliers == nil {
			return 0
		}
		return problem.Affine{Terms: terms}.At(multipliers)
	}
	for tag := range o.options {
		option := &o.options[tag]
		o.costs[tag], o.weights[tag] = at(option.cost)+priced(option.priced), at(option.weight)
	}
	for k, c := range o.sideColumns {
		o.sideCosts[k], o.sideWeights[k] = at(c.cost)+priced(c.priced.Terms), at(c.weight)
	}
	o.base, o.limit = at(o.in.Offset), -at(o.capacity.Const)-room
	for r := 0; multipliers != nil && r < len(o.priced); r++ {
		o.base += multipliers[r] * (o.priced[r].Const.Const - o.priced[r].Tolerance)
	}
	o.pose(o.search, at, room, x.Lower, x.Upper)
	o.search.AtRoot = nil
}

// run searches, and hands what that leaves open to a MILP, which need only beat its point.
func (o *sideKnapsack) run(ctx context.Context, goal Goal, byMILP func(Goal) Reply) Reply {
	p := o.search.Solve(ctx, goal)
	reply := Reply{Cost: p.Cost, Bound: p.Bound}
	if p.Z != nil {
		reply.X, reply.Y = p.Z[:len(o.x):len(o.x)], p.Z[len(o.x):]
	}
	if meetsGoal(p, goal) || ctx.Err() != nil {
		return reply
	}
	if p.Z != nil {
		goal.GiveUp = min(goal.GiveUp, p.Cost-goal.Tolerance)
	}
	other := byMILP(goal)
	if other.Cost < reply.Cost {
		reply.X, reply.Y, reply.Cost = other.X, other.Y, other.Cost
	}
	if other.Bound > reply.Bound {
		reply.Bound, reply.OnSolver = min(other.Bound, reply.Cost), other.OnSolver
	}
	return reply
}

func (o *sideKnapsack) Solve(ctx context.Context, x, xi []float64, goal Goal) Reply {
	return o.SolveWithRoom(ctx, x, xi, 0, goal)
}

func (o *sideKnapsack) SolveWithRoom(ctx context.Context, x, xi []float64, room float64, goal Goal) Reply {
	o.state(func(a problem.Affine) float64 { return a.At(xi) }, nil, room, uncertainty.Box{Lower: x, Upper: x})
	return o.run(ctx, goal, func(rest Goal) Reply { return o.general.SolveWithRoom(ctx, x, xi, room, rest) })
}

// Cover takes each number at its worst on the cell. That needs variables that are not negative, and do not follow ξ.
func (o *sideKnapsack) Cover(ctx context.Context, x []float64, cell uncertainty.Box, goal Goal) float64 {
	if slices.ContainsFunc(o.sideVariables, func(v int) bool { return o.bounds[v].Lower < 0 }) {
		return o.general.Cover(ctx, x, cell, goal)
	}
	o.state(cell.Highest, nil, 0, uncertainty.Box{Lower: x, Upper: x})
	switch p := o.search.Solve(ctx, goal); {
	case p.Z == nil && (!meetsGoal(p, goal) || !twostage.AllInteger(o.in.Second)):
		return o.general.Cover(ctx, x, cell, goal)
	case p.Z == nil || p.Cost <= goal.Enough:
		return p.Cost
	default:
		_, bound := o.in.Set.Relax(ctx, o.in.CostLine(x, p.Z[len(x):]), cell)
		return bound
	}
}

func (o *sideKnapsack) Price(ctx context.Context, point, charges []float64, within uncertainty.Box, goal Goal) Reply {
	xi, n := point[:len(o.in.Set.Lower)], len(o.x)
	within = uncertainty.Box{Lower: within.Lower[:n], Upper: within.Upper[:n]} // a caller may branch on more than x
	byMILP := func(rest Goal) Reply { return o.general.Price(ctx, xi, charges, within, rest) }
	for i := range o.marks {
		o.marks[i] = CanBeZero | CanBeOne
	}
	if o.in.Unbounded(within) != "" {
		return byMILP(goal)
	}
	o.state(func(a problem.Affine) float64 { return a.At(xi) }, point[len(xi):], 0, within)
	if charges != nil {
		o.charge(charges)
	}
	o.search.AtRoot = func(shift float64) { o.isMarking, o.cutoff = true, goal.GiveUp-shift }
	o.giveUp = goal.GiveUp
	return o.run(ctx, goal, byMILP)
}

// charge adds a cost to each x.
func (o *sideKnapsack) charge(charges []float64) {
	for i := range o.blocks {
		b := &o.blocks[i]
		for tag := b.start[0]; tag < b.start[len(b.start)-1]; tag++ {
			for own := o.options[tag].x; own != 0; own &= own - 1 {
				o.costs[tag] += charges[b.first[bits.TrailingZeros8(own)]]
			}
		}
	}
	for k, v := range o.sideVariables {
		if v < len(charges) {
			o.sideCosts[k] += charges[v]
		}
	}
}

// narrowMarks keeps what a call of the core on the whole problem has left possible.
func (o *sideKnapsack) narrowMarks() {
	for i := 0; o.isMarking && i < len(o.marks); i++ {
		if !o.isSide(i) {
			o.marks[i] &= o.round[i]
		}
		o.round[i] = 0
	}
	o.isMarking = false
}

func (o *sideKnapsack) Possible(cutoff float64, marks []uint8) {
	for i, own := range o.marks {
		if marks[i] |= own; cutoff > o.giveUp {
			marks[i] = CanBeZero | CanBeOne
		}
	}
}
