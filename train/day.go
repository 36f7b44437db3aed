package train

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// day is one problem of a source of days, prepared as for a solve.
type day struct {
	dataset.Manifest
	id      int32
	context []float64
	rng     *rand.Rand

	units   *restate.Restated
	in      *twostage.Instance
	traits  *traits.Traits
	oracles recourse.Factory // they share their memory of second stages, so the labels find what the solve has left
	oracle  recourse.Oracle
	relaxed *lp.Solver // or nil
}

func (c *collection) openDay(ctx context.Context, number int) (*day, error) {
	d := &day{Manifest: c.manifest, id: int32(number), rng: c.randomOf(number)}
	p, _, err := c.source.draw(number, d.rng)
	if err != nil {
		return nil, err
	}
	if p.SecondStage != nil && p.SecondStage.CostOnly {
		return nil, fault.Inputf("days cannot be drawn for a second stage that returns a cost alone; use train.Sizes or train.Problem")
	}
	d.context = c.source.days.ContextOf(p)
	if d.units, d.in, err = restate.Prepare(ctx, twostage.NewSolver(c.solver), p, nil); err != nil {
		return nil, fault.Attribute(p.Name, err)
	}
	d.oracles = recourse.NewFactory(d.in)
	d.oracle = d.oracles()
	d.traits, d.relaxed = traits.Of(d.in, d.oracle), d.oracle.Linear()
	return d, nil
}

// visits is what the search of a day came across.
type visits struct {
	best      []float64   // or nil
	decisions [][]float64 // each led at some time
	scenarios [][]float64
}

const (
	// dayGap is well inside what a guess can reach.
	dayGap = 2e-3
	// A search goes on for overtime times its effort while its best decision is not within roughGap of its bound.
	overtime, roughGap = 4, 0.02
	// One that ends with no decision starts again with that much more time, up to maxRetries times.
	maxRetries = 3
)

// solve runs the default method on one thread, without its proofs. It goes by the clock, since one LP or the root of one
// MILP can take far longer than the work that is counted for it.
func (d *day) solve(ctx context.Context, effort time.Duration) (v visits) {
	d.traits.CloseFirstBox(ctx, d.in)
	l := ledger.New(d.in, worstcase.NewTeam(need.NewRoster(d.traits)), d.oracles, d.rng.Uint64())
	l.Gap = dayGap
	for retry := 0; retry <= maxRetries && v.best == nil && ctx.Err() == nil; retry++ {
		converged := v.explore(ctx, l, effort)
		if incumbent := l.Incumbent(); incumbent != nil && (incumbent.Solved() || incumbent.Guaranteed()) {
			v.best = incumbent.X
		} else if converged {
			break
		}
		effort *= overtime
	}
	v.scenarios = slices.Concat(l.Scenarios(), [][]float64{d.in.Set.Centre})
	return v
}

func (v *visits) explore(ctx context.Context, l *ledger.Ledger, effort time.Duration) (converged bool) {
	due := time.Now().Add(effort)
	ctx, stop := work.WithTimeout(ctx, overtime*effort)
	defer stop()
	stopIfNear := func() {
		if cutoff := l.Cutoff(); !time.Now().Before(due) && cutoff-l.Bound() <= twostage.Margin(cutoff, roughGap) {
			stop()
		}
	}
	defer time.AfterFunc(effort, stopIfNear).Stop()
	l.OnChange = func(best *ledger.Candidate, _ float64) {
		if best != nil && !uncertainty.Listed(v.decisions, best.X) {
			v.decisions = append(v.decisions, best.X)
		}
		stopIfNear()
	}
	l.Provers = l.Provers[:1] // labels need no guarantee, so the adversary is enough
	return search.Run(ctx, l, auto.Members(need.NewRoster(l.Traits), neural.Model{}), 1).Converged
}
