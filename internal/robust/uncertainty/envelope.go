package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/denselp"
)

// Envelope finds the point of the set at which the lowest of some lines is highest:
//
//	max t   subject to   t ≤ line(ξ) for each line,   ξ ∈ Ξ with integrality ignored.
//
// Lines may have further coordinates after ξ, for multipliers in [0, MultiplierLimit].
type Envelope struct {
	set   *Set
	box   Box
	lp    denselp.LP
	lines []Line
	rows  []int // of each line in the LP; -1 once dropped
	idle  []int // solves since each line last bound
	buf   []float64

	restricted bool

	// On a curved set an interior-point method takes the place of the LP.
	limits  []Line
	weights []float64
}

// MultiplierLimit bounds the extra coordinates. Rows and costs are scaled to about 1, so it is generous.
const MultiplierLimit = 1e3

// NewEnvelope prepares an envelope with that many extra coordinates.
func NewEnvelope(s *Set, extra int) *Envelope {
	e := &Envelope{set: s, box: Box{
		slices.Concat(s.Lower, make([]float64, extra), []float64{math.Inf(-1)}),
		slices.Concat(s.Upper, slices.Repeat([]float64{MultiplierLimit}, extra+1)),
	}}
	e.buf = make([]float64, len(e.box.Lower))
	return e
}

// Clear forgets all lines and restrictions.
func (e *Envelope) Clear() {
	e.lines, e.rows, e.idle, e.limits, e.weights = e.lines[:0], e.rows[:0], e.idle[:0], nil, nil
}

// Add adds a line. Lines are numbered from 0 in the order in which they come.
func (e *Envelope) Add(line Line) {
	row := 0
	if !e.set.Curved() {
		row = e.addRow(line, len(e.lines) == 0)
	}
	e.lines, e.rows, e.idle = append(e.lines, line), append(e.rows, row), append(e.idle, 0)
}

func (e *Envelope) addRow(line Line, first bool) int {
	top := len(e.buf) - 1
	if first {
		e.restricted = false
		clear(e.buf)
		e.buf[top], e.box.Upper[top] = 1, e.box.Peak(line)+1
		e.lp.Reset(e.buf, e.box.Lower, e.box.Upper)
		for _, row := range e.set.Rows {
			e.lp.AddRow(row.Slope, -row.Const)
		}
	}
	for k, slope := range line.Slope {
		e.buf[k] = -slope
	}
	e.buf[top] = 1
	return e.lp.AddRow(e.buf, line.Const)
}

// Restrict confines the search to limit ≤ 0. There must be a line already.
func (e *Envelope) Restrict(limit Line) {
	if e.set.Curved() {
		e.limits = append(e.limits, limit)
		return
	}
	e.restricted = true
	e.lp.AddRow(limit.Slope, -limit.Const)
}

// Solve returns the best point and its height, or nil if there is none or the LP failed.
func (e *Envelope) Solve(ctx context.Context) (point []float64, height float64) {
	if e.set.Curved() {
		return e.solveCurved(ctx)
	}
	if e.lp.Solve(ctx) != denselp.Optimal && (e.restricted || ctx.Err() != nil || !e.rebuild(ctx)) {
		return nil, math.Inf(1)
	}
	e.dropIdle()
	point = e.box.Clamp(slices.Clone(e.lp.Point()))
	return point[:len(point)-1], point[len(point)-1]
}

// rebuild solves the LP again from its lines, which sheds the rounding of a long run. There must be no restrictions.
func (e *Envelope) rebuild(ctx context.Context) (solved bool) {
	started := false
	for i, line := range e.lines {
		if e.rows[i] >= 0 {
			e.rows[i], started = e.addRow(line, !started), true
		}
	}
	return e.lp.Solve(ctx) == denselp.Optimal
}

// dropIdle keeps the table small on long runs. A line that matters again is found again.
func (e *Envelope) dropIdle() {
	patience := 30 + len(e.buf)/4
	for i, row := range e.rows {
		if row < 0 {
			continue
		}
		if e.idle[i]++; e.lp.Multiplier(row) > 0 {
			e.idle[i] = 0
		} else if e.idle[i] > patience && e.lp.DropIfSlack(row) {
			e.rows[i], e.lines[i] = -1, Line{}
		}
	}
}

// Weight is line i's share in the mixture that is lowest at its own highest point.
func (e *Envelope) Weight(i int) float64 {
	switch {
	case i < len(e.weights):
		return e.weights[i]
	case e.rows[i] < 0 || e.set.Curved():
		return 0
	}
	return e.lp.Multiplier(e.rows[i])
}

// Ceiling is a proven limit on the envelope's height, whatever the LP's accuracy: the lowest line is
// nowhere above any mixture of the lines. There must be no restrictions or extra coordinates.
func (e *Envelope) Ceiling(ctx context.Context) float64 {
	mixture, total := NewLine(len(e.set.Lower)), 0.0
	for i, line := range e.lines {
		if weight := e.Weight(i); weight > 0 {
			mixture.AddLine(line, weight)
			total += weight
		}
	}
	if total == 0 {
		return math.Inf(1)
	}
	_, bound := e.set.Relax(ctx, mixture, e.set.Box)
	return bound / total
}
