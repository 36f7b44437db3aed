package presolve

import (
	"cmp"
	"math"
	"slices"
)

// toward is the extreme of a number on the box of ξ: the highest for a positive direction.
func (m *model) toward(n number, direction float64) value {
	extreme := n.value
	for _, t := range n.terms {
		extreme = extreme.plus(t.times(written(m.box.Toward(t.index, t.v*direction))))
	}
	return extreme
}

// span is the range of a number on the box.
func (m *model) span(n number) (lowest, highest float64) {
	if n.isCertain() {
		return n.v, n.v
	}
	return m.toward(n, -1).v, m.toward(n, 1).v
}

// sign is 1 or −1 for a number that is not 0 anywhere on the box, and else 0.
func (m *model) sign(n number) float64 {
	switch lowest, highest := m.span(n); {
	case lowest > 0:
		return 1
	case highest < 0:
		return -1
	}
	return 0
}

// ceiling returns a number that sign·form does not exceed within the columns' bounds, and whether there is one.
// It leaves out the entry at a position, unless that is negative.
func (s *system) ceiling(f *form, sign float64, skipped int) (number, bool) {
	var total sum
	factor := value{v: sign}
	total.add(f.offset, factor)
	for at := range f.entries {
		if at == skipped {
			continue
		}
		e := &f.entries[at]
		c, lowest, highest := &s.columns[e.column], e.coef.v, e.coef.v
		if !e.coef.isCertain() {
			lowest, highest = s.span(e.coef)
		}
		if lowest < 0 && highest > 0 {
			if !isFinite(c.Upper - c.Lower) {
				return number{}, false
			}
			a, b := s.toward(e.coef.scaled(written(sign*c.Lower)), 1), s.toward(e.coef.scaled(written(sign*c.Upper)), 1)
			total.add(constant(value{max(a.v, b.v), max(a.err, b.err)}), one)
			continue
		}
		end := c.end(sign * (lowest + highest))
		if !isFinite(end) {
			return number{}, false
		}
		if end != 0 {
			total.add(e.coef, written(sign*end))
		}
	}
	return total.total(), true
}

// neverPositive reports whether sign·form is at most 0 within the columns' bounds, in every scenario.
func (s *system) neverPositive(f *form, sign float64) bool {
	ceiling, finite := s.ceiling(f, sign, -1)
	return finite && s.atMostZero(ceiling)
}

// maxTriedRows bounds the rows of the set that are tried on one number.
const maxTriedRows = 4

// atMostZero reports whether a number provably is on all of Ξ: on its box, its list, or the box with one of its rows.
func (m *model) atMostZero(n number) bool {
	switch {
	case m.toward(n, 1).v <= 0:
		return true
	case m.toward(n, -1).v >= 0:
		return false
	case len(m.source.Set.Scenarios) > 0:
		return !slices.ContainsFunc(m.source.Set.Scenarios, func(xi []float64) bool { return n.at(xi) > 0 })
	}
	places := m.set.index()[n.terms[0].index]
	return slices.ContainsFunc(places[:min(len(places), maxTriedRows)], func(p place) bool {
		return m.highestUnder(n, p.row) < 0
	})
}

// highestUnder is above a number on the part of the box that one row of the set allows. That is a continuous knapsack:
// from the corner that uses least of the row, the steepest parameters take what is left (Dantzig 1957).
func (m *model) highestUnder(n number, i int) float64 {
	type rise struct{ gain, use float64 }
	var rises []rise
	entries, total, size := m.set.rows[i].entries, n.v, math.Abs(n.v)
	for _, t := range n.terms {
		best, use := m.box.Toward(t.index, t.v), 0.0
		if at, found := slices.BinarySearchFunc(entries, t.index, func(e entry, k int) int { return e.column - k }); found {
			use = entries[at].coef.v
		}
		start := best
		if use*t.v > 0 {
			start = m.box.Toward(t.index, -use)
		}
		if start != best {
			rises = append(rises, rise{t.v * (best - start), use * (best - start)})
		}
		total, size = total+t.v*start, size+math.Abs(t.v*start)+math.Abs(t.v*best)
	}
	slices.SortFunc(rises, func(a, b rise) int { return cmp.Compare(b.gain/b.use, a.gain/a.use) })
	room := m.roomIn(i)
	for _, r := range rises {
		share := min(max(room/r.use, 0), 1)
		total, room = total+share*r.gain, room-share*r.use
	}
	return total + 1e-12*size
}

// roomIn is the most that the box leaves of a row of the set. It is kept for the length of a step, in which the box
// can only shrink.
func (m *model) roomIn(i int) float64 {
	room, known := m.rooms[i]
	if !known {
		least := m.toward(m.set.rows[i].asNumber(), -1)
		room = least.noise() - least.v
		m.rooms[i] = room
	}
	return room
}
