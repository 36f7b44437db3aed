package worstcase

import (
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/recent"
)

// culprits are the points that have ended vettings, as steps along coordinates, the latest first. Similar decisions
// mostly fail in the same. It is safe for concurrent use.
type culprits struct {
	mu     sync.Mutex
	points [][]int
}

const maxCulprits = 24

func (c *culprits) list() [][]int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.points)
}

func (c *culprits) add(steps []int) {
	steps = slices.Sorted(slices.Values(steps))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.points = slices.DeleteFunc(c.points, func(own []int) bool { return slices.Equal(own, steps) })
	c.points = recent.Push(c.points, steps, maxCulprits)
}
