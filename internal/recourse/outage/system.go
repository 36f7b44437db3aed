package outage

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// system is the equations for α. They are a handful, and are solved millions of times, so it allocates nothing.
type system struct {
	pins []*pin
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

// apply returns a plan moved so that each pin is at the nearest point of its range, as far as that can be done.
func (m *system) apply(from Plan, s *Screen) Plan {
	n := len(m.pins)
	for i, p := range m.pins {
		for j, other := range m.pins {
			m.rows[i][j] = other.direction[p.target]
		}
		ends, value := s.ends(p.target), from[p.target]
		m.rows[i][n] = min(max(value, ends[lp.Lower]), ends[lp.Upper]) - value
	}
	for j := range n {
		m.eliminate(j, n)
	}
	plan := from
	for j, p := range m.pins {
		if step := m.rows[j][n] / m.rows[j][j]; math.Abs(m.rows[j][j]) >= leastPivot && step != 0 && math.Abs(step) <= maxStep {
			if len(m.plan) != len(from) {
				m.plan = make(Plan, len(from))
			}
			plan = floats.AddScaledTo(m.plan, plan, step, p.direction)
		}
	}
	return plan
}

// eliminate is one step of Gauss and Jordan, with partial pivoting.
func (m *system) eliminate(j, n int) {
	best := j
	for i := j + 1; i < n; i++ {
		if math.Abs(m.rows[i][j]) > math.Abs(m.rows[best][j]) {
			best = i
		}
	}
	if best != j {
		m.rows[j], m.rows[best] = m.rows[best], m.rows[j]
	}
	if math.Abs(m.rows[j][j]) < leastPivot {
		return
	}
	for i := range n {
		if factor := m.rows[i][j] / m.rows[j][j]; i != j && factor != 0 {
			for column := j; column <= n; column++ {
				m.rows[i][column] -= factor * m.rows[j][column]
			}
		}
	}
}
