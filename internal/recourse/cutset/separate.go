package cutset

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A set grows from one node, each time by the neighbour that leaves the least capacity across its cut, give or take
// some noise (Augerat et al. 1998). Every set on the way is tried.

const (
	// A search grows sets from each node up to maxRounds times, in maxSteps at most.
	maxRounds, maxSteps, stepsPerUnit = 6, 2_000_000, 100
	// leastViolation is in modules.
	leastViolation = 0.02
	// maxPool is how many cuts are kept for all main problems.
	maxPool = 5000
)

// Separate returns up to that many cuts that a solution of the model breaks, the worst first.
// It tries those that any main problem has found before.
func (l *Levels) Separate(ctx context.Context, values []float64, wanted int, rng *rand.Rand) []*Cut {
	n := l.network
	s := &search{Levels: l, values: values, x: values[:len(n.form.In.First)], tried: map[uint64]bool{}}
	s.adder = adder{Network: n, pricing: l.priced}
	s.sums, s.sizes, s.seen = make([]float64, len(n.carriers)), make([]float64, len(n.carriers)), map[string]bool{}
	for _, c := range l.Known() {
		s.try(c)
	}
	s.weigh(rng)
	for round := 0; round < maxRounds && len(s.broken) < 2*wanted; round++ {
		for _, start := range rng.Perm(len(n.nodes)) {
			if s.steps < maxSteps && ctx.Err() == nil {
				s.grow(ctx, start, round, rng)
			}
		}
	}
	work.Spend(ctx, 1+s.steps/stepsPerUnit)
	slices.SortStableFunc(s.broken, func(a, b brokenCut) int { return cmp.Compare(b.depth, a.depth) })
	cuts := make([]*Cut, min(len(s.broken), wanted))
	for i := range cuts {
		cuts[i] = n.remember(s.broken[i].Cut)
	}
	return cuts
}

// Known lists the cuts that any main problem has taken, oldest first.
func (l *Levels) Known() []*Cut {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	return slices.Clip(l.network.pool)
}

func (n *Network) remember(c *Cut) *Cut {
	n.mu.Lock()
	defer n.mu.Unlock()
	if key := c.key(); !n.known[key] && len(n.pool) < maxPool {
		n.known[key], n.pool = true, append(n.pool, c)
	}
	return c
}

type brokenCut struct {
	*Cut
	depth float64 // the violation, over the length of its row
}

type search struct {
	*Levels
	adder
	values, x []float64
	weights   []float64 // by capacity, in typical ones
	supplies  []bool    // by node
	marks     []uint64  // by node; their sum names a set
	tried     map[uint64]bool
	seen      map[string]bool
	broken    []brokenCut
}

func (s *search) weigh(rng *rand.Rand) {
	var bought []float64
	for _, capacity := range s.capacities {
		weight := capacity.At(s.x, s.form.In.Set.Centre)
		if s.weights = append(s.weights, weight); weight > 0 {
			bought = append(bought, weight)
		}
	}
	if slices.Sort(bought); len(bought) > 0 {
		for i := range s.weights {
			s.weights[i] /= bought[len(bought)/2]
		}
	}
	for node := range s.nodes {
		list, surplus := s.aggregates(s.joined(map[int][]milp.Term{}, node))
		s.supplies, s.marks = append(s.supplies, surplus && list == nil), append(s.marks, rng.Uint64())
	}
}

func (s *search) joined(byGood map[int][]milp.Term, node int) map[int][]milp.Term {
	for _, line := range s.nodes[node] {
		byGood[s.good[line]] = append(byGood[s.good[line]], milp.Term{Index: line, Coef: s.unit[line]})
	}
	return byGood
}

// unlimited is the weight of an arc that has no capacity, so that no cut crosses it.
const unlimited = 1e3

func (s *search) weightOf(e edge) float64 {
	if e.capacity == none {
		return unlimited
	}
	return s.weights[e.capacity]
}

// grow leaves out the nodes that supply, in two rounds of three. The first round has next to no noise.
func (s *search) grow(ctx context.Context, node, round int, rng *rand.Rand) {
	inside, byGood, noise := make([]bool, len(s.nodes)), map[int][]milp.Term{}, 0.01+0.3*float64(round)
	var frontier []int
	var mark uint64
	for s.steps < maxSteps {
		inside[node], byGood = true, s.joined(byGood, node)
		if mark += s.marks[node]; !s.tried[mark] {
			s.tried[mark] = true
			s.trySet(ctx, byGood)
		}
		for _, e := range s.edges[node] {
			if !inside[e.to] && !slices.Contains(frontier, e.to) && (round%3 == 2 || !s.supplies[e.to]) {
				frontier = append(frontier, e.to)
			}
		}
		if len(frontier) == 0 {
			return
		}
		best, least := 0, math.Inf(1)
		for at, next := range frontier {
			change := noise * rng.Float64()
			for _, e := range s.edges[next] {
				if inside[e.to] {
					change -= s.weightOf(e)
				} else if e.capacity != none {
					change += s.weightOf(e) * float64(round%2)
				}
			}
			if s.steps += len(s.edges[next]); change < least {
				best, least = at, change
			}
		}
		node = frontier[best]
		frontier = slices.Delete(frontier, best, best+1)
	}
}

func (s *search) trySet(ctx context.Context, byGood map[int][]milp.Term) {
	list, _ := s.aggregates(byGood)
	for _, sum := range list {
		if shortage, xi := s.inWorstScenario(ctx, sum, s.x); xi != nil {
			for _, c := range s.roundings(shortage, sum.price, xi, s.x) {
				s.try(c)
			}
		}
	}
}

func (s *search) try(c *Cut) {
	modules := 0.0
	for _, t := range c.modules {
		modules += t.Coef * s.x[t.Index]
	}
	if modules > c.enough-leastViolation {
		return
	}
	if violation := -s.slack(c, s.values); violation > leastViolation && !s.seen[c.key()] {
		s.seen[c.key()] = true
		s.broken = append(s.broken, brokenCut{c, violation / math.Sqrt(float64(len(c.modules)))})
	}
}
