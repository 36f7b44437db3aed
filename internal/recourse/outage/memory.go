package outage

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
)

// Memory holds plans and directions for all decisions and cores. They are only proposals, so it does no harm if one was
// made for another decision, or two sets have the same key. The zero value is empty.
type Memory struct {
	mu         sync.RWMutex
	plans      map[uint64]Plan
	directions map[[2]int]Plan // by failure and target
	attacks    []attack        // the costliest first

	roomy   spares[*checked.LP]
	detours spares[*detourLP]
}

// spares are warm-started LPs that nobody is using.
type spares[T any] struct {
	mu   sync.Mutex
	free []T
}

func (s *spares[T]) take(fresh func() T) T {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.free) - 1
	if last < 0 {
		return fresh()
	}
	own := s.free[last]
	s.free = s.free[:last]
	return own
}

func (s *spares[T]) put(own T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, own)
}

// attack is a set of failures, and the least that it was found to cost.
type attack struct {
	set  []int
	cost float64
}

const maxAttacks = 4096

// Note remembers what a set costs.
func (m *Memory) Note(set []int, cost float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	costlierFirst := func(a attack, cost float64) int { return cmp.Compare(cost, a.cost) }
	at, _ := slices.BinarySearchFunc(m.attacks, cost, costlierFirst)
	m.attacks = slices.Insert(m.attacks, at, attack{slices.Clone(set), cost})
	m.attacks = m.attacks[:min(len(m.attacks), maxAttacks)]
}

// Ranked returns some failures in the order in which they first occur in the costliest sets.
func (m *Memory) Ranked(failures []int) []int {
	m.mu.RLock()
	defer m.mu.RUnlock()
	ranks := map[int]int{} // below 0, so that all others come last
	for at, a := range slices.Backward(m.attacks) {
		for _, k := range a.set {
			ranks[k] = at - len(m.attacks)
		}
	}
	return slices.SortedStableFunc(slices.Values(failures), func(a, b int) int { return ranks[a] - ranks[b] })
}

// Costliest returns the set that cost most among those within some failures, which are sorted; or nil.
func (m *Memory) Costliest(failures []int) []int {
	m.mu.RLock()
	defer m.mu.RUnlock()
	isHarmless := func(k int) bool {
		_, listed := slices.BinarySearch(failures, k)
		return !listed
	}
	for _, a := range m.attacks {
		if !slices.ContainsFunc(a.set, isHarmless) {
			return a.set
		}
	}
	return nil
}

const (
	// maxNumbers bounds the plans, at 128 MB.
	maxNumbers = 1 << 24
	// maxSubsetOf is the size of a set up to which all of its subsets are looked up.
	maxSubsetOf = 6
)

// hash spreads a number over 64 bits, as SplitMix64 does. The key of a set is the sum over its members.
func hash(k int) uint64 {
	z := (uint64(k) + 1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	return z ^ z>>27
}

func keyOf(set []int, without uint) (key uint64) {
	for i, k := range set {
		if without>>i&1 == 0 {
			key += hash(k)
		}
	}
	return key
}

// Keep remembers a plan for a set, if there is room.
func (m *Memory) Keep(set []int, plan Plan) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.plans == nil {
		m.plans = map[uint64]Plan{}
	}
	if key := keyOf(set, 0); len(m.plans)*len(plan) < maxNumbers || m.plans[key] != nil {
		m.plans[key] = plan
	}
}

func (m *Memory) plan(key uint64) Plan {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.plans[key]
}

// omissions lists, for each size of a set, the members that its subsets leave out, the fewest first.
var omissions = func() (all [maxSubsetOf + 1][]uint) {
	for size := range all {
		for without := range uint(1) << size {
			all[size] = append(all[size], without)
		}
		slices.SortStableFunc(all[size], func(a, b uint) int { return bits.OnesCount(a) - bits.OnesCount(b) })
	}
	return all
}()

// within yields the plans of a set and of its subsets, the largest first.
func (m *Memory) within(set []int) iter.Seq[Plan] {
	return func(yield func(Plan) bool) {
		for _, without := range omissions[min(len(set), maxSubsetOf)] {
			if plan := m.plan(keyOf(set, without)); plan != nil && !yield(plan) {
				return
			}
		}
	}
}

// direction returns that of a pin, from a search if it is not known. One that was cut short is not kept.
func (m *Memory) direction(p *pin, seek func() (direction Plan, sought bool)) (direction Plan, sought bool) {
	key := [2]int{p.failure, p.target}
	m.mu.RLock()
	direction, sought = m.directions[key]
	m.mu.RUnlock()
	if sought {
		return direction, true
	}
	if direction, sought = seek(); sought {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.directions == nil {
			m.directions = map[[2]int]Plan{}
		}
		m.directions[key] = direction
	}
	return direction, sought
}
