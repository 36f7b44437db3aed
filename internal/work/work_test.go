package work

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestWorkCountsAgainstEveryLimit(t *testing.T) {
	whole, cancel := WithLimit(t.Context(), 1000)
	defer cancel()
	age := Stopwatch(whole)
	part, cancel := For(whole, 300*UnitTime)
	defer cancel()
	Spend(part, 400)
	if !errors.Is(context.Cause(part), ErrSpent) || Ended(whole) {
		t.Errorf("the part ended by %v, and the whole by %v", context.Cause(part), context.Cause(whole))
	}
	if age() != 400*UnitTime || Remaining(whole) != 600*UnitTime {
		t.Errorf("%v have gone, and %v remain", age(), Remaining(whole))
	}
}

func TestACallersDeadlineHasNoSayInACountedRun(t *testing.T) {
	outer, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	counted, cancel := WithLimit(outer, int64(2*time.Hour/UnitTime))
	defer cancel()
	part, cancel := For(counted, time.Nanosecond)
	defer cancel()
	if Remaining(counted) != 2*time.Hour || Ended(part) {
		t.Errorf("%v remain, and a part in which nothing was spent has ended: %v", Remaining(counted), Ended(part))
	}
}

func TestSpendingNoticesADeadlineBeforeItsTimer(t *testing.T) {
	ctx, cancel := WithTimeout(t.Context(), time.Hour)
	defer cancel()
	if Ended(ctx) || Remaining(ctx) > time.Hour || Remaining(t.Context()) != Forever {
		t.Fatalf("%v remain of an hour, and %v without a limit", Remaining(ctx), Remaining(t.Context()))
	}
	meterOf(ctx).deadline = time.Now()
	if !Ended(ctx) {
		t.Error("the context outlives its deadline")
	}
}

func TestUntilEndsOnItsConditionButNotInACountedRun(t *testing.T) {
	asked := 0
	ctx, stop := Until(t.Context(), func() bool { asked++; return asked == 2 })
	<-ctx.Done()
	if stop(); asked < 2 {
		t.Errorf("it ended after %d questions", asked)
	}
	counted, cancel := WithLimit(t.Context(), 1000)
	defer cancel()
	ctx, stop = Until(counted, func() bool { return true })
	defer stop()
	if time.Sleep(4 * pollTime); ctx.Err() != nil {
		t.Error("the clock ended a counted run")
	}
}
