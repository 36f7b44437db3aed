package train

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
)

// A model helps if it gains more than near on average. So it does if it loses no more than that, and comes near the
// best clearlySooner, and by leastSaving seconds at least.
const clearlySooner, leastSaving = 1.5, 0.02

// farBehind is from where a model's own decisions get a warning.
const farBehind = 0.1

func (t *Trial) judge(metadata map[string]string) {
	var gain, alone, logSooner, saving float64
	count, limit := float64(len(t.Runs)), t.TimeLimit.Seconds()
	for _, run := range t.Runs {
		with, without := min(run.With.Seconds, limit), min(run.Without.Seconds, limit)
		gain, alone = gain+(run.Without.Behind-run.With.Behind)/count, alone+run.Alone.Behind/count
		logSooner, saving = logSooner+math.Log(without/with)/count, saving+(without-with)/count
	}
	say := func(format string, args ...any) { t.Verdict = append(t.Verdict, fmt.Sprintf(format, args...)) }
	switch sooner := math.Exp(logSooner); {
	case gain > near:
		t.Helps = true
		say("The model helps: in %.2g s, the result is %.1f%% better with it on average.", limit, 100*gain)
	case gain >= -near && sooner >= clearlySooner && saving >= leastSaving:
		t.Helps = true
		say("The model helps: a result within 1%% of the best comes %.1f times sooner with it.", sooner)
	case gain < -near:
		say("The model does not help: in %.2g s, the result is %.1f%% worse with it on average.", limit, -100*gain)
	default:
		say("The model does not help here: the result is as good without it, and is not clearly sooner with it.")
	}
	say("On its own (--method neural), it is %.1f%% behind the best that was found.", 100*alone)
	switch widest := slices.MaxFunc(t.Runs, func(a, b TrialRun) int { return cmp.Compare(a.Gap, b.Gap) }).Gap; {
	case math.IsInf(widest, 1):
		say("That best has no bound, so it may itself be far from the optimum.")
	case widest > farBehind:
		say("That best is proven only to within %.0f%%, so it may itself be that far from the optimum.", 100*widest)
	}
	if _, isOfDays := metadata[surrogate.ContextKey]; isOfDays && alone > farBehind {
		say("It copies the short solves that it learned from, so those may be as far off: raise --set effort.")
	}
}
