package neural

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/guess"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Guesser returns a model's guess of x, or nil.
type Guesser func(context.Context) []float64

// Guesses is the stage that rounds that guess to a first decision, in a few milliseconds.
type Guesses struct{ Guesser Guesser }

// Name implements [search.Stage].
func (Guesses) Name() string { return Name }

// Role implements [search.Stage].
func (g Guesses) Role(*traits.Traits) search.Role {
	if g.Guesser == nil {
		return search.None
	}
	return search.Lead
}

// Tasks implements [search.Stage].
func (g Guesses) Tasks(*ledger.Ledger, int) []search.Task {
	return []search.Task{&rounding{guesser: g.Guesser, leans: guess.Leans}}
}

type rounding struct {
	guesser Guesser
	guess   *guess.Guess
	leans   []float64 // that are left
}

func (r *rounding) Work(ctx context.Context, turn search.Turn) search.Outcome {
	if r.guess == nil {
		values := r.guesser(ctx)
		if values == nil && ctx.Err() != nil {
			return search.Worked
		} else if values == nil {
			return search.Done
		}
		r.guess = guess.New(turn.In, values)
	}
	for len(r.leans) > 0 && ctx.Err() == nil {
		x := r.guess.Round(ctx, r.leans[0])
		if x != nil && turn.Lookup(x) == nil {
			turn.Standby(x, Name, math.Inf(1))
			turn.Offer(ctx, x, Name)
		}
		if ctx.Err() == nil || x != nil && turn.Lookup(x) != nil { // the provers go on with a scoring
			r.leans = r.leans[1:]
		}
	}
	if len(r.leans) == 0 {
		return search.Done
	}
	return search.Worked
}
