package tree

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/twostage"
	"github.com/neur2ro-go/neur2ro/internal/uncertainty"
)

var (
	// smoothing pulls each query toward the point of the best bound so far.
	Smoothing = 0.7
	// A node that cannot be pruned is solved until what is left is this share of its distance from the cutoff.
	Closeness = 0.1
	PriceTol  = 0.1
)

// mixture is the solution of a node's master LP.
type mixture struct {
	height  float64 // what the node's bound can reach at most
	columns []*column
	weights []float64
}

// generate raises the node's bound by column generation. It also returns a bound on the decisions
// that it removed from the node by fixing variables.
func (w *Worker) generate(ctx context.Context, n *node) (mix mixture, removed float64) {
	removed, mix.height = math.Inf(1), math.Inf(1)
	columns := w.restart(n.columns)
	if len(n.point) < w.dimension {
		if n.point == nil {
			n.point = w.In.Set.Centre
		}
		n.point = append(slices.Clip(n.point), make([]float64, w.dimension-len(n.point))...)
	}
	query, peak, best, smooth := n.point, []float64(nil), math.Inf(-1), true
	for ctx.Err() == nil {
		limit := w.limit()
		tolerance := w.tolerance(n.bound, mix.height, limit)
		reply := w.Oracle.Price(ctx, query, w.box, recourse.Goal{Enough: math.Inf(-1), GiveUp: limit, Tolerance: tolerance})
		improved := reply.Bound > best
		if improved {
			best, n.point, n.bound = reply.Bound, query, max(n.bound, reply.Bound)
		}
		if n.bound >= limit || !reply.Found() {
			break
		}
		c := w.newColumn(reply)
		cuts := peak == nil || c.cost.At(peak) < mix.height-1e-9
		columns = append(columns, c)
		if w.envelope.Add(c.cost); improved && w.fix(n, limit) {
			removed = min(removed, limit)
			if slices.ContainsFunc(columns, func(c *column) bool { return !w.fits(c) }) {
				if columns, cuts = w.restart(columns), true; len(columns) == 0 {
					peak, mix.height = nil, math.Inf(1)
					continue
				}
			}
		}
		peak, mix.height = w.envelope.Solve(ctx)
		if peak == nil || !cuts && !smooth || mix.height < limit && mix.height-n.bound <= Closeness*w.room(n.bound, limit) {
			break
		}
		if query, smooth = peak, cuts; smooth {
			query = uncertainty.Blend(peak, n.point, Smoothing)
		}
		scenario := w.In.Set.Repair(query)
		if scenario == nil {
			break
		}
		query = append(scenario, query[len(scenario):]...)
	}
	if peak == nil {
		n.columns = columns
		return mix, removed
	}
	for i, c := range columns {
		if weight := w.envelope.Weight(i); weight > 1e-9 {
			mix.columns, mix.weights = append(mix.columns, c), append(mix.weights, weight)
		}
	}
	n.columns = mix.columns
	return mix, removed
}

// room is how far a bound is from pruning its node, capped while there is no good decision.
func (*Worker) room(bound, limit float64) float64 {
	return min(limit-bound, twostage.Margin(bound, 0.01))
}

// tolerance lets pricing be rough while the node's bound is far from settled.
func (w *Worker) tolerance(bound, height, limit float64) float64 {
	if math.IsInf(bound, 0) {
		return 1e-3
	}
	return max(PriceTol*min(height-bound, w.room(bound, limit)), 1e-10)
}

// restart fills the master LP with those of the columns that the node still allows.
func (w *Worker) restart(columns []*column) (kept []*column) {
	w.envelope.Clear()
	kept = make([]*column, 0, len(columns)+16)
	for _, c := range columns {
		if w.fits(c) {
			kept = append(kept, c)
			w.envelope.Add(c.cost)
		}
	}
	return kept
}

func (w *Worker) newColumn(reply recourse.Reply) *column {
	c := &column{x: make([]float32, len(reply.X)), cost: w.In.CostLine(reply.X, reply.Y)}
	for i, value := range reply.X {
		c.x[i] = float32(value)
	}
	for _, row := range w.Oracle.PricedRows() {
		c.cost.Slope = append(c.cost.Slope, row.Excess(reply.X, nil, nil)-row.Tolerance)
	}
	return c
}

// fix applies what the last pricing proved about single variables.
func (w *Worker) fix(n *node, limit float64) (narrowed bool) {
	w.Oracle.Fix(w.box, limit, func(variable int, value float64) {
		w.box.Lower[variable], w.box.Upper[variable] = value, value
		n.last, narrowed = &restriction{n.last, variable, value, value}, true
	})
	return narrowed
}
