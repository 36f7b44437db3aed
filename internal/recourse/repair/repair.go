// Package repair bounds what a plan costs once more has gone wrong than it was made for. Two repairs need no solve:
//
//   - a variable that a failure switches off, or that no longer fits, is dropped;
//   - a slack takes up what a row lacks, be it lateness, a shortage or a customer left unserved.
//
// So a plan for the lowest point of a cell of an integer set gives an interdiction cut (Fischetti, Ljubić, Monaci and
// Sinnl 2019) on all of the cell:
//
//	cost  ≤  that of the plan  +  Σ lossₖ · (the rise of coordinate k).
//
// A loss is +Inf where no repair is known. The cut then says only that the plan survives the other coordinates.
package repair

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Model is an instance in the coordinates of a frame. It is safe for concurrent use.
type Model struct {
	Frame *uncertainty.Frame
	in    *twostage.Instance
	rows  []row
	cost  row
	// uncertain lists the rows that ξ reaches, and hurt those that a fall of each y may break.
	uncertain []int
	hurt      [][]milp.Term
	// gates lists the certain rows through which x may hold some y at 0.
	gates []int
}

type row struct {
	*twostage.Row
	constant      milp.Expr
	first, second []problem.Entry
	slacks        []slack
}

// slack is a y that relieves one row, and is in no other but the second half of that equation.
type slack struct {
	column        int
	relief, price float64 // for each unit
	isPaired      bool
}

// New prepares the repairs. Ξ must be given by rows.
func New(in *twostage.Instance) *Model {
	m := &Model{in: in, Frame: uncertainty.NewFrame(in.Set, slices.Repeat([]bool{true}, len(in.Set.Lower)))}
	m.hurt = make([][]milp.Term, len(in.Second))
	rowsOf := make([][]int, len(in.Second))
	for i := range in.Rows {
		m.rows = append(m.rows, m.restate(&in.Rows[i]))
		if in.Rows[i].Uncertain {
			m.uncertain = append(m.uncertain, i)
		} else if isGate(in, &in.Rows[i]) {
			m.gates = append(m.gates, i)
		}
		for _, e := range in.Rows[i].Second {
			rowsOf[e.Index] = append(rowsOf[e.Index], i)
			if lowest := in.Set.Lowest(e.Coef); lowest < 0 {
				m.hurt[e.Index] = append(m.hurt[e.Index], milp.Term{Index: i, Coef: -lowest})
			}
		}
	}
	m.cost = m.restate(in.ObjectiveRow())
	for j, own := range rowsOf {
		m.noteSlack(j, own)
	}
	return m
}

func isGate(in *twostage.Instance, r *twostage.Row) bool {
	relieves := func(e problem.Entry) bool { return e.Coef.Const <= 0 || in.Second[e.Index].Lower != 0 }
	return len(r.First) > 0 && !slices.ContainsFunc(r.Second, relieves)
}

// closed marks integers of y that are 0 in every plan for x.
func (m *Model) closed(x []float64) []bool {
	closed := make([]bool, len(m.in.Second))
	for _, i := range m.gates {
		r := m.rows[i].Row
		limit := r.Limit(x, m.in.Set.Centre)
		for _, e := range r.Second {
			if m.in.Second[e.Index].Integer && e.Coef.Const > 2*(max(limit, 0)+r.Tolerance) {
				closed[e.Index] = true
			}
		}
	}
	return closed
}

func (m *Model) restate(r *twostage.Row) row {
	own := row{Row: r, constant: r.Const, first: r.First, second: r.Second}
	if !r.Uncertain {
		return own
	}
	restated := func(entries []problem.Entry) []problem.Entry {
		entries = slices.Clone(entries)
		for i := range entries {
			entries[i].Coef = m.Frame.Restate(entries[i].Coef).Merged()
		}
		return entries
	}
	own.constant, own.first, own.second = m.Frame.Restate(r.Const), restated(r.First), restated(r.Second)
	return own
}

func (m *Model) noteSlack(j int, rows []int) {
	isPaired := len(rows) == 2 && m.rows[rows[0]].IsOpposite(m.rows[rows[1]].Row)
	if len(m.hurt[j]) != 1 || len(rows) != 1 && !isPaired {
		return
	}
	r := &m.rows[m.hurt[j][0].Index]
	varies := func(e problem.Entry) bool { return len(e.Coef.Terms) > 0 && (isPaired || e.Index == j) }
	if !slices.ContainsFunc(r.Second, varies) {
		price := max(m.in.Set.Box.Highest(m.in.SecondCost[j]), 0)
		r.slacks = append(r.slacks, slack{j, m.hurt[j][0].Coef, price, isPaired})
	}
}

// Decision is the repairs under one x. It is safe for concurrent use.
type Decision struct {
	*Model
	x        []float64
	fixed    []milp.Expr // the part of each uncertain row that y is not in
	cost     milp.Expr   // likewise
	slack    []*slack    // of each row: the cheapest that no plan can use up, or nil
	isClosed []bool      // of each y
	drops    []float64   // of each y: what a unit less costs
	// Exposed lists for each coordinate the y that it may harm, with about the loss for each unit of them.
	Exposed [][]milp.Term
	// Sizes adds up how far each coordinate moves the data. It is 0 only for one that cannot matter.
	Sizes []float64
}

