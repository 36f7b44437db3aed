package repair

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Cut bounds the cost on a cell, and so on every part of it.
type Cut struct {
	cost   float64
	Losses []Loss
}

// Loss is what each step of a coordinate above some value may add.
type Loss struct {
	Coordinate int
	From, Each float64
}

// At is the bound at a point of the cell.
func (c *Cut) At(u []float64) float64 {
	cost := c.cost
	for _, l := range c.Losses {
		if u[l.Coordinate] > l.From {
			cost += l.Each * (u[l.Coordinate] - l.From)
		}
	}
	return cost
}

// Bound is the highest value of one cut on a cell.
func (c *Cut) Bound(ctx context.Context, frame *uncertainty.Frame, cell uncertainty.Box) float64 {
	line := uncertainty.NewLine(len(cell.Lower))
	for _, l := range c.Losses {
		if k := l.Coordinate; cell.Lower[k] < cell.Upper[k] {
			if line.Slope[k] = l.Each; math.IsInf(l.Each, 1) {
				return l.Each
			}
		}
	}
	_, peak := frame.Relax(ctx, line, cell)
	if math.IsInf(peak, -1) {
		return peak
	}
	return c.At(cell.Lower) + peak - line.At(cell.Lower)
}

// Worst returns a point of the frame at which the cut is about highest, or nil. No loss counts for more than the rest.
func (c *Cut) Worst(ctx context.Context, frame *uncertainty.Frame) []float64 {
	line, finite := uncertainty.NewLine(len(frame.Lower)), 1.0
	for _, l := range c.Losses {
		if !math.IsInf(l.Each, 1) {
			finite += l.Each
		}
	}
	for _, l := range c.Losses {
		line.Slope[l.Coordinate] = min(l.Each, finite)
	}
	u, _ := frame.Relax(ctx, line, frame.Box)
	for k := range u {
		if frame.Integer[k] {
			u[k] = math.Floor(u[k] + 1e-9)
		}
	}
	return u
}

// cutter works out one cut.
type cutter struct {
	*Decision
	cell    uncertainty.Box
	y       []float64
	losses  []float64
	sudden  float64          // what the least rise of continuous coordinates may cost
	line    uncertainty.Line // the row in hand, with only its rises
	touched []int
	dropped []drop
}

type drop struct {
	coordinate, column int
	amount             float64
}

// Cut takes a plan that is feasible at the lowest point of a cell.
func (d *Decision) Cut(ctx context.Context, cell uncertainty.Box, y []float64) *Cut {
	work.Spend(ctx, 1+len(d.uncertain)/work.SizePerUnit/4)
	c := cutter{Decision: d, cell: cell, y: y, losses: make([]float64, len(cell.Lower))}
	c.line = uncertainty.NewLine(len(cell.Lower))
	cut := &Cut{cost: c.state(&d.Model.cost, d.cost)}
	copy(c.losses, c.line.Slope)
	for _, i := range d.uncertain {
		c.repair(ctx, i)
	}
	slices.SortFunc(c.dropped, func(a, b drop) int {
		return cmp.Or(a.coordinate-b.coordinate, a.column-b.column, cmp.Compare(b.amount, a.amount))
	})
	for i, own := range c.dropped {
		if i == 0 || own.coordinate != c.dropped[i-1].coordinate || own.column != c.dropped[i-1].column {
			c.addSudden(own.coordinate, own.amount*d.drops[own.column])
		}
	}
	cut.cost += c.sudden
	for k, loss := range c.losses {
		if loss > 0 {
			cut.Losses = append(cut.Losses, Loss{k, cell.Lower[k], loss})
		}
	}
	return cut
}

// addSudden takes a loss that does not shrink with the rise. A continuous coordinate always has it.
func (c *cutter) addSudden(k int, loss float64) {
	if c.Frame.Integer[k] {
		c.losses[k] += loss
	} else {
		c.sudden += loss
	}
}

// state returns a row's value at the lowest point. Its slopes leave out all that helps, since that may be dropped.
func (c *cutter) state(r *row, fixed milp.Expr) (lowest float64) {
	for _, k := range c.touched {
		c.line.Slope[k] = 0
	}
	c.touched = c.touched[:0]
	add := func(e *milp.Expr, factor float64) {
		lowest += factor * e.At(c.cell.Lower)
		for _, t := range e.Terms {
			if k := t.Index; factor*t.Coef > 0 && c.cell.Lower[k] < c.cell.Upper[k] {
				if c.line.Slope[k] == 0 {
					c.touched = append(c.touched, k)
				}
				c.line.Slope[k] += factor * t.Coef
			}
		}
	}
	add(&fixed, 1)
	for i := range r.second {
		if e := &r.second[i]; c.y[e.Index] != 0 {
			add(&e.Coef, c.y[e.Index])
		}
	}
	return lowest
}

