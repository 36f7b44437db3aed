// Package generate draws problems with continuous recourse. They are general problems, with no family or format of
// their own.
package generate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
)

// maxCells bounds units times hours, and depots times customers.
const maxCells = 200_000

func checkSize(first, second string, rows, columns int) error {
	if rows < 1 || columns < 1 || rows > maxCells/columns {
		return fault.Inputf("%d %s and %d %s: each must be at least 1, and their product at most %d", rows, first, columns, second, maxCells)
	}
	return nil
}

type drawing struct {
	*problem.Builder
	rng *rand.Rand
}

func newDrawing(name string, seed uint64) drawing {
	return drawing{problem.NewBuilder(name), rand.New(rand.NewPCG(seed, 0))}
}

// whole draws a whole number from a range.
func (d drawing) whole(lowest, highest float64) float64 {
	return math.Round(lowest + d.rng.Float64()*(highest-lowest))
}

func indexed(name string, indices ...int) string {
	for _, index := range indices {
		name += fmt.Sprint("_", index+1)
	}
	return name
}

func nonnegative() problem.Domain { return problem.Continuous(0, math.Inf(1)) }
