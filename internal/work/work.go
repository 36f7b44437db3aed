// Package work measures a search's budget, by the clock or by counting work. Counted runs repeat exactly.
package work

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// Prices, in units of one knapsack-shaped second stage.
const (
	PerLP    = 100
	PerMILP  = 3000
	PerNode  = 300
	PerPivot = 3
	// An LP that is solved from its basis costs PerWarmLP, and a unit for every SizePerUnit rows and columns.
	PerWarmLP   = 20
	SizePerUnit = 16
)

// UnitTime is about how long a unit takes. It lets one policy, stated in time, govern counted runs too.
const UnitTime = 3 * time.Microsecond

// Forever is what remains of a context that has no limit. It leaves room to be multiplied.
const Forever = 10_000 * time.Hour

// ErrSpent is the cause of a context whose work limit was reached.
var ErrSpent = errors.New("the work limit was reached")

// meter is one limit of a context: on its work if counted, else on its time.
type meter struct {
	counted  bool
	left     atomic.Int64
	deadline time.Time
	cancel   context.CancelCauseFunc
	parent   *meter
}

type meterKey struct{}

func meterOf(ctx context.Context) *meter {
	m, _ := ctx.Value(meterKey{}).(*meter)
	return m
}

func (m *meter) attach(ctx context.Context) context.Context {
	m.parent = meterOf(ctx)
	ctx, m.cancel = context.WithCancelCause(ctx)
	return context.WithValue(ctx, meterKey{}, m)
}

// WithLimit returns a context that ends once that many units are spent in it.
func WithLimit(ctx context.Context, units int64) (context.Context, context.CancelFunc) {
	m := &meter{counted: true}
	m.left.Store(units)
	return m.attach(ctx), func() { m.cancel(nil) }
}

// WithTimeout is [context.WithTimeout] with a deadline that [Spend] checks too.
// While every core is busy, the runtime's timers fire some 10 ms late.
func WithTimeout(ctx context.Context, length time.Duration) (context.Context, context.CancelFunc) {
	m := &meter{deadline: time.Now().Add(length)}
	ctx, stopTimer := context.WithDeadline(ctx, m.deadline)
	return m.attach(ctx), stopTimer
}

// Spend counts work against every limit of the context.
func Spend(ctx context.Context, units int) {
	var now time.Time
	for m := meterOf(ctx); m != nil; m = m.parent {
		if m.counted {
			if m.left.Add(-int64(units)) <= 0 {
				m.cancel(ErrSpent)
			}
			continue
		}
		if now.IsZero() {
			now = time.Now()
		}
		if !now.Before(m.deadline) {
			m.cancel(context.DeadlineExceeded)
		}
	}
}

// Ended reports whether the context has ended, by the clock itself if its timer is late.
func Ended(ctx context.Context) bool {
	Spend(ctx, 0)
	return ctx.Err() != nil
}

// Left is the work that may still be spent, and whether work is counted at all.
func Left(ctx context.Context) (units int64, counted bool) {
	units = math.MaxInt64
	for m := meterOf(ctx); m != nil; m = m.parent {
		if m.counted {
			units, counted = min(units, m.left.Load()), true
		}
	}
	return units, counted
}

// onTheClock reports whether time has a say in how a context's budget is shared. Under a work limit it has none
// unless [WithTimeout] gives it one, so that a caller's own deadline does not keep a run from repeating.
func onTheClock(ctx context.Context) bool {
	for m := meterOf(ctx); m != nil; m = m.parent {
		if !m.counted {
			return true
		}
	}
	return meterOf(ctx) == nil
}

// Remaining is what is left of the nearest limit, with work taken at [UnitTime].
func Remaining(ctx context.Context) time.Duration {
	units, _ := Left(ctx)
	remaining := time.Duration(min(units, int64(Forever/UnitTime))) * UnitTime
	if deadline, timed := ctx.Deadline(); timed && onTheClock(ctx) {
		remaining = min(remaining, time.Until(deadline))
	}
	return remaining
}

// For returns a context that ends after a length of time, or after as much work if the context counts it.
func For(ctx context.Context, length time.Duration) (context.Context, context.CancelFunc) {
	stopClock, stopCount := func() {}, func() {}
	if onTheClock(ctx) {
		ctx, stopClock = WithTimeout(ctx, length)
	}
	if _, counted := Left(ctx); counted {
		ctx, stopCount = WithLimit(ctx, int64(length/UnitTime)+1)
	}
	return ctx, func() {
		stopCount()
		stopClock()
	}
}

// Stopwatch returns a function that tells how much of a context's budget has gone since now.
func Stopwatch(ctx context.Context) func() time.Duration {
	if onTheClock(ctx) {
		began := time.Now()
		return func() time.Duration { return time.Since(began) }
	}
	m := meterOf(ctx)
	before := m.left.Load()
	return func() time.Duration { return time.Duration(before-m.left.Load()) * UnitTime }
}

// Share returns a context that ends after a share of what is left: of the work if it is counted, else of the time.
func Share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	if share == 1 {
		return context.WithCancel(ctx)
	}
	if units, counted := Left(ctx); counted {
		return WithLimit(ctx, int64(share*float64(units))+1)
	}
	if deadline, ok := ctx.Deadline(); ok {
		return WithTimeout(ctx, time.Duration(share*float64(time.Until(deadline))))
	}
	return context.WithCancel(ctx)
}

// Within runs a task on a [Share] of the context.
func Within(ctx context.Context, share float64, task func(context.Context)) {
	part, cancel := Share(ctx, share)
	defer cancel()
	task(part)
}

// Overtime returns a context for a last small task after ctx has ended. A counted run that has no clock gets none.
func Overtime(ctx context.Context, allowance time.Duration) (context.Context, context.CancelFunc) {
	if _, timed := ctx.Deadline(); !timed && errors.Is(context.Cause(ctx), ErrSpent) {
		return context.WithCancel(context.WithoutCancel(ctx))
	}
	return context.WithTimeout(context.WithoutCancel(ctx), allowance)
}

// pollTime is how often [Until] asks.
const pollTime = 5 * time.Millisecond

// Until returns a context that ends once a condition holds, which another goroutine tests. After stop has returned it
// is not tested again. In a counted run it never is, since the clock would then decide.
func Until(ctx context.Context, holds func() bool) (until context.Context, stop func()) {
	until, cancel := context.WithCancel(ctx)
	if _, counted := Left(ctx); counted {
		return until, cancel
	}
	var polling sync.WaitGroup
	polling.Go(func() {
		ticker := time.NewTicker(pollTime)
		defer ticker.Stop()
		for {
			select {
			case <-until.Done():
				return
			case <-ticker.C:
				if holds() {
					cancel()
				}
			}
		}
	})
	return until, func() {
		cancel()
		polling.Wait()
	}
}
