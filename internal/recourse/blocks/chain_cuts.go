package blocks

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Benders decomposition finds the rules of a chain. A round solves every corner, and then the master.
// The cuts only steer: a bound rests on the corners' checked plans.

// cut is a function of a station's shares that lies below its cost, or, for feasibility, at most at 0.
type cut struct {
	milp.Expr
	feasibility bool
}

// Round is what a chain knows after one.
type Round struct {
	Bound float64   // proven; +Inf if a corner had no plan
	Hope  float64   // about the least that later rounds can reach; +Inf if there are none
	Point []float64 // of the frame, where that is reached; it may lie outside the set
}

// Advance solves one station, or ends the round. If it is cut short, it can be called again.
func (c *Chain) Advance(ctx context.Context) (round Round, ended bool) {
	round = Round{Bound: math.Inf(1), Hope: math.Inf(1)}
	if c.next < len(c.stations) {
		if c.solveStation(ctx, c.stations[c.next]) {
			c.next++
			return round, false
		}
		return round, ctx.Err() == nil
	}
	round.Bound, round.Point = c.costliestPath(ctx, func(k *corner) float64 { return k.cost })
	if round.Bound < c.best {
		c.best = round.Bound
		c.memory.latest.Store(&rules{c.rules.shape, c.rules.order, c.values[:c.firstPrice]})
	}
	values := c.solveMaster(ctx)
	if values != nil {
		c.values, c.next = values, 0
		round.Hope, round.Point = c.costliestPath(ctx, func(k *corner) float64 { return values[k.estimate] })
	}
	return round, values != nil || ctx.Err() == nil
}

// Close frees the master.
func (c *Chain) Close() { c.master.Close() }

// boundCuts keep a station's shares within what their parts can reach.
func (c *Chain) boundCuts(st *station) (cuts []cut) {
	for i, h := range st.handovers {
		for side, end := range c.reach(h.terms) {
			if !math.IsInf(end, 0) {
				excess := milp.Expr{Const: -end, Terms: []milp.Term{{Index: i, Coef: 1}}}
				cuts = append(cuts, cut{milp.Expr{}.Plus(excess, lp.Side(side).Sign()), true})
			}
		}
	}
	return cuts
}

// stationLP is a station's LP, and its twin that minimises the violation of the shares.
type stationLP struct {
	member
	handovers     []*handover
	rows          []int // by handover
	cost, elastic *checked.LP
}

func (c *Chain) open(st *station) *stationLP {
	var model, elastic milp.Model
	own := &stationLP{member: c.addMember(&model, st.block, map[int]int{}), handovers: st.handovers}
	c.addMember(&elastic, st.block, map[int]int{})
	elastic.Objective = milp.Expr{}
	for _, h := range st.handovers {
		row := own.cut[slices.IndexFunc(own.cut, func(s slot) bool { return s.target == h.line })].index
		own.rows = append(own.rows, row)
		for _, sign := range []float64{1, -1} {
			miss := elastic.AddContinuous(0, math.Inf(1))
			elastic.Objective.Add(miss, 1)
			elastic.Rows[row].Terms = append(elastic.Rows[row].Terms, milp.Term{Index: miss, Coef: sign})
		}
	}
	model.AddContinuous(0, 0) // an LP needs a column
	own.cost, own.elastic = c.in.Checks.OpenLP(model), c.in.Checks.OpenLP(elastic)
	own.cost.Options.NoPresolve, own.elastic.Options.NoPresolve = true, true
	return own
}

// solveStation reports whether each corner has a plan or a cut.
func (c *Chain) solveStation(ctx context.Context, st *station) bool {
	own := c.open(st)
	defer own.cost.Close()
	defer own.elastic.Close()
	for _, o := range st.outcomes {
		for _, k := range o.corners {
			shares := k.sharesAt(c.values)
			twin := slices.IndexFunc(o.corners, func(other *corner) bool {
				return other.solvedAt != nil && slices.Equal(other.solvedAt, shares)
			})
			if twin >= 0 {
				k.solvedAt, k.cost = shares, o.corners[twin].cost
			} else if cost, known := c.solveCorner(ctx, own, o, shares); known {
				k.solvedAt, k.cost = shares, cost
			} else {
				return false
			}
		}
	}
	return true
}