// rise is the most that the row in hand can gain on the cell.
func (c *cutter) rise(ctx context.Context) (rise float64) {
	if len(c.touched) > 1 {
		_, peak := c.Frame.Relax(ctx, c.line, c.cell)
		return peak - c.line.At(c.cell.Lower)
	}
	for _, k := range c.touched {
		rise += c.line.Slope[k] * (c.cell.Upper[k] - c.cell.Lower[k])
	}
	return rise
}

func (c *cutter) repair(ctx context.Context, i int) {
	r, s := &c.rows[i], c.slack[i]
	lowest := c.state(r, c.fixed[i])
	if len(c.touched) == 0 {
		return
	}
	rise := c.rise(ctx)
	if lowest+rise <= r.Tolerance {
		return
	}
	for _, k := range c.touched {
		switch {
		case s == nil && c.isRefilledInSteps(i):
			c.addSudden(k, math.Inf(1))
		case s == nil:
			c.dropFor(k, r, c.fixed[i])
		case c.in.Second[s.column].Integer && s.isPaired && !c.Frame.Integer[k]:
			c.addSudden(k, math.Inf(1))
		case c.in.Second[s.column].Integer:
			c.addSudden(k, c.costOf(s, c.line.Slope[k]))
		case s.isPaired:
			c.losses[k] += c.costOf(s, c.line.Slope[k])
		default: // the secant of the penalty, which is convex in the rise
			c.losses[k] += c.costOf(s, c.line.Slope[k]) * min(1+lowest/rise, 1)
		}
	}
}

// isRefilledInSteps reports whether the other half of an equation has an integer slack, which may not be able to fill
// just what a drop frees beyond the need.
func (c *cutter) isRefilledInSteps(i int) bool {
	for _, other := range []int{max(i-1, 0), min(i+1, len(c.rows)-1)} {
		if s := c.slack[other]; s != nil && s.isPaired && c.rows[other].Index == c.rows[i].Index {
			return c.in.Second[s.column].Integer
		}
	}
	return false
}

// dropFor drops each y whose coefficient a coordinate raises. If it also takes room from the row, the cheapest others
// follow, until the row holds whatever else rises.
func (c *cutter) dropFor(k int, r *row, fixed milp.Expr) {
	rises := func(e milp.Expr, factor float64) bool {
		return slices.ContainsFunc(e.Terms, func(t milp.Term) bool { return t.Index == k && factor*t.Coef > 0 })
	}
	excess := c.cell.Highest(fixed)
	var others []milp.Term
	for _, e := range r.second {
		value := c.y[e.Index]
		if value == 0 {
			continue
		}
		isDroppable := value > 0 && !math.IsInf(c.drops[e.Index], 1) && c.Frame.Lowest(e.Coef) >= 0
		if rises(e.Coef, value) {
			if !isDroppable {
				c.addSudden(k, math.Inf(1))
				return
			}
			c.dropped = append(c.dropped, drop{k, e.Index, value})
			continue
		}
		highest := c.cell.Highest(e.Coef)
		if excess += max(value*highest, value*c.cell.Lowest(e.Coef)); isDroppable && highest > 0 {
			others = append(others, milp.Term{Index: e.Index, Coef: highest})
		}
	}
	if rises(fixed, 1) && !c.dropCheapest(k, others, excess, r.Tolerance) {
		c.addSudden(k, math.Inf(1))
	}
}

// dropCheapest reports whether that removes an excess.
func (c *cutter) dropCheapest(k int, terms []milp.Term, excess, tolerance float64) bool {
	slices.SortStableFunc(terms, func(a, b milp.Term) int {
		return cmp.Compare(c.drops[a.Index]/a.Coef, c.drops[b.Index]/b.Coef)
	})
	for _, t := range terms {
		if excess <= tolerance {
			break
		}
		amount := excess / t.Coef
		if c.in.Second[t.Index].Integer {
			amount = math.Ceil((excess - tolerance/2) / t.Coef)
		}
		amount = min(amount, c.y[t.Index])
		c.dropped, excess = append(c.dropped, drop{k, t.Index, amount}), excess-amount*t.Coef
	}
	return excess <= tolerance
}
