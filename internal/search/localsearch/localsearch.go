// Package localsearch improves an integer decision by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983). A move
// is a flip, a swap or an exchange, judged by worst-case values. One that costs Δ more has the chance
//
//	exp(−Δ / temperature).
//
// The random draw comes first and sets a cutoff, so that one scenario refutes most moves. There is no cooling, since
// the search may end at any time. The temperature adapts, so that a steady share of the moves raises the cost.
package localsearch

import (
	"context"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

const (
	// A sieve draws until sievedMoves have each beaten the one before, or maxSieved in all.
	sievedMoves, maxSieved, sievedPerUnit = 4, 1000, 20
)

// Stage searches around the incumbent.
var Stage = search.Stage{
	Name:    "annealing",
	FoundBy: "local_search",
	Needs: need.All{need.That(need.SomeIntegerX.Text, func(t *traits.Traits) bool {
		return t.First.Movable > 0 || t.BlackBox() && t.First.Count > t.First.Integers
	})},
	Asks: true,
	// It leads where no relaxation guides a search. Under linear recourse, single moves suit only a small, integer x,
	// unless a sieve makes them cheap.
	Supports: func(t *traits.Traits) bool {
		isGuided := t.Priceable() || t.HasPlanHeuristic() || t.LinearRecourse && !t.SmallIntegerMaster() && !hasSieve(t)
		return isGuided && !t.BlackBox() && (!t.OwnStage() || !t.CostlyCopy())
	},
	Tasks: chains,
}

func chains(l *ledger.Ledger, cores int) []search.Task {
	shared := sync.OnceValue(func() *moves.Choices {
		if l.Traits.BlackBox() { // nothing else would move a continuous x
			return moves.NewChoices(l.In).Shaking(l.In)
		}
		return moves.NewChoices(l.In)
	})
	return search.Each(cores, func() search.Task { return &chain{choices: shared, temperature: firstTemperature} })
}

// chain is one chain of moves. It jumps to the incumbent whenever that improves.
type chain struct {
	*ledger.Judge
	choices func() *moves.Choices
	moves.Mover
	sieve *sieve // or nil

	cost     float64
	scenario []float64 // the worst for x, which refutes most of its neighbours
	followed float64   // the cutoff when it last looked

	temperature
}

func (c *chain) Work(ctx context.Context, turn search.Turn) search.Outcome {
	c.Judge = turn.Judge
	if c.Exhausted() {
		return search.Idle
	}
	c.Refresh(ctx)
	for c.followIncumbent(ctx) {
		c.step(ctx)
		if turn.Over() {
			return search.Worked
		}
	}
	return search.Idle
}

// followIncumbent reports whether there is a decision to move from.
func (c *chain) followIncumbent(ctx context.Context) bool {
	cutoff := c.Cutoff()
	if c.X == nil || cutoff < c.followed && cutoff != c.cost {
		if incumbent := c.Incumbent(); incumbent != nil && incumbent.Solved() {
			if c.X == nil {
				c.Mover, c.sieve = moves.NewMover(c.In, c.choices()), newSieve(c.Judge)
			}
			c.MoveTo(incumbent.X)
			c.cost, c.scenario = incumbent.Cost, incumbent.Scenario
			c.sieve.moveTo(c.X)
			c.sieve.add(ctx, c.X, c.scenario)
		}
	}
	c.followed = cutoff
	return c.X != nil
}

func (c *chain) step(ctx context.Context) {
	before, cutoff := c.cost, c.cutoff(ctx, c.cost, c.Rand)
	m, kind := c.propose(ctx, cutoff)
	isTaken := m != nil && c.try(ctx, m, cutoff)
	c.adapt(kind, isTaken, c.cost > before)
}

// propose draws a move. With a sieve, it is the most promising of a few that may cost less than a cutoff, or nil.
func (c *chain) propose(ctx context.Context, cutoff float64) (best moves.Move, kind *moves.Success) {
	if c.sieve == nil {
		return c.Draw(c.Rand)
	}
	kind, draws := &moves.Success{}, 0
	for passed := 0; passed < sievedMoves && draws < maxSieved; draws++ {
		m, own := c.Draw(c.Rand)
		if floor := c.sieve.floor(m, cutoff); floor < cutoff && c.KeepsRows(m) {
			best, kind, cutoff, passed = slices.Clone(m), own, floor, passed+1
		}
	}
	work.Spend(ctx, draws/sievedPerUnit)
	return best, kind
}

// try keeps a move if it leads to a cost below the cutoff.
func (c *chain) try(ctx context.Context, m moves.Move, cutoff float64) bool {
	if !c.KeepsRows(m) {
		return false
	}
	c.Apply(m, 1)
	c.sieve.apply(m, 1)
	score := c.Estimate(ctx, c.X, cutoff, c.scenario)
	c.sieve.add(ctx, c.X, score.Culprit())
	if !score.Solved() || score.Floor >= cutoff || score.Cost >= cutoff || ctx.Err() != nil {
		c.Apply(m, -1)
		c.sieve.apply(m, -1)
		return false
	}
	c.cost, c.scenario = score.Cost, score.Scenario
	return true
}
