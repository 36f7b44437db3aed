package branch

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/denselp"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The LP holds only the rows that have lately been broken, so its dense table stays small. It is not believed.
// For any multipliers λ, with each row taken at the limit b that its sign points to,
//
//	cost  ≥  Σ over the columns of  min (c + λA)·z within their bounds  −  λ·b,
//
// and that is worked out from the model's own numbers (Neumaier and Shcherbina 2004). Without c, a value above 0 shows
// that there is no point.

type relaxation struct {
	*reduced.Model
	rows         []reduced.Row // those of the model, and then any cuts
	lp           denselp.LP
	gains        []float64 // the negated costs, perturbed
	lower, upper []float64 // of the node
	near, far    []float64 // the same, but finite
	held         []heldRow
	isHeld       []bool
	broken       []milp.Term
	reducedCosts []float64
	magnitudes   []float64 // of the terms of each
	age          int       // pivots since the table was built
	operations   int
}

type heldRow struct{ row, number, idle int }

const (
	// farAway stands in for an infinite bound. Variables are scaled to about 1.
	farAway = 1e5
	// A row enters once it is broken by leastBreak, and leaves after it has been slack at maxIdle nodes.
	leastBreak, maxIdle = 2e-10, 4
	// maxAge bounds the pivots whose rounding a table carries.
	maxAge = 4000
	// noise is the share of its terms within which a reduced cost counts as 0, on a column with no bound that way.
	noise = 1e-10
	// perturbation keeps ties in the LP from cycling.
	perturbation = noise / 8
)

func (r *relaxation) start(m *reduced.Model) {
	n := len(m.Columns)
	r.rows = m.Rows
	r.Model, r.held, r.isHeld = m, r.held[:0], reduced.Filled(r.isHeld, len(m.Rows), false)
	for _, buffer := range []*[]float64{&r.gains, &r.lower, &r.upper, &r.near, &r.far, &r.reducedCosts, &r.magnitudes} {
		*buffer = reduced.Sized(*buffer, n)
	}
	for j, c := range m.Columns {
		_, spread := math.Modf(float64(j) * math.Phi)
		r.gains[j] = -c.Cost - perturbation*(1+spread)*(1+math.Abs(c.Cost))
		r.lower[j], r.upper[j] = c.Lower, c.Upper
	}
	r.rebuild()
}

func (r *relaxation) confine() {
	for j, lower := range r.lower {
		upper := r.upper[j]
		if math.IsInf(lower, -1) {
			lower = min(upper, 0) - farAway
		}
		if math.IsInf(upper, 1) {
			upper = max(lower, 0) + farAway
		}
		r.near[j], r.far[j] = lower, upper
	}
}

// rebuild starts the table anew, with the rows that it holds.
func (r *relaxation) rebuild() {
	r.confine()
	r.lp.Reset(r.gains, r.near, r.far)
	for i, own := range r.held {
		row := &r.rows[own.row]
		r.held[i].number = r.lp.AddRange(row.Terms, row.Lower, row.Upper)
	}
	r.age = 0
}

// solve returns a proven bound of the node, and its point unless that bound reaches the level or the LP failed.
func (r *relaxation) solve(ctx context.Context, level float64) (bound float64, z []float64) {
	if r.dropIdle(); r.age > maxAge {
		r.rebuild()
	}
	r.confine()
	r.lp.Rebound(r.near, r.far)
	floor, isFresh := r.Offset-level-1e-9*(1+math.Abs(level)), r.age == 0
	for {
		status, pivots := r.lp.SolveAbove(ctx, r.gains, floor)
		r.age += pivots
		r.operations += pivots*(r.lp.Cells()/cellsPerOperation+4*len(r.gains)) + 6*len(r.gains)
		switch {
		case status == denselp.Optimal && r.separate():
			continue
		case status == denselp.Optimal:
			return r.bound(), r.lp.Point()
		case status == denselp.Infeasible && r.isEmpty():
			return math.Inf(1), nil
		case status == denselp.Below:
			if bound = r.bound(); bound >= level {
				return bound, nil
			}
			floor = math.Inf(-1)
			continue
		case isFresh || ctx.Err() != nil:
			return r.bound(), nil
		}
		r.rebuild()
		isFresh = true
	}
}

