// Package work measures a search's budget, by the clock or by counting work. Counted runs repeat exactly.
package work

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"
)

// Prices, in units of one knapsack-shaped second stage.
const (
	PerLP   = 100
	PerMILP = 3000
	PerNode = 300
)

// ErrSpent is the cause of a context whose work limit was reached.
var ErrSpent = errors.New("the work limit was reached")

type meter struct {
	left   atomic.Int64
	cancel context.CancelCauseFunc
	parent *meter
}

type meterKey struct{}

func meterOf(ctx context.Context) *meter {
	m, _ := ctx.Value(meterKey{}).(*meter)
	return m
}

// WithLimit returns a context that ends once that many units are spent in it.
func WithLimit(ctx context.Context, units int64) (context.Context, context.CancelFunc) {
	m := &meter{parent: meterOf(ctx)}
	m.left.Store(units)
	ctx, m.cancel = context.WithCancelCause(ctx)
	return context.WithValue(ctx, meterKey{}, m), func() { m.cancel(nil) }
}

// Spend counts work against every limit of the context.
func Spend(ctx context.Context, units int) {
	for m := meterOf(ctx); m != nil; m = m.parent {
		if m.left.Add(-int64(units)) <= 0 {
			m.cancel(ErrSpent)
		}
	}
}

// Left is the work that may still be spent, and whether work is counted at all.
func Left(ctx context.Context) (units int64, counted bool) {
	units = math.MaxInt64
	for m := meterOf(ctx); m != nil; m = m.parent {
		units, counted = min(units, m.left.Load()), true
	}
	return units, counted
}

// Share returns a context that ends after a share of what is left: of the work if it is counted, else of the time.
func Share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	if units, counted := Left(ctx); counted {
		return WithLimit(ctx, int64(share*float64(units))+1)
	}
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithTimeout(ctx, time.Duration(share*float64(time.Until(deadline))))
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
