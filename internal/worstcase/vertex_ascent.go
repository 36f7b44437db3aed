package worstcase

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// Under linear recourse, ascents from vertex to vertex (Konno 1976) take a few pivots each; see [lp.Ascent]. They start
// from the hints, from the worst corner of the box, where all trouble shows at once, and from random vertices.
// Then the worst scenario is kicked in each parameter, and the limits that the kicks have strained give new starts.
// That goes on until a round gains nothing. It proves no guarantee.

var vertexAscent = Prover{
	Name: "vertex_ascent",
	Needs: need.All{need.That("fixed recourse, and a set too large to scan", func(t *traits.Traits) bool {
		return t.Branchable() || t.CurvedLinearRecourse() || t.UnlistedIntegerRecourse()
	})},
	begin: func(hints [][]float64) steps { return &vertexSearch{starts: slices.Clone(hints)} },
}

const (
	randomVertices = 4
	// maxKicks bounds a round of kicks where the parameters are very many.
	maxKicks = 128
)

type vertexSearch struct {
	ascent *lp.Ascent
	starts [][]float64
	corner []float64 // of the box, until it is tried
	kicks  []int     // left in this round
	before float64   // the worst cost when it began
	probed float64
}

func (v *vertexSearch) next(t *trial) (finished bool) {
	solver := t.oracle.Linear()
	if v.ascent == nil {
		v.ascent = lp.NewAscent(t.x)
		v.before, v.probed = v.ascent.Worst(), v.ascent.Worst()
		v.starts, v.corner = append(v.starts, t.in.Set.Centre), t.in.Set.Corner(solver.Harm(t.x))
		for range randomVertices {
			v.starts = append(v.starts, t.in.Set.SampleExtreme(t.ctx, t.rng))
		}
	}
	switch worst := v.ascent.Worst(); {
	case worst > v.probed:
		if t.probe(t.ctx, v.ascent.Maxima[0].Scenario, t.score.Cost); !t.cutShort() {
			v.probed = worst
		}
	case v.corner != nil && (len(v.ascent.Maxima) > 0 || len(v.starts) == 0):
		if v.ascent.FromOutside(t.ctx, solver, v.corner); !t.cutShort() {
			v.corner = nil
		}
	case len(v.starts) > 0:
		if v.ascent.From(t.ctx, solver, v.starts[0]); !t.cutShort() {
			v.starts = v.starts[1:]
		}
	case len(v.kicks) > 0:
		if v.ascent.Kick(t.ctx, solver, v.ascent.Maxima[0].Scenario, v.kicks[0]); !t.cutShort() {
			v.kicks = v.kicks[1:]
		}
		if len(v.kicks) == 0 {
			v.starts = v.ascent.Strained(t.ctx, solver)
		}
	case worst > v.before+t.margin(leastRise):
		v.before, v.kicks = worst, v.ascent.Relevant(solver)
		t.rng.Shuffle(len(v.kicks), func(a, b int) { v.kicks[a], v.kicks[b] = v.kicks[b], v.kicks[a] })
		v.kicks = v.kicks[:min(len(v.kicks), maxKicks, t.traits.Kicks())]
	default:
		return true
	}
	return false
}

// ascendFrom probes a scenario, which may be nil, and the local maximum above it.
func (t *trial) ascendFrom(xi []float64) {
	ascent := lp.NewAscent(t.x)
	if ascent.From(t.ctx, t.oracle.Linear(), xi); ascent.Worst() > t.score.Cost {
		t.probe(t.ctx, ascent.Maxima[0].Scenario, t.score.Cost)
	}
}