// cellsPerOperation is how many the vector units update in the time of one step of a plain loop.
const cellsPerOperation = 6

func (r *relaxation) dropIdle() {
	kept := r.held[:0]
	for _, own := range r.held {
		if own.idle++; r.lp.Dual(own.number) != 0 {
			own.idle = 0
		}
		if own.idle > maxIdle && r.lp.DropIfSlack(own.number) {
			r.isHeld[own.row] = false
		} else {
			kept = append(kept, own)
		}
	}
	r.held = kept
}

// separate adds the rows that the point breaks most, and reports whether there were any.
func (r *relaxation) separate() bool {
	z := r.lp.Point()
	r.broken = r.broken[:0]
	for i := range r.rows {
		if row := &r.rows[i]; !r.isHeld[i] {
			r.operations += 1 + len(row.Terms)
			if excess := row.Excess(row.Activity(z)); excess > min(leastBreak, row.Tolerance) {
				r.broken = append(r.broken, milp.Term{Index: i, Coef: excess})
			}
		}
	}
	if most := 10 + len(z)/3; len(r.broken) > most {
		slices.SortFunc(r.broken, func(a, b milp.Term) int { return cmp.Or(cmp.Compare(b.Coef, a.Coef), a.Index-b.Index) })
		r.broken = r.broken[:most]
	}
	for _, t := range r.broken {
		row := &r.rows[t.Index]
		r.held = append(r.held, heldRow{row: t.Index, number: r.lp.AddRange(row.Terms, row.Lower, row.Upper)})
		r.isHeld[t.Index] = true
		r.operations += len(row.Terms) * len(z) / cellsPerOperation
	}
	return len(r.broken) > 0
}

// bound is that of the LP's multipliers. It leaves the reduced costs.
func (r *relaxation) bound() float64 {
	for j := range r.Columns {
		r.reducedCosts[j], r.magnitudes[j] = r.Columns[j].Cost, 1+math.Abs(r.Columns[j].Cost)
	}
	bound, _ := r.lagrangian(r.lp.Dual)
	return r.Offset + bound
}

func (r *relaxation) isEmpty() bool {
	clear(r.reducedCosts)
	clear(r.magnitudes)
	excess, tolerance := r.lagrangian(r.lp.Ray)
	return excess > tolerance
}

// lagrangian adds the rows to the reduced costs. It also returns what their tolerances add up to.
func (r *relaxation) lagrangian(multiplier func(int) float64) (sum, tolerance float64) {
	size := 0.0
	for _, own := range r.held {
		row, price := &r.rows[own.row], multiplier(own.number)
		limit := row.Upper
		if price < 0 {
			limit = row.Lower
		}
		if math.Abs(price) < 1e-13 || math.IsInf(limit, 0) {
			continue
		}
		sum, size, tolerance = sum-price*limit, size+math.Abs(price*limit), tolerance+math.Abs(price)*row.Tolerance
		for _, t := range row.Terms {
			r.reducedCosts[t.Index] += price * t.Coef
			r.magnitudes[t.Index] += math.Abs(price * t.Coef)
		}
		r.operations += 2 * len(row.Terms)
	}
	for j, cost := range r.reducedCosts {
		end := r.lower[j]
		if cost < 0 {
			end = r.upper[j]
		}
		if math.IsInf(end, 0) && math.Abs(cost) <= noise*r.magnitudes[j] {
			r.reducedCosts[j] = 0
			continue
		}
		sum, size = sum+cost*end, size+r.magnitudes[j]*math.Abs(end)
	}
	if math.IsNaN(sum) {
		return math.Inf(-1), 0
	}
	return sum - 1e-15*size, tolerance
}
