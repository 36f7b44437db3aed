package branchprice

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

const (
	// smoothing pulls each query toward the point of the best bound so far.
	smoothing = 0.6
	// A node that cannot be pruned is solved until what is left is this share of its distance from the cutoff.
	closeness = 0.3
)

// mixture is the solution of a node's master LP.
type mixture struct {
	height  float64 // what the node's bound can reach at most
	columns []*column
	weights []float64
}

// generate raises the node's bound by column generation. It also returns a bound on the decisions
// that it removed from the node by narrowing it.
func (w *Worker) generate(ctx context.Context, n *node) (mix mixture, removed float64) {
	removed, mix.height = math.Inf(1), math.Inf(1)
	columns := w.restart(n.columns)
	n.point = w.complete(n.point)
	query, peak, best, smooth := n.point, []float64(nil), math.Inf(-1), true
	for query != nil && ctx.Err() == nil {
		limit := w.limit()
		found, bound := w.price(ctx, query, recourse.Goal{Enough: math.Inf(-1), GiveUp: limit, Tolerance: tolerance(n.bound, mix.height, limit)})
		if bound > best {
			best, n.point, n.bound = bound, query, max(n.bound, bound)
		}
		if n.bound >= limit || len(found) == 0 {
			break
		}
		cuts := false
		for _, c := range found {
			if peak == nil || c.cost.At(peak) < mix.height-1e-9 {
				columns, cuts = append(columns, c), true
				w.envelope.Add(c.cost)
			}
		}
		if bound == best && w.fix(n) {
			if removed = min(removed, limit); slices.ContainsFunc(columns, func(c *column) bool { return !w.fits(c) }) {
				if columns, cuts = w.restart(columns), true; len(columns) == 0 {
					peak, mix.height = nil, math.Inf(1)
					continue
				}
			}
		}
		peak, mix.height = w.envelope.Solve(ctx)
		if peak == nil || !cuts && !smooth || mix.height < limit && mix.height-n.bound <= closeness*room(n.bound, limit) {
			break
		}
		smooth = cuts
		query = w.nextQuery(peak, n.point, smooth)
	}
	if n.columns = columns; peak != nil {
		mix.weigh(columns, w.envelope)
		n.columns = mix.columns
	}
	return mix, removed
}

func (m *mixture) weigh(columns []*column, master *uncertainty.Envelope) {
	for i, c := range columns {
		if weight := master.Weight(i); weight > 1e-9 {
			m.columns, m.weights = append(m.columns, c), append(m.weights, weight)
		}
	}
}

// complete turns a scenario, or nil, into a point with multipliers.
func (w *Worker) complete(point []float64) []float64 {
	if point == nil {
		point = w.In.Set.Centre
	}
	return append(slices.Clip(point), make([]float64, w.dimension-len(point))...)
}

func (w *Worker) nextQuery(peak, best []float64, smooth bool) []float64 {
	if smooth {
		peak = uncertainty.Blend(peak, best, smoothing)
	}
	if len(w.points.Rows) == 0 {
		return w.points.Clamp(peak)
	}
	scenario := w.points.Repair(peak)
	if scenario == nil {
		return nil
	}
	return append(scenario, peak[len(scenario):]...)
}

// room is how far a bound is from pruning its node, capped while there is no good decision.
func room(bound, limit float64) float64 { return min(limit-bound, twostage.Margin(bound, 0.01)) }

// tolerance lets pricing be rough while the node's bound is far from settled.
func tolerance(bound, height, limit float64) float64 {
	if math.IsInf(bound, 0) {
		return 1e-3
	}
	return max(min(height-bound, room(bound, limit))/4, 1e-10)
}

// price finds the best columns at a point, and the bound that the point gives. It notes in
// w.possible which values of each x can still beat the goal's GiveUp.
func (w *Worker) price(ctx context.Context, point []float64, goal recourse.Goal) (found []*column, bound float64) {
	clear(w.possible)
	prices := []float64{0}
	if last := len(w.possible); w.budget != nil {
		prices = []float64{w.box.Lower[last], w.box.Upper[last]}
	}
	bound = math.Inf(1)
	for _, price := range prices {
		constant, shifted := 0.0, goal
		if w.budget != nil {
			constant = w.budget.charges(price, point, w.charges)
		}
		shifted.GiveUp -= constant
		reply := w.Oracle.Price(ctx, point, w.charges, w.box, shifted)
		if bound = min(bound, reply.Bound+constant); reply.Bound >= shifted.GiveUp {
			continue
		}
		if w.Oracle.Possible(shifted.GiveUp, w.possible); reply.Found() {
			found = append(found, w.newColumn(reply, price))
		}
	}
	return found, bound
}

// restart fills the master LP with those of the columns that the node still allows.
func (w *Worker) restart(columns []*column) (kept []*column) {
	w.envelope.Clear()
	kept = make([]*column, 0, len(columns)+16)
	for _, c := range columns {
		if !w.fits(c) {
			continue
		}
		if last := len(c.x); w.budget != nil && (c.price < w.box.Lower[last] || c.price > w.box.Upper[last]) {
			c = w.budget.repriced(c, min(max(c.price, w.box.Lower[last]), w.box.Upper[last]))
		}
		kept = append(kept, c)
		w.envelope.Add(c.cost)
	}
	return kept
}

func (w *Worker) newColumn(reply recourse.Reply, price float64) *column {
	c := &column{x: make([]float32, len(reply.X)), cost: w.In.CostLine(reply.X, reply.Y)}
	for i, value := range reply.X {
		c.x[i] = float32(value)
	}
	for _, row := range w.Oracle.PricedRows() {
		c.cost.Slope = append(c.cost.Slope, row.Excess(reply.X, nil, nil)-row.Tolerance)
	}
	if price != 0 {
		return w.budget.repriced(c, price)
	}
	return c
}

// fix applies what the last pricing proved about single variables.
func (w *Worker) fix(n *node) (narrowed bool) {
	for i, possible := range w.possible {
		if (possible == recourse.CanBeZero || possible == recourse.CanBeOne) && w.box.Lower[i] < w.box.Upper[i] {
			value := float64(possible / recourse.CanBeOne)
			w.box.Lower[i], w.box.Upper[i] = value, value
			n.last, narrowed = &restriction{n.last, i, value, value}, true
		}
	}
	return narrowed
}
