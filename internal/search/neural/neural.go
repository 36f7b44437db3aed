// Package neural makes the paper's method a stage: its iterates become candidates, and its adversary's scenarios
// seed the pool. No value of the network reaches the ledger.
package neural

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Name is what its decisions are entered under.
const Name = "neural"

// Network runs neural CCG, and passes on each iterate with its adversary's scenario.
type Network func(ctx context.Context, iterate func(x, scenario []float64))

// Model is what the stages take from one. Either may be nil.
type Model struct {
	Guesser Guesser
	Network Network
}

// Stage runs the network of a model that makes no guess.
type Stage struct{ Model }

// Name implements [search.Stage].
func (Stage) Name() string { return Name }

// Role implements [search.Stage]. An estimate saves little where the true value takes microseconds.
func (s Stage) Role(t *traits.Traits) search.Role {
	switch {
	case s.Network == nil || s.Guesser != nil:
		return search.None
	case t.KnapsackShaped || t.LeadsByCuts():
		return search.Support
	}
	return search.Lead
}

// Tasks implements [search.Stage].
func (s Stage) Tasks(*ledger.Ledger, int) []search.Task { return search.OneShot(Name, s.propose) }

func (s Stage) propose(ctx context.Context, j *ledger.Judge) (decisions [][]float64) {
	s.Network(ctx, func(x, scenario []float64) {
		j.AddScenario(scenario, false)
		j.Standby(x, Name, math.Inf(1))
		decisions = append(decisions, x)
	})
	return decisions
}
