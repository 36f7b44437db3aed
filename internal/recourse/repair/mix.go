package repair

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/denselp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// To cost more than a level, a scenario must take each cut past it. With s the room that a cut leaves below the level,
//
//	Σ min(lossₖ / s, 1) · (the rise of coordinate k)  ≥  1,
//
// since the rises are whole. If some mix of these sums stays below 1 on a cell, the level is a bound there. So Γ + 1
// plans that share no link prove that Γ cuts do no harm. An LP finds the mix, which is then checked without it.

// Mix is the cuts of one cell, at one level. It serves one goroutine.
type Mix struct {
	Cuts []*Cut
	// Peak is the most that a scenario of the cell can make of the mix, and Attack is the LP's point.
	Peak   float64
	Attack []float64
	// Usage is the mix's coefficient of each coordinate.
	Usage uncertainty.Line

	frame   *uncertainty.Frame
	cell    uncertainty.Box
	level   float64
	weights []float64
	lp      denselp.LP
	columns []int // of each coordinate in the LP, or −1
	height  int
	first   int // the row of the first cut
	terms   []milp.Term
}

// closing keeps a peak that is 1 but for rounding from closing a cell.
const closing = 1 - 1e-9

// Reset starts with no cut.
func (m *Mix) Reset(frame *uncertainty.Frame, cell uncertainty.Box, level float64) {
	m.frame, m.cell, m.level, m.Cuts, m.weights, m.Peak = frame, cell, level, nil, m.weights[:0], math.Inf(1)
	m.columns, m.Attack, m.Usage = m.columns[:0], slices.Clone(cell.Lower), uncertainty.NewLine(len(cell.Lower))
	var widths []float64
	for k, lower := range cell.Lower {
		if m.columns = append(m.columns, -1); lower < cell.Upper[k] {
			m.columns[k], widths = len(widths), append(widths, cell.Upper[k]-lower)
		}
	}
	m.height = len(widths)
	gains := make([]float64, m.height+1)
	gains[m.height] = 1
	m.lp.Reset(gains, make([]float64, m.height+1), append(widths, float64(len(widths)+1)))
	for _, row := range frame.Sparse {
		m.terms = m.terms[:0]
		for _, t := range row.Terms {
			if m.columns[t.Index] >= 0 {
				m.terms = append(m.terms, milp.Term{Index: m.columns[t.Index], Coef: t.Coef})
			}
		}
		m.lp.AddRange(m.terms, math.Inf(-1), -row.At(cell.Lower))
	}
	m.first = len(frame.Sparse)
}

// Room is what a cut leaves below the level, at the lowest point of the cell.
func (m *Mix) Room(c *Cut) float64 { return m.level - c.At(m.cell.Lower) }

// Share is the part of some room that a loss takes.
func Share(loss, room float64) float64 {
	if loss >= room {
		return 1
	}
	return loss / room
}

// Add takes a cut, and reports false if that is above the level already.
func (m *Mix) Add(c *Cut) bool {
	room := m.Room(c)
	if !(room >= 0) {
		return false
	}
	m.terms = append(m.terms[:0], milp.Term{Index: m.height, Coef: 1})
	for _, l := range c.Losses {
		if column := m.columns[l.Coordinate]; column >= 0 {
			m.terms = append(m.terms, milp.Term{Index: column, Coef: -Share(l.Each, room)})
		}
	}
	m.lp.AddRange(m.terms, math.Inf(-1), 0)
	m.Cuts = append(m.Cuts, c)
	return true
}

// Solve finds the best mix of the cuts so far, and reports whether it closes the cell.
func (m *Mix) Solve(ctx context.Context) bool {
	if len(m.Cuts) == 0 {
		return false
	}
	m.lp.Solve(ctx)
	work.Spend(ctx, 1+m.lp.Cells()/200)
	total := 0.0
	m.weights = m.weights[:0]
	for i := range m.Cuts {
		m.weights = append(m.weights, m.lp.Multiplier(m.first+i))
		total += m.weights[i]
	}
	if !(total > 1e-6) {
		m.weights[len(m.weights)-1], total = 1, total+1
	}
	for i := range m.weights {
		m.weights[i] /= total
	}
	for k, column := range m.columns {
		if column >= 0 {
			m.Attack[k] = m.cell.Lower[k] + m.lp.Point()[column]
		}
	}
	m.Peak = m.peak(ctx, m.level, m.Usage)
	return m.Peak < closing
}

// peak states the mix at a level in a line. A cut that is above that level counts as past it.
func (m *Mix) peak(ctx context.Context, level float64, line uncertainty.Line) float64 {
	clear(line.Slope)
	past := 0.0
	for i, weight := range m.weights {
		if weight == 0 {
			continue
		}
		room := level - m.Cuts[i].At(m.cell.Lower)
		if room < 0 {
			past += weight
			continue
		}
		for _, l := range m.Cuts[i].Losses {
			if m.columns[l.Coordinate] >= 0 {
				line.Slope[l.Coordinate] += weight * Share(l.Each, room)
			}
		}
	}
	_, peak := m.frame.Relax(ctx, line, m.cell)
	return past + peak - line.At(m.cell.Lower)
}

// Closes reports whether the mix shows a level to be a bound on the cell.
func (m *Mix) Closes(ctx context.Context, level float64) bool {
	return len(m.weights) > 0 && m.peak(ctx, level, uncertainty.NewLine(len(m.columns))) < closing
}

// Bound returns about the least level, from a floor up, at which the mix closes the cell; or else the ceiling.
func (m *Mix) Bound(ctx context.Context, floor, ceiling float64) float64 {
	closes := func(level float64) bool { return m.Closes(ctx, level) }
	if closes(floor) {
		return floor
	}
	if m.Peak < closing {
		ceiling = min(ceiling, m.level)
	}
	if math.IsInf(ceiling, 1) || !closes(ceiling) {
		return ceiling
	}
	const halvings = 12
	for range halvings {
		if middle := (floor + ceiling) / 2; closes(middle) {
			ceiling = middle
		} else {
			floor = middle
		}
	}
	return ceiling
}

// Priorities ranks the coordinates by their usage, and higher where the LP's attack has them.
func (m *Mix) Priorities() []float64 {
	priorities := slices.Clone(m.Usage.Slope)
	for k, rise := range m.Attack {
		priorities[k] *= 1 + min(rise-m.cell.Lower[k], 1)
	}
	return priorities
}

// Best lists the cuts of the mix, and then the latest others, up to that many.
func (m *Mix) Best(most int) (cuts []*Cut) {
	for _, isUsed := range []bool{true, false} {
		for i, c := range slices.Backward(m.Cuts) {
			if (i < len(m.weights) && m.weights[i] > 0) == isUsed && (isUsed || len(cuts) < most) {
				cuts = append(cuts, c)
			}
		}
	}
	return cuts
}
