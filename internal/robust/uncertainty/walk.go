package uncertainty

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// Walk visits every whole point of a frame that moves only some coordinates, each after all that continue it.
// It ends the points of the first m coordinates before it takes the next, so those should matter most.
// A coordinate that makes room in a row counts as having done so, and then some points lie outside the set.
type Walk struct {
	// Steps is the point: one step along each of these coordinates, which may repeat.
	Steps []int
	// Kept counts those that the point before had too.
	Kept int

	order  []int
	places []int // of the steps in the order; they never rise
	loads  [][]milp.Term
	room   []float64 // in each row
	least  []float64 // that any step takes of it
	left   []float64 // of each coordinate
}

// NewWalk stands at the first point. The coordinates must be whole.
func (f *Frame) NewWalk(order []int) *Walk {
	w := f.emptyWalk(order)
	w.descend(0)
	return w
}

func (f *Frame) emptyWalk(order []int) *Walk {
	w := &Walk{order: order, loads: make([][]milp.Term, len(f.Lower)), left: slices.Clone(f.Upper)}
	for i, row := range f.Sparse {
		room, size := -row.Const, 1+math.Abs(row.Const)
		for _, t := range row.Terms {
			if size += math.Abs(t.Coef); t.Coef < 0 {
				room -= t.Coef * f.Upper[t.Index]
			} else {
				w.loads[t.Index] = append(w.loads[t.Index], milp.Term{Index: i, Coef: t.Coef})
			}
		}
		const generous = 1e-6 // a point too many does no harm
		w.room = append(w.room, room+generous*size)
	}
	for _, row := range f.Rows {
		least := math.Inf(1)
		for _, k := range order {
			least = min(least, row.Slope[k])
		}
		w.least = append(w.least, least)
	}
	return w
}

// Next moves on, and reports false after the origin, which is the last point.
func (w *Walk) Next() bool {
	if len(w.Steps) == 0 {
		return false
	}
	w.Kept = len(w.Steps) - 1
	place := w.places[w.Kept]
	w.shift(w.Steps[w.Kept], -1)
	w.Steps, w.places = w.Steps[:w.Kept], w.places[:w.Kept]
	w.descend(place + 1)
	return true
}

// descend takes the first step that fits from a place on, and then any that fit.
func (w *Walk) descend(from int) {
	for place := from; place < len(w.order) && (len(w.places) == 0 || place <= w.places[len(w.places)-1]); place++ {
		if k := w.order[place]; w.fits(k) {
			w.shift(k, 1)
			w.Steps, w.places, place = append(w.Steps, k), append(w.places, place), -1
		} else if w.isFull() {
			return
		}
	}
}

func (w *Walk) fits(k int) bool {
	for _, load := range w.loads[k] {
		if load.Coef > w.room[load.Index] {
			return false
		}
	}
	return w.left[k] >= 1
}

// isFull reports whether some row has no room for any step.
func (w *Walk) isFull() bool {
	for i, least := range w.least {
		if least > max(w.room[i], 0) {
			return true
		}
	}
	return false
}

func (w *Walk) shift(k int, steps float64) {
	w.left[k] -= steps
	for _, load := range w.loads[k] {
		w.room[load.Index] -= steps * load.Coef
	}
}

// Nearest returns a point with those of some steps that the walk takes, and then the first others that fit.
func (f *Frame) Nearest(order, steps []int) []int {
	w := f.emptyWalk(order)
	for _, k := range slices.Concat(steps, order) {
		if w.fits(k) && slices.Contains(order, k) {
			w.shift(k, 1)
			w.Steps = append(w.Steps, k)
		}
	}
	return w.Steps
}

// After returns the coordinates after some steps from the origin.
func (f *Frame) After(steps []int) []float64 {
	u := make([]float64, len(f.Lower))
	for _, k := range steps {
		u[k]++
	}
	return u
}

// Reached counts the coordinates that it has begun on.
func (w *Walk) Reached() int {
	if len(w.places) == 0 {
		return len(w.order)
	}
	return w.places[0] + 1
}
