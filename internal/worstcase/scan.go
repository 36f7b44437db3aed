package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// If a list of scenarios holds a worst one, the costliest of their plans is the worst case. A finite Ξ is such a
// list. So are the vertices of a polytope, where Q(x, ·) is convex (Rockafellar 1970, section 32).

var scenarioScan = Prover{
	Name:      "scenario_scan",
	Needs:     need.All{need.ListedSet},
	Exact:     true,
	CostAlone: true,
	begin:     newScan,
}

var vertexScan = Prover{
	Name:  "vertex_scan",
	Needs: need.All{need.ListedVertices},
	Exact: true,
	begin: newScan,
}

// DecidingScenarios lists scenarios among which every decision has a worst one, or returns nil if it knows none.
func DecidingScenarios(in *twostage.Instance, t *traits.Traits) [][]float64 {
	if t.ConvexCost {
		return in.Vertices(math.MaxInt)
	}
	return in.Set.Points
}

type scan struct {
	hints   waitlist
	served  int     // scenarios that have a plan
	largest float64 // of those plans
}

func newScan(hints [][]float64) steps { return &scan{hints: hints, largest: math.Inf(-1)} }

func (s *scan) next(t *trial) (finished bool) {
	if len(s.hints) > 0 {
		s.hints.tryNext(t)
		return false
	}
	scenarios := DecidingScenarios(t.in, t.traits)
	reply := t.probe(t.ctx, scenarios[s.served], t.score.Cost)
	if t.gaveUp(reply) || t.cutShort() && reply.Cost > t.score.Cost {
		return false
	}
	s.largest = max(s.largest, reply.Cost)
	s.served++
	if s.served < len(scenarios) {
		return false
	}
	t.guarantee(s.largest)
	return true
}
