package diagram

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The best order is a least pathwidth, which is hard to find. So a few greedy ones are made, and the narrowest is kept.
// Where continuous columns form a chain, each is placed as soon as the fewest integers force it. Other integers go
// where they open least. A column of one row waits for the rest of that row, and is then forced.

// Order returns the narrowest of those orders, or nil if none suits.
func Order(m *reduced.Model) (order []int) {
	weights := rowWeights(m)
	width := math.Inf(1)
	for _, style := range []style{{}, {backward: true}, {natural: true}, {wholeRows: true}, {rising: true}} {
		o := newOrderer(m, weights, style)
		var l layout
		if o.run(); l.lay(m, o.order) {
			if own := l.width(weights); own < width {
				order, width = o.order, own
			}
		}
	}
	return order
}

// rowWeights guesses the bits that each row adds to a state.
func rowWeights(m *reduced.Model) []float64 {
	const realBits = 4
	weights := make([]float64, len(m.Rows))
	for i, row := range m.Rows {
		size := math.Abs(row.Terms[0].Coef)
		counts := !slices.ContainsFunc(row.Terms, func(t milp.Term) bool {
			return !m.Columns[t.Index].Integer || math.Abs(t.Coef) != size
		})
		if weights[i] = realBits; counts {
			weights[i] = min(1+math.Log2(max(min(math.Abs(row.Lower), math.Abs(row.Upper))/size, 1)), realBits)
		}
	}
	return weights
}

// width is log₂ of the states that all layers may have together.
func (l *layout) width(weights []float64) float64 {
	open, states := 0.0, 1.0
	for _, own := range l.layers {
		for _, t := range own.touches {
			if t.opens {
				open += weights[t.row]
			}
			if t.closes {
				open -= weights[t.row]
			}
		}
		states += math.Exp2(open)
	}
	return math.Log2(states)
}

type style struct {
	backward  bool // ties go to the last column
	natural   bool // integers keep the order that they have
	wholeRows bool // integers first finish the row that is nearest to its end
	rising    bool // a continuous column without a cost takes its largest value
}

type orderer struct {
	*reduced.Model
	style
	weights []float64
	order   []int
	placed  []bool
	left    []int // by row: its columns that are not placed, without those that wait for it
	isOpen  []bool
}

func newOrderer(m *reduced.Model, weights []float64, style style) *orderer {
	o := &orderer{Model: m, style: style, weights: weights, placed: make([]bool, len(m.Columns))}
	o.left, o.isOpen = make([]int, len(m.Rows)), make([]bool, len(m.Rows))
	for _, entries := range m.Entries {
		for _, e := range entries {
			if len(entries) > 1 {
				o.left[e.Index]++
			}
		}
	}
	return o
}

func (o *orderer) run() {
	for o.placeContinuous() {
	}
	for j := o.nextInteger(); j >= 0; j = o.nextInteger() {
		o.place(j)
	}
	for i := range o.Rows {
		o.placeWaiting(i)
	}
	for j := range o.Columns {
		o.place(j)
	}
}

func (o *orderer) place(j int) {
	if o.placed[j] {
		return
	}
	o.placed[j], o.order = true, append(o.order, j)
	for _, e := range o.Entries[j] {
		if o.isOpen[e.Index] = true; len(o.Entries[j]) > 1 {
			if o.left[e.Index]--; o.left[e.Index] == 0 {
				o.placeWaiting(e.Index)
			}
		}
	}
}

func (o *orderer) placeWaiting(row int) {
	for _, integer := range []bool{true, false} {
		for _, t := range o.Rows[row].Terms {
			if len(o.Entries[t.Index]) == 1 && o.Columns[t.Index].Integer == integer {
				o.place(t.Index)
			}
		}
	}
}

// nextInteger returns the best that is left of those in several rows, or −1.
func (o *orderer) nextInteger() (best int) {
	best, least := -1, math.Inf(1)
	for j := range o.Columns {
		if !o.placed[j] && o.Columns[j].Integer && len(o.Entries[j]) > 1 {
			if score := o.opening(j); score < least || score == least && o.backward {
				best, least = j, score
			}
		}
	}
	return best
}

// opening is the weight of the rows that a column opens, less its share in closing others.
func (o *orderer) opening(j int) (score float64) {
	nearest := len(o.Columns)
	for _, e := range o.Entries[j] {
		if left := o.left[e.Index]; o.isOpen[e.Index] {
			score, nearest = score-o.weights[e.Index]/float64(max(left, 1)), min(nearest, left)
		} else if left > 1 {
			score += o.weights[e.Index]
		}
	}
	switch {
	case o.natural:
		return float64(j)
	case o.wholeRows:
		return float64(nearest) + score/1024
	}
	return score
}

// placeContinuous places the continuous column of several rows that the fewest integers force, after those.
func (o *orderer) placeContinuous() bool {
	best, fewest, opening := -1, []int(nil), 0.0
	for j, c := range o.Columns {
		if c.Integer || o.placed[j] || len(o.Entries[j]) < 2 {
			continue
		}
		for _, rows := range o.waysToForce(j) {
			needed, possible := o.integersOf(rows, j)
			if possible && (best < 0 || cmp.Or(cmp.Compare(o.opening(j), opening), len(needed)-len(fewest)) < 0) {
				best, fewest, opening = j, needed, o.opening(j)
			}
		}
	}
	if best < 0 {
		return false
	}
	// Those in most rows first, since they mostly switch the others on.
	slices.SortStableFunc(fewest, func(a, b int) int { return len(o.Entries[b]) - len(o.Entries[a]) })
	for _, j := range fewest {
		o.place(j)
	}
	o.place(best)
	return true
}

// waysToForce lists sets of rows that force a column if it closes them all.
func (o *orderer) waysToForce(j int) (ways [][]int) {
	cost := o.Columns[j].Cost
	rises := cost < 0 || cost == 0 && o.rising
	var locking []int
	for _, e := range o.Entries[j] {
		row := &o.Rows[e.Index]
		if row.Lower == row.Upper {
			ways = append(ways, []int{e.Index})
		}
		limit := row.Lower
		if e.Coef > 0 == rises {
			limit = row.Upper
		}
		if !math.IsInf(limit, 0) {
			locking = append(locking, e.Index)
		}
	}
	return append(ways, locking)
}

// integersOf lists those of some rows that are not placed. It reports false if a continuous column is missing too.
func (o *orderer) integersOf(rows []int, but int) (integers []int, possible bool) {
	for _, i := range rows {
		for _, t := range o.Rows[i].Terms {
			switch j := t.Index; {
			case j == but || o.placed[j] || slices.Contains(integers, j):
			case o.Columns[j].Integer:
				integers = append(integers, j)
			default:
				return nil, false
			}
		}
	}
	return integers, true
}
