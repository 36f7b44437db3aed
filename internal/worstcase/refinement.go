package worstcase

import "github.com/neur2ro-go/neur2ro/internal/robust/traits"

// An exact adversary is only as exact as its second stages. Where those are solved roughly, to keep the search moving,
// it leaves that much between floor and guarantee. Running it again with a finer tolerance closes the rest.

type refinement struct{}

// finerShare puts the tolerance of each solve well inside the aim's.
const finerShare = 0.1

func (refinement) Name() string { return "refinement" }

func (refinement) Applies(t *traits.Traits) bool {
	return t.Exact() && t.HardRecourse() && !rankedScan{}.Applies(t)
}

func (refinement) begin(hints [][]float64) steps { return &refined{hints: hints} }

type refined struct {
	hints     [][]float64
	adversary steps
}

func (r *refined) next(t *trial) (finished bool) {
	if r.adversary == nil {
		r.adversary = t.adversary.begin(r.hints)
	}
	t.accuracy = finerShare * t.aim.Tolerance
	return r.adversary.next(t)
}
