package repair

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Reach is what one plan costs at each whole point of the frame, if only its slacks move. A [Cut] charges each
// coordinate for the worst that it may do with others. This knows which rows they share, and so what the plan survives.
// It serves one goroutine.
type Reach struct {
	cost    float64 // at the origin, with the slacks as the plan has them
	penalty float64 // what they add there
	broken  int     // rows there
	rows    []reached
	effects []effect // by coordinate, from starts
	starts  []int32
}

// reached is a row that may break, or whose slack may move.
type reached struct {
	excess, change, tolerance float64
	// A slack may go down by spare units, or up without end. It has a relief of 0 if the row has none.
	relief, price, spare float64
	isWhole              bool
}

type effect struct {
	coordinate, row int32 // the row is inCost for the objective
	size            float64
}

const inCost = -1

// Reach takes a plan that keeps the rows which ξ does not reach.
func (d *Decision) Reach(ctx context.Context, y []float64) *Reach {
	r, size := &Reach{starts: make([]int32, len(d.Sizes)+1)}, 0
	cost := d.lineOf(&d.Model.cost, d.cost, y)
	r.cost = cost.Const
	r.add(inCost, cost)
	for _, i := range d.uncertain {
		line := d.lineOf(&d.rows[i], d.fixed[i], y)
		own := reached{excess: line.Const, tolerance: d.rows[i].Tolerance}
		if s := d.slack[i]; s != nil && !s.isPaired {
			v, price := d.in.Second[s.column], d.in.SecondCost[s.column]
			own.relief, own.price, own.isWhole = s.relief, s.price, v.Integer
			if len(price.Terms) == 0 && price.Const > 0 {
				own.spare = y[s.column] - v.Lower
			}
		}
		if size += len(d.rows[i].second); own.spare == 0 && d.Frame.Box.Highest(line) <= own.tolerance {
			continue
		}
		penalty, broken := own.at(0)
		r.penalty, r.broken = r.penalty+penalty, r.broken+broken
		r.add(int32(len(r.rows)), line)
		r.rows = append(r.rows, own)
	}
	slices.SortFunc(r.effects, func(a, b effect) int { return cmp.Compare(a.coordinate, b.coordinate) })
	for k := range d.Sizes {
		r.starts[k+1] += r.starts[k]
	}
	work.Spend(ctx, 1+size/work.SizePerUnit/16)
	return r
}

// lineOf is a row's excess under a plan, as a function of the coordinates.
func (d *Decision) lineOf(r *row, fixed milp.Expr, y []float64) milp.Expr {
	line := fixed.Plus(milp.Expr{}, 0)
	for i := range r.second {
		if e := &r.second[i]; y[e.Index] != 0 {
			line.AddScaled(e.Coef, y[e.Index])
		}
	}
	return line
}

func (r *Reach) add(row int32, line milp.Expr) {
	for _, t := range line.Terms {
		r.effects = append(r.effects, effect{int32(t.Index), row, t.Coef})
		r.starts[t.Index+1]++
	}
}

// at returns what the slack adds to the cost after a change of the row, or counts the row as broken.
func (r *reached) at(change float64) (penalty float64, broken int) {
	excess := r.excess + change
	switch {
	case r.relief == 0 && excess > r.tolerance:
		return 0, 1
	case r.relief == 0:
		return 0, 0
	case r.isWhole:
		return r.price * max(math.Ceil((excess-r.tolerance/2)/r.relief), -r.spare), 0
	}
	return r.price * max(excess/r.relief, -r.spare), 0
}

// At is the cost after one step along each of some coordinates, which may repeat. It is +Inf if a row breaks.
func (r *Reach) At(steps []int) float64 {
	cost, broken := r.cost+r.penalty, r.broken
	for _, k := range steps {
		for _, e := range r.effects[r.starts[k]:r.starts[k+1]] {
			if e.row == inCost {
				cost += e.size
			} else {
				r.rows[e.row].change += e.size
			}
		}
	}
	for _, k := range steps {
		for _, e := range r.effects[r.starts[k]:r.starts[k+1]] {
			if e.row == inCost || r.rows[e.row].change == 0 {
				continue
			}
			own := &r.rows[e.row]
			before, wasBroken := own.at(0)
			after, isBroken := own.at(own.change)
			cost, broken, own.change = cost+after-before, broken+isBroken-wasBroken, 0
		}
	}
	if broken > 0 {
		return math.Inf(1)
	}
	return cost
}

// Size counts the numbers that it holds.
func (r *Reach) Size() int { return len(r.starts)/2 + 2*len(r.effects) + 7*len(r.rows) }
