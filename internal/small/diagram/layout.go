package diagram

import (
	"math"
	"math/bits"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// maxSlots bounds the rows that are open at once.
const maxSlots = 62

// maxValues bounds the range of an integer that is branched on.
const maxValues = 64

// layout is the layers of one model in one order.
type layout struct {
	layers  []layer
	touches []touch
	slots   int
	rows    []track
	// keepsIntegers says that their costs are not known, so that only an equation forces one.
	keepsIntegers bool
}

// layer gives one column its value.
type layer struct {
	reduced.Column
	number  int
	touches []touch
	// isForced says that the rows leave one best value: the least, or the largest if it rises.
	isForced, rises bool
	closes          bool   // it is the last of some row
	open, exact     uint64 // the slots in use after it, and those of them that have two limits
}

// touch is a layer's part in a row. A row with a lower limit alone is negated, so that less is better.
type touch struct {
	row, slot     int
	coef          float64
	least, most   float64 // the activities after it from which the rest can still keep the row
	idle          float64 // up to this one, the rest cannot break it
	tolerance     float64
	opens, closes bool
}

// track is a row while the layers are laid out.
type track struct {
	sign, lower, upper float64
	least, most        float64 // of the columns that come later
	seen, slot         int
}

// lay reports false if the order leaves too many rows open, or some column with too many values.
func (l *layout) lay(m *reduced.Model, order []int) bool {
	l.rows, l.layers = reduced.Sized(l.rows, len(m.Rows)), reduced.Sized(l.layers, len(order))
	for i, row := range m.Rows {
		if l.rows[i] = (track{sign: 1, lower: row.Lower, upper: row.Upper}); math.IsInf(row.Upper, 1) {
			l.rows[i] = track{sign: -1, lower: math.Inf(-1), upper: -row.Lower}
		}
	}
	l.touches = reduced.Sized(l.touches, m.Size())
	free := l.touches
	for p := len(order) - 1; p >= 0; p-- {
		j := order[p]
		own := &l.layers[p]
		*own = layer{Column: m.Columns[j], number: j, touches: free[:len(m.Entries[j])]}
		free = free[len(own.touches):]
		for k, e := range m.Entries[j] {
			own.touches[k] = l.rows[e.Index].touch(&m.Rows[e.Index], &own.Column, e.Index, e.Coef)
		}
		if !l.classify(own) {
			return false
		}
	}
	return l.assignSlots()
}

// touch takes a row's columns from the last to the first.
func (r *track) touch(row *reduced.Row, c *reduced.Column, number int, coef float64) touch {
	r.seen++
	t := touch{
		row: number, coef: r.sign * coef, tolerance: row.Tolerance, least: math.Inf(-1), most: r.upper - r.least,
		idle: r.upper - r.most, opens: r.seen == len(row.Terms), closes: r.seen == 1,
	}
	if !math.IsInf(r.lower, -1) {
		t.least, t.idle = r.lower-r.most, math.Inf(-1)
	}
	least, most := c.Ends(t.coef)
	r.least, r.most = r.least+least, r.most+most
	return t
}

// classify finds whether a column is forced: by an equation that it closes, or since neither its cost nor any row that
// stays open objects to a move one way.
func (l *layout) classify(own *layer) bool {
	falls, rises := own.Cost >= 0, own.Cost <= 0
	if l.keepsIntegers && own.Integer {
		falls, rises = false, false
	}
	hasFloor, hasCeiling := !math.IsInf(own.Lower, 0), !math.IsInf(own.Upper, 0)
	isDefined := false
	for _, t := range own.touches {
		r := &l.rows[t.row]
		isRange := !math.IsInf(r.lower, -1)
		if t.closes {
			own.closes, isDefined = true, isDefined || r.lower == r.upper
			hasFloor, hasCeiling = hasFloor || isRange || t.coef < 0, hasCeiling || isRange || t.coef > 0
		} else {
			falls, rises = falls && !isRange && t.coef > 0, rises && !isRange && t.coef < 0
		}
	}
	falls, rises = falls && hasFloor, rises && hasCeiling
	own.isForced, own.rises = falls || rises || isDefined, rises && !falls
	return own.isForced || own.Integer && own.Upper-own.Lower < maxValues
}

func (l *layout) assignSlots() bool {
	var open, exact uint64
	l.slots = 0
	for p := range l.layers {
		own, freed := &l.layers[p], uint64(0)
		for k := range own.touches {
			t := &own.touches[k]
			r := &l.rows[t.row]
			if t.opens {
				if r.slot = bits.TrailingZeros64(^open); r.slot >= maxSlots {
					return false
				}
				if open, l.slots = open|1<<r.slot, max(l.slots, r.slot+1); !math.IsInf(r.lower, -1) {
					exact |= 1 << r.slot
				}
			}
			if t.slot = r.slot; t.closes {
				freed |= 1 << r.slot
			}
		}
		open, exact = open&^freed, exact&^freed
		own.open, own.exact = open, exact
	}
	return true
}

// values returns the range that a state leaves the layer's column, or its one value if it is forced. A slot that is not
// in use holds 0.
func (own *layer) values(state []float64) (first, last float64) {
	first, last = own.Lower, own.Upper
	low, high := first, last // the same, with the tolerances
	for k := range own.touches {
		t := &own.touches[k]
		from, to := (t.least-state[t.slot])/t.coef, (t.most-state[t.slot])/t.coef
		slack := t.tolerance / t.coef
		if t.coef < 0 {
			from, to, slack = to, from, -slack
		}
		if from > first {
			first = from
		}
		if to < last {
			last = to
		}
		if from-slack > low {
			low = from - slack
		}
		if to+slack < high {
			high = to + slack
		}
	}
	if own.Integer {
		first, last = math.Ceil(low), math.Floor(high)
	} else if first > last && low <= high {
		first = min(max(own.Lower, last), own.Upper)
		last = first
	}
	switch {
	case !own.isForced || first > last:
		return first, last
	case own.rises:
		return last, last
	}
	return first, first
}

// apply moves a state by a value of the layer's column.
func (own *layer) apply(state []float64, value float64) {
	for k := range own.touches {
		t := &own.touches[k]
		activity := state[t.slot] + t.coef*value
		if t.closes {
			activity = 0
		} else if activity < t.idle {
			activity = t.idle
		}
		state[t.slot] = activity
	}
}
