// Package neural makes the method of Dumouchelle, Julien, Kurtz and Khalil (2024) a stage: its iterates become
// candidates, and its adversary's scenarios seed the pool. No value of the network reaches the ledger.
package neural

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Name is what its decisions are entered under.
const Name = "neural"

// Network runs neural CCG, and passes on each iterate with its adversary's scenario.
type Network func(ctx context.Context, iterate func(x, scenario []float64))

// Model is what the stages take from one. Any may be nil.
type Model struct {
	Guesser Guesser
	Network Network
	Guide   *Guide
}

// Stage runs the network.
func (m Model) Stage() search.Stage {
	return search.Stage{
		Name:    "neural_ccg",
		FoundBy: Name,
		Needs:   need.All{need.That("a model that you choose", func(*traits.Traits) bool { return m.Network != nil })},
		// A poor model must cost little, and where a good one saves most, [Model.Guided] takes its place.
		Supports: func(*traits.Traits) bool { return true },
		Asks:     true,
		Tasks:    search.OneShot(m.propose),
	}
}

func (m Model) propose(ctx context.Context, j *ledger.Judge) (decisions [][]float64) {
	m.Network(ctx, func(x, scenario []float64) {
		j.AddScenario(scenario, false)
		j.Standby(x, math.Inf(1))
		decisions = append(decisions, x)
	})
	return decisions
}
