package diagram

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// States are taken by rising cost, and each is held against those that were kept. A summary settles most pairs: a bit
// for each slot that is above the least of its layer, a hash of the slots that must be equal, and one real activity.

type sieve struct {
	ranked, spare []ranked
	kept          []summary
	latest        []int32 // by hash of a summary: the last such state that was kept, plus 1
	lowest        [maxSlots]float64
	aheadNow      float64 // that of the layer in hand
}

type ranked struct {
	cost, bound float64
	state       int32
}

type summary struct {
	above   uint64
	lead    float64
	hash    uint32
	ranked  int32
	earlier int32 // with the same place in latest, plus 1
}

const (
	// A state is held against the nearest states in cost, and against the nearest with its own summary.
	nearest, nearestAlike = 192, 48
	// equal is the difference of two activities that is only rounding.
	equal = 1e-13
)

// sift removes the states that are of no interest or dominated, and those beyond the width.
func (s *Solver) sift(own *layer, ahead float64, p *reduced.Progress, pass Pass) {
	s.rank(own, ahead, p)
	lead := s.survey(own)
	s.kept = s.kept[:0]
	s.latest = reduced.Filled(s.latest, 1<<bits.Len(uint(len(s.ranked))), 0)
	for at, r := range s.ranked {
		sum := s.summarize(own, s.state(int(r.state)), lead)
		place := &s.latest[((sum.above^uint64(sum.hash))*0x9e3779b97f4a7c15>>33)&uint64(len(s.latest)-1)]
		if sum.ranked, sum.earlier = int32(at), *place; !s.isDominated(own, &sum) {
			s.kept = append(s.kept, sum)
			*place = int32(len(s.kept))
		}
	}
	s.operations += len(s.ranked) * (40 + 3*bits.OnesCount64(own.open))
	s.spare = s.spare[:0]
	for _, sum := range s.kept {
		s.spare = append(s.spare, s.ranked[sum.ranked])
	}
	if len(s.spare) > pass.Width {
		s.spare = s.cut(own, s.spare, pass)
	}
	s.next = s.next[:0]
	for _, r := range s.spare {
		s.next = append(s.next, s.state(int(r.state))...)
	}
	s.states, s.next = s.next, s.states
}

// rank lists the states that may lead below the level, by cost.
func (s *Solver) rank(own *layer, ahead float64, p *reduced.Progress) {
	priced, level := own.open, p.Level()
	for slot, price := range s.slotPrices[:s.slots] {
		if price == 0 {
			priced &^= 1 << slot
		}
	}
	s.ranked = s.ranked[:0]
	for i := range s.count() {
		state := s.state(i)
		bound := s.bound(state, priced, 0)
		if all := p.Round(bound + ahead); all >= level {
			s.floor = min(s.floor, all)
		} else {
			s.ranked = append(s.ranked, ranked{state[s.slots], bound, int32(i)})
		}
	}
	s.sortByCost()
	s.aheadNow = ahead
}

// sortByCost merges the runs that are there already, since each value of a column keeps the order of the layer before.
func (s *Solver) sortByCost() {
	endOfRun := func(from int) int {
		for from++; from < len(s.ranked) && s.ranked[from].cost >= s.ranked[from-1].cost; {
			from++
		}
		return min(from, len(s.ranked))
	}
	for endOfRun(0) < len(s.ranked) {
		s.spare = s.spare[:0]
		for from := 0; from < len(s.ranked); {
			middle := endOfRun(from)
			end := endOfRun(middle)
			a, b := s.ranked[from:middle], s.ranked[middle:end]
			for len(a) > 0 && len(b) > 0 {
				if a[0].cost <= b[0].cost {
					s.spare, a = append(s.spare, a[0]), a[1:]
				} else {
					s.spare, b = append(s.spare, b[0]), b[1:]
				}
			}
			s.spare, from = append(append(s.spare, a...), b...), end
		}
		s.ranked, s.spare = s.spare, s.ranked
	}
}

// survey finds the least of each slot. It returns the slot that most often differs from one state to the next.
func (s *Solver) survey(own *layer) (lead int) {
	most := -1
	for open := own.open &^ own.exact; open != 0; open &= open - 1 {
		slot, lowest, before, changes := bits.TrailingZeros64(open), math.Inf(1), 0.0, 0
		for _, r := range s.ranked {
			value := s.states[int(r.state)*s.stride+slot]
			if value < lowest {
				lowest = value
			}
			if value != before {
				before, changes = value, changes+1
			}
		}
		if s.lowest[slot] = lowest + equal; changes > most {
			lead, most = slot, changes
		}
	}
	return lead
}

