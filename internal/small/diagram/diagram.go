// Package diagram solves a MILP of small width by dynamic programming, as a decision diagram (Bergman, Cire, van Hoeve
// and Hooker 2016). The columns get their values in an order that keeps few rows open. A state is the activity of
// those rows, and one that costs no more and leaves as much room in each dominates another.
//
// A continuous column must be forced when its turn comes: a stock by its balance, or a time by the rows that push it.
//
// Where a layer is too wide, a restricted diagram drops the least promising states, and ends with a plan. A relaxed one
// merges them, and ends with a bound. Prices on the rows give each state a Lagrangian bound, which prunes and ranks it.
package diagram

import (
	"context"
	"math"
	"math/bits"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// Solver holds the layers of one model at a time.
type Solver struct {
	*reduced.Model
	layout
	sieve
	stride int

	states, next []float64 // each is its slots, its cost and its last choice
	choices      []choice
	plan         []float64

	rowPrices  []float64
	slotPrices [maxSlots]float64
	ahead      []float64 // by layer: the part of a state's bound that it does not change
	floor      float64   // the least bound of a state that was set aside
	operations int
}

// choice is a value other than the lower bound, of a column that is not forced.
type choice struct {
	previous, layer int32
	value           float64
}

const noChoice = -1

// Start lays a model out in an order of its columns. It reports whether that suits a diagram.
func (s *Solver) Start(m *reduced.Model, order []int) bool {
	s.Model = m
	if !s.lay(m, order) {
		return false
	}
	s.stride = s.slots + 2
	return true
}

// SetPrices takes a multiplier for each row: positive for its upper limit, negative for its lower one. Any will do.
func (s *Solver) SetPrices(prices []float64) {
	s.rowPrices, s.ahead = reduced.Sized(s.rowPrices, len(s.rows)), reduced.Sized(s.ahead, len(s.layers))
	for i, r := range s.rows {
		if s.rowPrices[i] = r.sign * prices[i]; s.rowPrices[i] < 0 && math.IsInf(r.lower, -1) {
			s.rowPrices[i] = 0
		}
	}
	sum, size := s.Offset, math.Abs(s.Offset)
	for p := len(s.layers) - 1; p >= 0; p-- {
		s.ahead[p] = sum - 1e-14*size
		own := &s.layers[p]
		cost := own.Cost
		for _, t := range own.touches {
			price, limit := s.rowPrices[t.row], s.rows[t.row].upper
			if cost += price * t.coef; price < 0 {
				limit = s.rows[t.row].lower
			}
			if t.closes {
				sum, size = sum-price*limit, size+math.Abs(price*limit)
			}
		}
		if math.Abs(cost) <= noise*(1+math.Abs(own.Cost)) && math.IsInf(own.Upper-own.Lower, 0) {
			continue
		}
		least, _ := own.Ends(cost)
		sum, size = sum+least, size+math.Abs(least)
	}
}

// noise is a reduced cost that counts as 0 on a column without a bound.
const noise = 1e-10

// Pass is one run over the layers.
type Pass struct {
	Width int
	Relax bool // it merges the states beyond the width, and does not drop them
}

// Run adds what a pass finds to the progress. It reports the operations done.
func (s *Solver) Run(ctx context.Context, p *reduced.Progress, pass Pass) (operations int) {
	s.states, s.choices = reduced.Filled(s.states, s.stride, 0), s.choices[:0]
	s.states[s.slots+1], s.floor, s.operations = noChoice, math.Inf(1), 0
	clear(s.slotPrices[:])
	sifted := 1
	for at := range s.layers {
		own := &s.layers[at]
		s.expand(own, at)
		for _, t := range own.touches {
			s.slotPrices[t.slot] = s.rowPrices[t.row]
		}
		// States seldom meet before a row closes, and a forced column adds none.
		count, isLast := s.count(), at == len(s.layers)-1
		if !isLast && count > sifted && (count > 4*max(sifted, 8) || own.closes && !s.layers[at+1].isForced) {
			s.sift(own, s.ahead[at], p, pass)
			if sifted = s.count(); ctx.Err() != nil {
				return s.operations
			}
		}
		sifted = min(sifted, count)
	}
	s.finish(p)
	return s.operations
}

func (s *Solver) count() int { return len(s.states) / s.stride }

func (s *Solver) state(i int) []float64 { return s.states[i*s.stride:][:s.stride] }

// expand changes each state in place for its first value, and appends a copy for each further one.
func (s *Solver) expand(own *layer, at int) {
	count, kept := s.count(), 0
	s.next = s.next[:0]
	for i := range count {
		state := s.state(i)
		first, last := own.values(state)
		if first > last {
			continue
		}
		for value := first + 1; value <= last && !own.isForced; value++ {
			s.next = append(s.next, state...)
			s.choose(own, at, s.next[len(s.next)-s.stride:], value)
		}
		if s.choose(own, at, state, first); kept < i {
			copy(s.state(kept), state)
		}
		kept++
	}
	s.states = append(s.states[:kept*s.stride], s.next...)
	s.operations += (count + len(s.next)/s.stride) * (8 + 4*len(own.touches))
}

func (s *Solver) choose(own *layer, at int, state []float64, value float64) {
	own.apply(state, value)
	state[s.slots] += own.Cost * value
	if !own.isForced && value != own.Lower {
		s.choices = append(s.choices, choice{int32(state[s.slots+1]), int32(at), value})
		state[s.slots+1] = float64(len(s.choices) - 1)
	}
}

// bound is the least cost of any plan through a state.
func (s *Solver) bound(state []float64, priced uint64, ahead float64) float64 {
	bound := ahead + state[s.slots]
	for ; priced != 0; priced &= priced - 1 {
		slot := bits.TrailingZeros64(priced)
		bound += s.slotPrices[slot] * state[slot]
	}
	return bound
}

func (s *Solver) finish(p *reduced.Progress) {
	var best []float64
	for i := range s.count() {
		if state := s.state(i); best == nil || state[s.slots] < best[s.slots] {
			best = state
		}
	}
	if best != nil {
		if s.floor = min(s.floor, s.Offset+best[s.slots]); s.replay(int32(best[s.slots+1])) {
			p.Offer(s.plan, s.Cost(s.plan))
		}
	}
	p.Raise(s.floor)
}

// replay follows a list of choices from the root. It reports whether they make a plan, as those of a merged state may
// not.
func (s *Solver) replay(last int32) bool {
	s.plan = reduced.Sized(s.plan, len(s.Columns))
	for j, c := range s.Columns {
		s.plan[j] = c.Lower
	}
	for ; last != noChoice; last = s.choices[last].previous {
		s.plan[s.layers[s.choices[last].layer].number] = s.choices[last].value
	}
	s.next = reduced.Filled(s.next, s.stride, 0)
	for at := range s.layers {
		own := &s.layers[at]
		first, last := own.values(s.next)
		if own.isForced {
			s.plan[own.number] = first + 0
		}
		if s.plan[own.number] < first || s.plan[own.number] > last {
			return false
		}
		own.apply(s.next, s.plan[own.number])
	}
	return true
}
