package assign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// master is the LP over whole fillings of bins, whose duals are the best prices:
//
//	max Σ gain·λ   subject to   Σ λ ≤ 1 over the fillings that hold an item, and over those of a bin.
//
// It is a primal simplex with a dense inverse. A node changes only the gains, so the basis stays feasible through the
// whole tree. It only steers: every bound comes from the knapsacks.
type master struct {
	size     int       // rows: the items, and then the bins
	inverse  []float64 // of the basis, by column
	basis    []*filling
	values   []float64
	duals    []float64
	fillings []*filling // the slacks come first
	pivots   int

	direction []float64
	shortlist []*filling // those that gained at the last full pass
}

// filling is a column: the contents of a bin, or the slack of a row.
type filling struct {
	options []int
	rows    []int
	gain    float64 // in the node
	basic   bool
	usedAt  int // the count of pivots when it was last basic
}

// reset starts from the slacks.
func (m *master) reset(size int) {
	*m = master{size: size, inverse: filled(m.inverse, size*size, 0), direction: filled(m.direction, size, 0)}
	m.duals = make([]float64, size)
	for row := range size {
		m.inverse[row*size+row] = 1
		m.fillings = append(m.fillings, &filling{rows: []int{row}, basic: true})
		// Distinct limits keep the pivots from stalling.
		m.values = append(m.values, 1+1e-7*math.Mod(float64(row+1)*math.Phi, 1))
	}
	m.basis = slices.Clone(m.fillings)
}

func (m *master) column(row int) []float64 { return m.inverse[row*m.size:][:m.size] }

// refreshDuals follows a change of the gains.
func (m *master) refreshDuals() {
	for position, f := range m.basis {
		m.direction[position] = f.gain
	}
	for row := range m.duals {
		m.duals[row] = floats.Dot(m.direction, m.column(row))
	}
}

func (m *master) reducedGain(f *filling) float64 {
	gain := f.gain
	for _, row := range f.rows {
		gain -= m.duals[row]
	}
	return gain
}

// fillingsPerRow bounds the columns that are priced. Past it, the half that has been idle longest goes.
const fillingsPerRow = 4

func (m *master) add(f *filling) {
	if own := m.fillings[m.size:]; len(own) >= fillingsPerRow*m.size {
		for _, basic := range m.basis {
			basic.usedAt = m.pivots + 1
		}
		slices.SortStableFunc(own, func(a, b *filling) int { return b.usedAt - a.usedAt })
		m.fillings = m.fillings[:m.size+len(own)/2]
	}
	f.usedAt = m.pivots
	m.fillings = append(m.fillings, f)
}

const (
	// pivotsPerRow ends a solve that cycles.
	pivotsPerRow = 20
	leastPivot   = 1e-7
	// The shortlist serves while its best column gains shortlistShare of what the best did at the full pass.
	shortlistShare = 0.3
)

// optimize pivots until no column gains more than a tolerance, and returns the value and the steps that it took.
func (m *master) optimize(tolerance float64) (value float64, steps int) {
	bar := tolerance
	m.shortlist = m.shortlist[:0]
	for range pivotsPerRow * m.size {
		entering, best := m.pickEntering(m.shortlist, bar)
		if entering == nil {
			m.listEntering(tolerance)
			entering, best = m.pickEntering(m.shortlist, tolerance)
			bar, steps = max(shortlistShare*best, tolerance), steps+len(m.fillings)
		}
		steps += m.size * m.size / 16
		if entering == nil || !m.enter(entering, best) {
			break
		}
	}
	for position, f := range m.basis {
		value += f.gain * m.values[position]
	}
	return value, steps
}

func (m *master) listEntering(tolerance float64) {
	m.shortlist = m.shortlist[:0]
	for _, f := range m.fillings {
		if !f.basic && m.reducedGain(f) > tolerance {
			m.shortlist = append(m.shortlist, f)
		}
	}
}

// pickEntering returns the column that gains most, or nil unless that is above a bar.
func (m *master) pickEntering(among []*filling, bar float64) (entering *filling, best float64) {
	best = bar
	for _, f := range among {
		if gain := m.reducedGain(f); gain > best && !f.basic {
			entering, best = f, gain
		}
	}
	return entering, best
}

// enter makes a column basic, and reports whether rounding has left a row to pivot on.
func (m *master) enter(f *filling, reducedGain float64) bool {
	clear(m.direction)
	for _, row := range f.rows {
		floats.Add(m.direction, m.column(row))
	}
	leaving, length := None, math.Inf(1)
	for position, rate := range m.direction {
		if rate > leastPivot && m.values[position] < length*rate {
			leaving, length = position, max(m.values[position], 0)/rate
		}
	}
	if leaving == None {
		return false
	}
	floats.AddScaled(m.values, -length, m.direction)
	m.values[leaving] = length
	for row := range m.size {
		column := m.column(row)
		if factor := column[leaving] / m.direction[leaving]; math.Abs(factor) > 1e-13 {
			floats.AddScaled(column, -factor, m.direction)
			column[leaving] = factor
			m.duals[row] += reducedGain * factor
		}
	}
	m.pivots++
	m.basis[leaving].basic, m.basis[leaving].usedAt = false, m.pivots
	m.basis[leaving], f.basic = f, true
	return true
}

// hasDrifted reports whether rounding has taken the basis's point out of its rows.
func (m *master) hasDrifted() bool {
	clear(m.direction)
	for position, f := range m.basis {
		for _, row := range f.rows {
			m.direction[row] += m.values[position]
		}
	}
	return slices.ContainsFunc(m.direction, func(use float64) bool { return !(math.Abs(use-1) < 1e-6) })
}
