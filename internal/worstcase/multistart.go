package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// When ξ reaches the constraints, Q(x, ·) jumps wherever a plan stops being feasible. Along a line it is a sawtooth on
// a trend. The trend leads to a corner of Ξ, and the highest teeth mostly lie on the edges that leave that corner.
//
// So, where second stages are cheap: solve the corners and some other scenarios roughly, then points that differ from
// the worst corner in one parameter, and search locally from the worst of all these. That proves no guarantee. The
// choice of starts is our own.

// The starts, besides the corners of Ξ.
const (
	stressStarts = 8
	hintStarts   = 8
	randomStarts = 16
	edgeStarts   = 16
	// edgeReach is the share of an edge that is sampled. Farther out, the trend outweighs any tooth.
	edgeReach = 1.0 / 3
	// rankingGap is the relative accuracy that is enough to rank the starts.
	rankingGap = 1e-3
	// More local searches than these mostly reach the same local maxima.
	localSearches = 2
)

var multistart = Prover{
	Name:  "multistart",
	Needs: need.All{need.Knapsack, need.HardWorstCase},
	begin: func(hints [][]float64) steps { return &starts{hints: hints, untried: hints} },
}

type starts struct {
	hints   [][]float64
	untried waitlist
}

func (s *starts) next(t *trial) (finished bool) {
	if len(s.untried) > 0 {
		s.untried.tryNext(t)
		return false
	}
	ranked := s.rank(t)
	t.probeBriefly(ranked[0])
	for _, start := range ranked[:min(len(ranked), localSearches)] {
		t.searchLocally(start)
	}
	return !t.over()
}

// rank returns at least one start, the worst first.
func (s *starts) rank(t *trial) [][]float64 {
	corners := t.solveRoughly(t.corners())
	others := slices.Concat(s.hints[:min(len(s.hints), hintStarts)], t.alongEdges(uncertainty.Worst(corners, 1)[0]))
	if t.score.Scenario != nil {
		others = append(others, t.score.Scenario)
	}
	for range randomStarts {
		others = append(others, t.in.Set.Sample(t.rng))
	}
	all := append(corners, t.solveRoughly(others)...)
	return slices.CompactFunc(uncertainty.Worst(all, len(all)), slices.Equal)
}

func (t *trial) corners() [][]float64 {
	corners := slices.Concat(StressScenarios(t.ctx, t.in, t.x, stressStarts), t.in.Set.Corners)
	for _, xi := range t.fewCorners() {
		if !uncertainty.Listed(corners, xi) {
			corners = append(corners, xi)
		}
	}
	return corners
}

// solveRoughly solves at least the first of the points.
func (t *trial) solveRoughly(points [][]float64) (solved []uncertainty.Rated) {
	for _, xi := range points {
		if t.over() && len(solved) > 0 {
			break
		}
		reply := t.oracle.Solve(t.ctx, t.x, xi, recourse.Within(t.margin(rankingGap)))
		solved = append(solved, uncertainty.Rated{Scenario: xi, Value: reply.Cost})
	}
	return solved
}

// alongEdges draws points of Ξ that differ from a corner in one parameter, at evenly spread distances.
func (t *trial) alongEdges(corner []float64) (points [][]float64) {
	set, order := t.in.Set, t.rng.Perm(len(corner))
	for i := range edgeStarts {
		k := order[i%len(order)]
		share := edgeReach * (float64(i) + t.rng.Float64()) / edgeStarts
		far := set.Toward(k, set.Lower[k]+set.Upper[k]-2*corner[k])
		xi := slices.Clone(corner)
		xi[k] += share * (far - xi[k])
		if set.Integer[k] {
			xi[k] = corner[k] + math.Copysign(math.Ceil(math.Abs(xi[k]-corner[k])), far-corner[k])
		}
		if set.Contains(xi) {
			points = append(points, xi)
		}
	}
	return points
}