func (k *corner) sharesAt(values []float64) []float64 {
	shares := make([]float64, len(k.shares))
	for i, share := range k.shares {
		shares[i] = share.At(values)
	}
	return shares
}

func (c *Chain) solveCorner(ctx context.Context, own *stationLP, o *outcome, shares []float64) (float64, bool) {
	var edit milp.Edit
	for i, h := range own.handovers {
		if h.set(shares[i]); h.block == own.block {
			limit := milp.Range{Index: own.rows[i], Lower: h.share[lp.Lower], Upper: h.share[lp.Upper]}
			edit.Limits = append(edit.Limits, limit)
		}
	}
	solve := func(program *checked.LP) milp.Solution {
		if program.Edit(edit); !c.moveTo(program, own.member, o.option.point) {
			return checked.Nothing()
		}
		return c.in.Resolve(ctx, program, checked.Hint)
	}
	solution := solve(own.cost) // the rules often lie just outside what is feasible, which needs no proof
	if solution.Status == milp.Optimal {
		solution = c.in.Resolve(ctx, own.cost, checked.Point)
	}
	c.record(own.cost, own.member, &o.option, solution)
	tangent := cut{milp.Expr{Const: o.option.cost}, solution.Status != milp.Optimal}
	if tangent.feasibility {
		solution = solve(own.elastic)
		tangent.Const = solution.Objective
	}
	if solution.Status != milp.Optimal || solution.Duals == nil || ctx.Err() != nil {
		return 0, false
	}
	for i, h := range own.handovers {
		slope := solution.Duals[own.rows[i]]
		if h.block != own.block { // the home gets what the share leaves
			slope = -slope
		}
		tangent.Add(i, slope)
		tangent.Const -= slope * shares[i]
	}
	o.cuts = append(o.cuts, tangent)
	return o.option.cost, true
}

// maxPasses bounds the master's solves in a round. Each enters the cuts that other corners found.
const maxPasses = 8

// solveMaster returns its new values, or nil if the last ones keep every cut.
func (c *Chain) solveMaster(ctx context.Context) []float64 {
	values := c.values
	for pass := range maxPasses {
		rows := c.violated(values)
		if c.pending = c.pending || rows != nil; !c.pending {
			return nil
		} else if rows == nil && pass > 0 {
			break
		}
		c.master.Edit(milp.Edit{AddRows: rows})
		solution := c.in.Resolve(ctx, c.master, checked.Hint)
		if solution.Status != milp.Optimal {
			return nil
		}
		values = solution.Values
	}
	c.pending = false
	for j, variable := range c.master.Model.Variables { // a price must not be negative
		values[j] = max(values[j], variable.Lower)
	}
	for j, old := range c.values[:c.firstPrice] { // a corner that has not moved needs no solve
		if math.Abs(values[j]-old) <= rounding*max(math.Abs(old), 1) {
			values[j] = old
		}
	}
	return values
}

// violated returns, for each corner, the cut of either kind that some values break most.
func (c *Chain) violated(values []float64) (rows []milp.Row) {
	for _, st := range c.stations {
		for _, o := range st.outcomes {
			for _, k := range o.corners {
				for _, feasibility := range []bool{true, false} {
					if i := k.mostViolated(o.cuts, feasibility, values); i >= 0 {
						rows = append(rows, k.enter(o.cuts, i))
					}
				}
			}
		}
	}
	return rows
}

// leastViolation is relative to the estimate, or to 1.
const leastViolation = 1e-8

func (k *corner) mostViolated(cuts []cut, feasibility bool, values []float64) int {
	worst, highest, shares := -1, 0.0, k.sharesAt(values)
	if !feasibility {
		highest = values[k.estimate]
	}
	highest += leastViolation * max(math.Abs(highest), 1)
	for i, own := range cuts {
		if own.feasibility == feasibility && !slices.Contains(k.entered, i) && own.At(shares) > highest {
			worst, highest = i, own.At(shares)
		}
	}
	return worst
}

func (k *corner) enter(cuts []cut, i int) milp.Row {
	k.entered = append(k.entered, i)
	var e milp.Expr
	for _, t := range cuts[i].Terms {
		e.AddScaled(k.shares[t.Index], t.Coef)
	}
	if !cuts[i].feasibility {
		e.Add(k.estimate, -1)
	}
	return milp.Row{Terms: e.Merged().Terms, Lower: math.Inf(-1), Upper: -cuts[i].Const}
}
