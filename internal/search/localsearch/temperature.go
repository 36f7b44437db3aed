package localsearch

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// temperature is relative to the cost.
type temperature float64

const (
	// worseningShare is the share of the moves that are accepted although they raise the cost.
	worseningShare = 0.04
	// adaptation is how much, relative to itself, one move changes the temperature at most.
	adaptation = 0.1
	// It starts low, so that a search of few moves is a descent.
	firstTemperature, highestTemperature = 1e-4, 1
)

// cutoff draws the cost that the next move must stay below.
func (t *temperature) cutoff(ctx context.Context, cost float64, rng *rand.Rand) float64 {
	work.Spend(ctx, 1)
	return cost + float64(*t)*max(math.Abs(cost), 1)*rng.ExpFloat64() // costs are scaled to about 1 each
}

// adapt records what became of a move of some kind.
func (t *temperature) adapt(kind *moves.Success, isTaken, isWorse bool) {
	if kind.Note(isTaken); !isTaken {
		*t = min(*t*(1+adaptation*worseningShare), highestTemperature)
		return
	}
	if isWorse {
		*t *= 1 - adaptation*(1-worseningShare)
	}
}