func (s *Solver) summarize(own *layer, state []float64, lead int) (sum summary) {
	for open := own.open &^ own.exact; open != 0; open &= open - 1 {
		if slot := bits.TrailingZeros64(open); state[slot] > s.lowest[slot] {
			sum.above |= 1 << slot
		}
	}
	for exact := own.exact; exact != 0; exact &= exact - 1 {
		const grid, shift = 1 << 24, 0.318 // so that round numbers lie well inside a cell
		sum.hash = (sum.hash^uint32(int64(math.Floor(state[bits.TrailingZeros64(exact)]*grid+shift))))*0x9e3779b1 + 1
		sum.hash ^= sum.hash >> 15
	}
	sum.lead = state[lead]
	return sum
}

func (s *Solver) isDominated(own *layer, sum *summary) bool {
	state, lead := s.state(int(s.ranked[sum.ranked].state)), sum.lead+equal
	tries := 0
	for at := sum.earlier; at != 0 && tries < nearestAlike; at, tries = s.kept[at-1].earlier, tries+1 {
		if other := &s.kept[at-1]; other.lead <= lead && other.hash == sum.hash && s.dominates(own, other, state) {
			return true
		}
	}
	if own.exact == own.open {
		return false
	}
	window := s.kept[max(len(s.kept)-nearest, 0):]
	for at := len(window) - 1; at >= 0; at-- {
		other := &window[at]
		if other.above&^sum.above == 0 && other.lead <= lead && other.hash == sum.hash && s.dominates(own, other, state) {
			s.operations += tries + len(window) - at
			return true
		}
	}
	s.operations += tries + len(window)
	return false
}

func (s *Solver) dominates(own *layer, kept *summary, state []float64) bool {
	other := s.state(int(s.ranked[kept.ranked].state))
	for open := own.open; open != 0; open &= open - 1 {
		slot := bits.TrailingZeros64(open)
		if more := other[slot] - state[slot]; more > equal || more < -equal && own.exact>>slot&1 == 1 {
			return false
		}
	}
	return true
}

// cut leaves as many states as the width allows, or a few more.
func (s *Solver) cut(own *layer, states []ranked, pass Pass) []ranked {
	s.operations += 50 * len(states)
	slices.SortFunc(states, func(a, b ranked) int {
		if a.bound != b.bound {
			return cmp.Compare(a.bound, b.bound)
		}
		return int(a.state - b.state)
	})
	if !pass.Relax {
		s.floor = min(s.floor, states[pass.Width].bound+s.aheadNow)
		return states[:pass.Width]
	}
	// The better half stays as it is. Each other state joins the most similar of the few that were kept last.
	const reach = 16
	half := (pass.Width + 1) / 2
	kept, rest, every := states[:half], states[half:], (len(states)-1)/half
	for i, r := range rest {
		if i%every == 0 {
			kept = append(kept, r)
		} else {
			s.mergeInto(own, kept[max(half, len(kept)-reach):], s.state(int(r.state)))
		}
	}
	return kept
}

// mergeInto gives the nearest of some states the lesser of its own and another's cost and activities. If none agrees
// in the rows with two limits, it gives up the other at its bound.
func (s *Solver) mergeInto(own *layer, candidates []ranked, state []float64) {
	var best []float64
	least := math.Inf(1)
	for _, r := range candidates {
		other, distance := s.state(int(r.state)), 0.0
		for open := own.open; open != 0; open &= open - 1 {
			slot := bits.TrailingZeros64(open)
			apart := math.Abs(other[slot] - state[slot])
			if distance += apart; apart > equal && own.exact>>slot&1 == 1 {
				distance = math.Inf(1)
			}
		}
		if distance < least {
			best, least = other, distance
		}
	}
	s.operations += 2 * len(candidates) * s.slots
	if best == nil {
		s.floor = min(s.floor, s.bound(state, own.open, s.aheadNow))
		return
	}
	for slot, value := range state[:s.slots+1] {
		best[slot] = min(best[slot], value)
	}
}
