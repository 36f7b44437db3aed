package branch

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// undo takes back the changes of bounds, down to a depth.
func (t *Tree) undo(depth int) {
	for i := len(t.trail) - 1; i >= depth; i-- {
		old := t.trail[i]
		t.lower[old.Variable], t.upper[old.Variable] = old.Lower, old.Upper
	}
	t.trail = t.trail[:depth]
	for _, i := range t.queue {
		t.queued[i] = false
	}
	t.queue = t.queue[:0]
}

// narrow confines an integer, and reports whether it still has a value. The rows that lose room are queued.
func (t *Tree) narrow(limits bestfirst.Limits) bool {
	j := limits.Variable
	lower, upper := limits.Narrow(t.lower[j], t.upper[j])
	rose, fell := lower > t.lower[j], upper < t.upper[j]
	if lower > upper || !rose && !fell {
		return lower <= upper
	}
	t.trail = append(t.trail, bestfirst.Limits{Variable: j, Lower: t.lower[j], Upper: t.upper[j]})
	t.lower[j], t.upper[j] = lower, upper
	for _, e := range t.Entries[j] {
		row := &t.Rows[e.Index]
		limit := row.Lower
		if e.Coef > 0 == rose {
			limit = row.Upper
		}
		if !t.queued[e.Index] && (rose && fell || !math.IsInf(limit, 0)) {
			t.queue, t.queued[e.Index] = append(t.queue, e.Index), true
		}
	}
	t.operations += len(t.Entries[j])
	return true
}

// propagate narrows the integers to what the queued rows leave them, and reports whether each row can still hold.
func (t *Tree) propagate() bool {
	// Unbounded integers could push each other on for ever.
	for visits := 0; len(t.queue) > 0 && visits < 8*len(t.Rows); visits++ {
		i := t.queue[len(t.queue)-1]
		t.queue, t.queued[i] = t.queue[:len(t.queue)-1], false
		if row := &t.Rows[i]; !t.propagateSide(row, 1, row.Upper) || !t.propagateSide(row, -1, -row.Lower) {
			return false
		}
	}
	return true
}

// propagateSide takes sign·terms ≤ limit.
func (t *Tree) propagateSide(row *reduced.Row, sign, limit float64) bool {
	if math.IsInf(limit, 1) {
		return true
	}
	t.operations += 3 * len(row.Terms)
	room, size := limit+row.Tolerance, 0.0
	for _, term := range row.Terms {
		end := t.lower[term.Index]
		if sign*term.Coef < 0 {
			end = t.upper[term.Index]
		}
		room, size = room-sign*term.Coef*end, size+math.Abs(term.Coef*end)
	}
	if room += 1e-14 * size; room < 0 {
		return false
	}
	for _, term := range row.Terms {
		j, coef := term.Index, sign*term.Coef
		if math.Abs(coef)*(t.upper[j]-t.lower[j]) > room && t.Columns[j].Integer {
			t.narrow(t.within(j, coef, math.Floor(room/math.Abs(coef))))
		}
	}
	return true
}

// within keeps an integer that many steps from the end at which a multiple of it is least.
func (t *Tree) within(j int, coef, steps float64) bestfirst.Limits {
	if coef > 0 {
		return bestfirst.Limits{Variable: j, Lower: math.Inf(-1), Upper: t.lower[j] + steps}
	}
	return bestfirst.Limits{Variable: j, Lower: t.upper[j] - steps, Upper: math.Inf(1)}
}

// fixByReducedCosts removes the values that would lift the node's bound to the level. It reports whether any plan may
// be left.
func (t *Tree) fixByReducedCosts(bound float64) bool {
	room := t.progress.Level() - bound
	if math.IsInf(room, 0) || math.IsNaN(room) {
		return true
	}
	for j, cost := range t.reducedCosts {
		if size := math.Abs(cost); size*(t.upper[j]-t.lower[j]) > room && t.Columns[j].Integer {
			if steps := math.Floor(room / size); t.prunes(bound + (steps+1)*size) {
				t.narrow(t.within(j, cost, steps))
			}
		}
	}
	return t.propagate()
}
