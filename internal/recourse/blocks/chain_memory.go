package blocks

import (
	"slices"
	"sync/atomic"
)

// Memory keeps the rules that last proved a bound. Decisions differ little, so the next one starts from those.
// Its zero value is ready, and goroutines may share it.
type Memory struct{ latest atomic.Pointer[rules] }

type rules struct {
	shape  []int // tells whether they fit another split
	order  []int // of the blocks
	values []float64
}

// shapeOf names the blocks that each handover joins, and its first column.
func (s *Split) shapeOf(handovers []*handover) []int {
	shape, number := []int{len(s.blocks)}, s.numbers()
	for _, h := range handovers {
		shape = append(shape, number[h.block], number[s.blockOf[h.line]], s.targets[h.terms[0].Index].source)
	}
	return shape
}

func (s *Split) numbers() map[*block]int {
	number := make(map[*block]int, len(s.blocks))
	for i, b := range s.blocks {
		number[b] = i
	}
	return number
}

// recall returns nil unless it has rules of that shape.
func (m *Memory) recall(shape []int) *rules {
	if known := m.latest.Load(); known != nil && slices.Equal(known.shape, shape) {
		return known
	}
	return nil
}
