package outage

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// system is the equations for α. They are a handful, and are solved millions of times, so it allocates nothing.
type system struct {
	pins []*pin
	held [maxPins]float64 // the values of the pins after those of the failures
	rows [maxPins][maxPins + 1]float64
	plan Plan
}

const (
	maxPins = 12
	// A pivot below leastPivot means that the failures cut the network, so that no direction helps.
	leastPivot = 1e-7
	// maxStep keeps the rounding in a direction far below any tolerance.
	maxStep = 1e4
)

// reset takes the pins of a set that have directions.
func (m *system) reset(ctx context.Context, s *Screen, set []int) {
	m.pins = m.pins[:0]
	for _, k := range set {
		for _, p := range s.failures[k].pins {
			if !p.sought {
				s.seekDirection(ctx, p)
			}
			if p.direction != nil && len(m.pins) < maxPins {
				m.pins = append(m.pins, p)
			}
		}
	}
}

// hold adds the pin of a target that has passed a limit, and reports whether it could.
func (m *system) hold(ctx context.Context, s *Screen, target int, value float64) bool {
	if s.free && s.pinOf[target] == nil && s.calm[target].HasBothSigns() {
		s.pinOf[target] = &pin{failure: lp.None, target: target}
	}
	p := s.pinOf[target]
	if p == nil || len(m.pins) == maxPins || slices.Contains(m.pins, p) {
		return false
	}
	if !p.sought {
		s.seekDirection(ctx, p)
	}
	if p.direction == nil {
		return false
	}
	ends := s.ends(target)
	m.held[len(m.pins)], m.pins = min(max(value, ends[lp.Lower]), ends[lp.Upper]), append(m.pins, p)
	return true
}

// apply returns a plan moved so that each pin is at the nearest point of its range, as far as that can be done.
func (m *system) apply(from Plan, s *Screen, failed int) Plan {
	n := len(m.pins)
	for i, p := range m.pins {
		for j, other := range m.pins {
			m.rows[i][j] = other.direction[p.target]
		}
		ends, value := s.ends(p.target), from[p.target]
		m.rows[i][n] = min(max(value, ends[lp.Lower]), ends[lp.Upper]) - value
		if i >= failed {
			m.rows[i][n] = m.held[i] - value
		}
	}
	var unknowns [maxPins]int // by row, as far as they have pivots
	rank := 0
	for j := range n {
		if m.eliminate(rank, j, n) {
			unknowns[rank] = j
			rank++
		}
	}
	if len(m.plan) != len(from) {
		m.plan = make(Plan, len(from))
	}
	plan := from
	for i, j := range unknowns[:rank] {
		if step := m.rows[i][n] / m.rows[i][j]; step != 0 && math.Abs(step) <= maxStep {
			plan = floats.AddScaledTo(m.plan, plan, step, m.pins[j].direction)
		}
	}
	return plan
}

// eliminate is one step of Gauss and Jordan, with partial pivoting. It reports whether the column has a pivot.
func (m *system) eliminate(row, column, n int) bool {
	best := row
	for i := row + 1; i < n; i++ {
		if math.Abs(m.rows[i][column]) > math.Abs(m.rows[best][column]) {
			best = i
		}
	}
	if math.Abs(m.rows[best][column]) < leastPivot {
		return false
	}
	if best != row {
		m.rows[row], m.rows[best] = m.rows[best], m.rows[row]
	}
	for i := range n {
		if factor := m.rows[i][column] / m.rows[row][column]; i != row && factor != 0 {
			for j := column; j <= n; j++ {
				m.rows[i][j] -= factor * m.rows[row][j]
			}
		}
	}
	return true
}
