package branch

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
)

// Where continuous variables link the rows, a step of an integer takes an LP to judge. So the plan is improved by
// large-neighbourhood search (Shaw 1998): the integers near one of them in the graph of the rows stay free, and a few
// nodes search those. A neighbourhood grows while they are enough, and else shrinks.

const (
	neighbourhoodNodes        = 40
	firstNeighbourhood, steps = 0.3, 1.15
)

// Improve searches around the best plan for that many operations, and returns how many it did. The search of the whole
// model stays where it is.
func (t *Tree) Improve(ctx context.Context, pseudo *bestfirst.PseudoCosts, operations int) int {
	if t.rng == nil {
		t.rng, t.share = rand.New(rand.NewPCG(5, 13)), firstNeighbourhood
	}
	open, trail, closed := t.open, t.trail, t.closed
	lower, upper := slices.Clone(t.lower), slices.Clone(t.upper)
	t.pseudo, t.operations, t.open, t.trail = pseudo, 0, nil, nil
	for j, c := range t.Columns {
		t.lower[j], t.upper[j] = c.Lower, c.Upper
	}
	for t.operations < operations && !t.progress.Met() && ctx.Err() == nil {
		t.undo(0)
		t.fixOutside(t.neighbourhood())
		t.open = append(t.open[:0], node{depth: len(t.trail), limits: bestfirst.Limits{Variable: asItIs}, bound: math.Inf(-1)})
		for nodes := 0; nodes < neighbourhoodNodes && len(t.open) > 0; nodes++ {
			t.process(ctx, t.pop())
		}
		if t.share /= steps; len(t.open) == 0 {
			t.share = min(t.share*steps*steps, 0.9)
		}
	}
	t.undo(0)
	t.open, t.trail, t.closed = open, trail, closed
	copy(t.lower, lower)
	copy(t.upper, upper)
	return t.operations
}

// neighbourhood grows from a random column, through random rows of the columns that it has.
func (t *Tree) neighbourhood() (free []bool) {
	n := len(t.Columns)
	free = make([]bool, n)
	members := []int{t.rng.IntN(n)}
	for draws := 0; float64(len(members)) < t.share*float64(n) && draws < 20*n; draws++ {
		j := t.rng.IntN(n)
		if rows := t.Entries[members[t.rng.IntN(len(members))]]; len(rows) > 0 {
			terms := t.Rows[rows[t.rng.IntN(len(rows))].Index].Terms
			j = terms[t.rng.IntN(len(terms))].Index
		}
		if t.operations += 20; !free[j] {
			free[j], members = true, append(members, j)
		}
	}
	return free
}

func (t *Tree) fixOutside(free []bool) {
	for j, value := range t.progress.Plan {
		if t.Columns[j].Integer && !free[j] {
			t.narrow(bestfirst.Limits{Variable: j, Lower: value, Upper: value})
		}
	}
}
