package train

import (
	"context"
	"time"
)

const (
	// Of a time limit, collecting takes collectShare, and the last spareShare is kept to write the model.
	collectShare, spareShare = 0.8, 0.03
	// defaultLimit keeps hard days, or costly labels, from taking hours.
	defaultLimit = 8 * time.Minute
	// leastDays are what a short limit is divided among, since a guess gains more from a second day than from a proof.
	leastDays = 48
)

// clock is a stretch of a time limit. The zero value never ends.
type clock struct{ start, end time.Time }

func newClock(limit time.Duration) clock {
	if limit == 0 {
		return clock{}
	}
	return clock{end: time.Now().Add(limit)}.share(1 - spareShare)
}

func (c clock) isSet() bool { return !c.end.IsZero() }

// share starts now, and lasts for a share of what is left.
func (c clock) share(share float64) clock {
	if !c.isSet() {
		return c
	}
	now := time.Now()
	return clock{now, now.Add(scale(c.end.Sub(now), share))}
}

// progress is the share that has passed.
func (c clock) progress() float64 {
	switch {
	case !c.isSet():
		return 0
	case c.isOver():
		return 1
	}
	return float64(time.Since(c.start)) / float64(c.end.Sub(c.start))
}

func (c clock) isOver() bool { return c.isSet() && !time.Now().Before(c.end) }

func (c clock) context(ctx context.Context) (context.Context, context.CancelFunc) {
	if !c.isSet() {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, c.end)
}

// limit shortens a length to what is left.
func (c clock) limit(length time.Duration) time.Duration {
	if !c.isSet() {
		return length
	}
	return min(length, time.Until(c.end))
}

func scale(length time.Duration, share float64) time.Duration {
	return time.Duration(share * float64(length))
}
