package neural

import (
	"context"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/network/guess"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Guesser returns a model's guess of x, or nil.
type Guesser func(context.Context) []float64

// Guesses is the stage for a model that guesses decisions. That is a learned warm start (Xavier, Qiu and Ahmed 2021).
// It rounds the guess, and then runs the network from there.
func (m Model) Guesses() search.Stage {
	given := func(*traits.Traits) bool { return m.Guesser != nil }
	return search.Stage{
		Name:    "neural_guess",
		FoundBy: Name,
		Needs:   need.All{need.That("a model that guesses decisions", given)},
		Patient: func(*traits.Traits) bool { return true }, // under a short limit, the guess is the best there will be
		Tasks:   func(*ledger.Ledger, int) []search.Task { return []search.Task{&guessing{Model: m}} },
	}
}

// The loop may take leastLoop, and loopLengths times what the first decision took.
const leastLoop, loopLengths = 200 * time.Millisecond, 5

type guessing struct {
	Model
	begun    bool
	unscored [][]float64
	ran      bool
}

func (g *guessing) Work(ctx context.Context, turn search.Turn) search.Outcome {
	// A tree on a short x is as quick as the network's loop, and makes better use of the core.
	loops := turn.Traits.LinearRelaxation && (!turn.Traits.SmallIntegerMaster() || turn.Traits.LongFirstStage())
	spent := work.Stopwatch(ctx)
	if !g.begun {
		g.begin(ctx, turn, loops)
	}
	g.offer(ctx, turn)
	if loops && g.begun && !g.ran && ctx.Err() == nil {
		g.run(ctx, turn, leastLoop+loopLengths*spent())
	}
	if g.begun && len(g.unscored) == 0 && (g.ran || !loops) {
		return search.Done
	}
	return search.Worked
}

// begin takes the first rounding, or every one if no loop will.
func (g *guessing) begin(ctx context.Context, turn search.Turn, loops bool) {
	var roundings [][]float64
	if values := g.Guesser(ctx); values != nil {
		all := guess.New(turn.In, values).Roundings()
		for x := all.Next(ctx); x != nil; x = all.Next(ctx) {
			if roundings = append(roundings, x); loops {
				break
			}
		}
	}
	if g.begun = roundings != nil || ctx.Err() == nil; roundings != nil {
		turn.Standby(roundings[0], math.Inf(1))
	}
	if !loops || isWorthScoring(turn.Traits) {
		g.unscored = roundings
	}
}

// isWorthScoring is about a decision that the loop will go on from. A continuous one is improved by small steps, each
// far quicker than a scoring.
func isWorthScoring(t *traits.Traits) bool { return t.First.Movable > 0 }

// run is not started again if it is cut short: by then the other stages have caught up.
func (g *guessing) run(ctx context.Context, turn search.Turn, allowance time.Duration) {
	g.ran = true
	limited, cancel := work.For(ctx, allowance)
	defer cancel()
	g.Network(limited, func(x, scenario []float64) {
		turn.AddScenario(scenario, false)
		turn.Standby(x, math.Inf(1))
		if g.unscored = [][]float64{x}; isWorthScoring(turn.Traits) {
			g.offer(ctx, turn)
		}
	})
	g.offer(ctx, turn)
}

func (g *guessing) offer(ctx context.Context, turn search.Turn) {
	for len(g.unscored) > 0 && ctx.Err() == nil {
		if x := g.unscored[0]; turn.Lookup(x) != nil || turn.HandIn(ctx, x) {
			g.unscored = g.unscored[1:]
		}
	}
}
