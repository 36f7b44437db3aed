package side

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/denselp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// master is the Dantzig–Wolfe master LP (1960), in its dual form over the rows that some point has broken:
//
//	max t   subject to   t ≤ cost + λ·excess  for each known point,   0 ≤ λ ≤ cap.
//
// Its multipliers mix the points. It only steers: every bound comes from the core.
type master struct {
	pool    []*column // of this solve, the latest last
	columns []*column // those within the node
	active  []int     // rows
	cap     float64
	height  float64 // at the last solve in this node

	lp    denselp.LP
	built int // how many columns it has; 0 if it must be built again
}

// column is a point of the core.
type column struct {
	z, excess []float64
	cost      float64
}

const (
	// Costs and rows are scaled to about 1. The cap starts there, and grows only while it binds.
	firstCap, capGrowth, lastCap = 2, 8, 1e7
	maxPool                      = 64
	// leastCut is the share of the height by which a point must lie below it.
	leastCut = 1e-11
)

func (m *master) reset() { m.pool, m.active, m.cap = m.pool[:0], m.active[:0], firstCap }

// enter moves to a node.
func (m *master) enter(bounds []milp.Variable) {
	m.pool, m.columns = m.pool[max(len(m.pool)-maxPool, 0):], m.columns[:0]
	m.built, m.height = 0, math.Inf(1)
	for _, c := range m.pool {
		fits := true
		for i := 0; fits && i < len(bounds); i++ {
			fits = c.z[i] >= bounds[i].Lower && c.z[i] <= bounds[i].Upper
		}
		if fits {
			m.columns = append(m.columns, c)
		}
	}
}

// add takes the point that some prices gave, and reports whether it tells the master anything new.
func (m *master) add(c *column, rows []Row, prices []float64) (cuts bool) {
	value := c.cost
	for r, excess := range c.excess {
		if value += prices[r] * excess; excess > rows[r].Tolerance && !slices.Contains(m.active, r) {
			m.active, m.built, cuts = append(m.active, r), 0, true
		}
	}
	if cuts = cuts || value < m.height-leastCut*(1+math.Abs(value)); cuts {
		m.pool, m.columns = append(m.pool, c), append(m.columns, c)
	}
	return cuts
}

// solve writes the best prices, and returns their height and whether that went well.
func (m *master) solve(ctx context.Context, prices []float64) (height float64, solved bool) {
	n, origin := len(m.active), m.columns[0].cost // t is counted from there, to keep the numbers small
	row := make([]float64, n+1)
	if m.built == 0 {
		top := 1.0
		for _, r := range m.active {
			top += m.cap * max(m.columns[0].excess[r], 0)
		}
		lower, upper := make([]float64, n+1), slices.Repeat([]float64{m.cap}, n+1)
		row[n], lower[n], upper[n] = 1, math.Inf(-1), top
		m.lp.Reset(row, lower, upper)
	}
	for _, c := range m.columns[m.built:] {
		for at, r := range m.active {
			row[at] = -c.excess[r]
		}
		row[n] = 1
		m.lp.AddRow(row, c.cost-origin)
	}
	if m.built = len(m.columns); m.lp.Solve(ctx) != denselp.Optimal {
		return 0, false
	}
	for at, r := range m.active {
		prices[r] = max(m.lp.Point()[at], 0)
	}
	m.height = origin + m.lp.Point()[n]
	return m.height, true
}

func (m *master) isCapped(prices []float64) bool { return slices.Max(prices) >= m.cap*(1-1e-9) }

// widen raises the cap if it binds, with the prices that are at it, and reports whether it did.
func (m *master) widen(prices []float64) bool {
	if !m.isCapped(prices) || m.cap >= lastCap {
		return false
	}
	for r := range prices {
		prices[r] *= capGrowth
	}
	m.cap, m.built, m.height = m.cap*capGrowth, 0, math.Inf(1)
	return true
}

// mixture is the mean of the points by their multipliers, and its cost.
func (m *master) mixture(size int) (mix []float64, cost float64) {
	mix = make([]float64, size)
	total := 0.0
	for k := range m.columns {
		total += m.lp.Multiplier(k)
	}
	for k, c := range m.columns {
		weight := m.lp.Multiplier(k) / total
		if total == 0 {
			return slices.Clone(c.z), c.cost
		}
		for i := 0; weight > 0 && i < size; i++ {
			mix[i] += weight * c.z[i]
		}
		cost += weight * c.cost
	}
	return mix, cost
}