// Decide prepares those.
func (m *Model) Decide(x []float64) *Decision {
	d := &Decision{Model: m, x: x, fixed: make([]milp.Expr, len(m.rows)), slack: make([]*slack, len(m.rows))}
	d.Exposed, d.Sizes = make([][]milp.Term, len(m.Frame.Lower)), make([]float64, len(m.Frame.Lower))
	for i := range m.rows {
		if r := &m.rows[i]; r.Uncertain || r.slacks != nil {
			d.fixed[i] = r.fixedPart(x)
			d.slack[i] = d.cheapestSlack(r, d.fixed[i])
		}
	}
	for j := range m.in.Second {
		d.drops = append(d.drops, d.dropCost(j))
	}
	d.cost, d.isClosed = m.cost.fixedPart(x), m.closed(x)
	d.expose(&m.cost, d.cost, &slack{relief: 1, price: 1})
	for _, i := range m.uncertain {
		d.expose(&m.rows[i], d.fixed[i], d.slack[i])
	}
	d.ignoreIrrelevant()
	return d
}

func (r *row) fixedPart(x []float64) milp.Expr {
	sum := r.constant.Plus(milp.Expr{}, 0)
	for _, e := range r.first {
		if x[e.Index] != 0 {
			sum.AddScaled(e.Coef, x[e.Index])
		}
	}
	return sum.Merged()
}

// cheapestSlack returns one whose upper bound keeps the row in any plan and scenario, or nil.
func (d *Decision) cheapestSlack(r *row, fixed milp.Expr) (best *slack) {
	for k := range r.slacks {
		own, need := &r.slacks[k], d.Frame.Box.Highest(fixed)
		for _, e := range r.second {
			if v := d.in.Second[e.Index]; e.Index != own.column {
				need += max(product(d.Frame.Box.Highest(e.Coef), v), product(d.Frame.Lowest(e.Coef), v))
			}
		}
		upper := d.in.Second[own.column].Upper
		suffices := math.IsInf(upper, 1) || need <= own.relief*upper+r.Tolerance/2
		if suffices && (best == nil || own.price/own.relief < best.price/best.relief) {
			best = own
		}
	}
	return best
}

// Relieved returns a plan with its continuous slacks as low as a scenario lets them be.
func (d *Decision) Relieved(y, xi []float64) []float64 {
	y = slices.Clone(y)
	for _, i := range d.uncertain {
		if s := d.slack[i]; s != nil && !d.in.Second[s.column].Integer {
			least := y[s.column] + d.rows[i].Excess(d.x, y, xi)/s.relief
			y[s.column] = min(max(least, d.in.Second[s.column].Lower), d.in.Second[s.column].Upper)
		}
	}
	return y
}

// product is the largest value of a multiple of a variable.
func product(coef float64, v milp.Variable) float64 {
	switch {
	case coef > 0:
		return coef * v.Upper
	case coef < 0:
		return coef * v.Lower
	}
	return 0
}

// costOf is what it costs to take up each step of some size, or +Inf if an integer slack cannot match it exactly.
func (d *Decision) costOf(s *slack, size float64) float64 {
	steps := size / s.relief
	if d.in.Second[s.column].Integer {
		whole := math.Ceil(steps - 1e-12)
		if s.isPaired && whole > steps+1e-12 {
			return math.Inf(1)
		}
		steps = whole
	}
	return steps * s.price
}

func (d *Decision) dropCost(j int) float64 {
	v := d.in.Second[j]
	if v.Lower > 0 {
		return math.Inf(1)
	}
	cost := -d.in.Set.Lowest(d.in.SecondCost[j])
	for _, t := range d.hurt[j] {
		s := d.slack[t.Index]
		if s == nil || s.column == j || !v.Integer && d.in.Second[s.column].Integer {
			return math.Inf(1)
		}
		cost += d.costOf(s, t.Coef)
	}
	return max(cost, 0)
}

// expose takes the costs as a row whose slack has a price of 1.
func (d *Decision) expose(r *row, fixed milp.Expr, s *slack) {
	for _, t := range fixed.Terms {
		d.Sizes[t.Index] += math.Abs(t.Coef)
	}
	for _, e := range r.second {
		if d.isClosed[e.Index] {
			continue
		}
		for _, t := range e.Coef.Terms {
			loss := d.drops[e.Index]
			if d.Sizes[t.Index] += math.Abs(t.Coef); s != nil {
				loss = t.Coef * s.price / s.relief
			}
			if t.Coef > 0 {
				d.addExposure(t.Index, e.Index, loss, s != nil)
			}
		}
		for _, t := range fixed.Terms {
			if s == nil && t.Coef > 0 && d.Frame.Box.Highest(e.Coef) > 0 {
				d.addExposure(t.Index, e.Index, d.drops[e.Index], false)
			}
		}
	}
}

// addExposure counts a drop once, however many rows ask for it.
func (d *Decision) addExposure(k, j int, loss float64, adds bool) {
	recent := d.Exposed[k][max(len(d.Exposed[k])-8, 0):]
	if adds || !slices.ContainsFunc(recent, func(t milp.Term) bool { return t.Index == j }) {
		d.Exposed[k] = append(d.Exposed[k], milp.Term{Index: j, Coef: loss})
	}
}

func (d *Decision) ignoreIrrelevant() {
	relevant := make([]bool, len(d.Sizes))
	for parameter, matters := range d.in.Relevant(d.x) {
		for _, t := range d.Frame.Parameters[parameter].Terms {
			relevant[t.Index] = relevant[t.Index] || matters
		}
	}
	for k, matters := range relevant {
		if !matters {
			d.Sizes[k] = 0
		}
	}
}
