// Package tour moves the stops of routes that start and end at a depot, by a table of costs alone.
// The moves are those of Or (1976) and Croes (1958), toward a stop that is near.
package tour

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Table has a cost for each arc, which is +Inf if there is none. The last place is the depot.
// The arc from a stop to itself leaves it out.
type Table struct {
	Places int
	Costs  []float64
	near   [][]int
}

// Depot is its number.
func (t *Table) Depot() int { return t.Places - 1 }

func (t *Table) cost(from, to int) float64 { return t.Costs[from*t.Places+to] }

// neighbours is how many places count as near.
const neighbours = 8

// Prepare must follow any change of the costs.
func (t *Table) Prepare() {
	t.near = slices.Grow(t.near[:0], t.Places)[:t.Places]
	for from := range t.Depot() {
		way := func(to int) float64 { return min(t.cost(from, to), t.cost(to, from)) }
		near := t.near[from][:0]
		for to := range t.Places {
			if to != from && (len(near) < neighbours || way(to) < way(near[neighbours-1])) {
				at, _ := slices.BinarySearchFunc(near, to, func(a, b int) int { return cmp.Compare(way(a), way(b)) })
				near = slices.Insert(near[:min(len(near), neighbours-1)], at, to)
			}
		}
		t.near[from] = near
	}
}

// Routes lists all routes in a row, with the depot before, between and after them.
type Routes []int

// Cost counts the arcs, less what it would cost to leave those stops out.
func (t *Table) Cost(r Routes) (cost float64) {
	for at, to := range r[1:] {
		if cost += t.cost(r[at], to); !math.IsInf(t.cost(to, to), 1) {
			cost -= t.cost(to, to)
		}
	}
	return cost
}

// Insert puts a chain of stops where that costs least.
func (t *Table) Insert(r Routes, chain ...int) Routes {
	best, least := len(r)-1, math.Inf(1)
	for at := 1; at < len(r); at++ {
		if own := t.cost(r[at-1], chain[0]) + t.cost(chain[len(chain)-1], r[at]) - t.cost(r[at-1], r[at]); own < least {
			best, least = at, own
		}
	}
	return slices.Insert(r, best, chain...)
}

// Move changes the routes at random, in place as far as they fit. There must be at least one stop in the table.
func (t *Table) Move(r Routes, rng *rand.Rand) Routes {
	stop := rng.IntN(t.Depot())
	at, kind := slices.Index(r, stop), rng.IntN(16)
	switch {
	case at < 0:
		return t.Insert(r, stop)
	case kind < 2 && !math.IsInf(t.cost(stop, stop), 1):
		return slices.Delete(r, at, at+1)
	}
	other := slices.Index(r, t.near[stop][rng.IntN(len(t.near[stop]))])
	if other <= 0 { // the depot, or a stop that is left out
		other = 1 + rng.IntN(len(r)-2)
	}
	switch low, high := min(at, other), max(at, other); {
	case kind < 3:
		r[at], r[other] = r[other], r[at]
	case kind < 8:
		side := rng.IntN(2)
		slices.Reverse(r[low+side : high+side])
	default:
		r.relocate(at, other+rng.IntN(2), rng)
	}
	return r
}

// relocate moves a stretch that ends or starts at one position to the gap before another. Most are short.
func (r Routes) relocate(at, gap int, rng *rand.Rand) {
	length := 1 + rng.IntN(3)
	if rng.IntN(4) == 0 {
		length = 1 + rng.IntN(len(r))
	}
	from, to := at, min(at+length, len(r)-1)
	if rng.IntN(2) == 0 {
		from, to = max(at+1-length, 1), at+1
	}
	if gap >= from && gap <= to {
		return
	}
	if rng.IntN(2) == 0 {
		slices.Reverse(r[from:to])
	}
	low, middle, high := gap, from, to
	if gap > to {
		low, middle, high = from, to, gap
	}
	slices.Reverse(r[low:middle])
	slices.Reverse(r[middle:high])
	slices.Reverse(r[low:high])
}
