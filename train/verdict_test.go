package train

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestTheVerdictFollowsTheSolves(t *testing.T) {
	solved := func(objective, guaranteed, seconds float64) *engine.Result {
		r := &engine.Result{Objective: &objective, Guaranteed: &guaranteed, Gap: new(0.6), Seconds: engine.Seconds{Total: 1}}
		r.History = []engine.Progress{{Seconds: seconds, Objective: &objective, Guaranteed: &guaranteed}}
		return r
	}
	for _, c := range []struct {
		with, without, alone *engine.Result
		helps                bool
		says                 string
	}{
		{solved(100, 100, 0.5), solved(120, 120, 0.5), solved(100, 100, 1), true, "20.0% better"},
		{solved(100, 100, 0.1), solved(100, 100, 0.4), solved(100, 100, 1), true, "4.0 times sooner"},
		{solved(100, 100, 0.4), solved(100, 100, 0.4), solved(160, 160, 1), false, "60.0% behind the best that was found. That best is proven only to within 60%"},
		{solved(50, 130, 0.1), solved(100, 100, 0.4), solved(160, 160, 1), false, "30.0% worse"}, // its adversary was weak
		{&engine.Result{}, solved(100, 100, 0.4), &engine.Result{}, false, "raise --set effort"},
	} {
		run := runOf(&problem.Problem{}, [solvesPerProblem]*engine.Result{c.with, c.without, c.alone})
		trial := &Trial{Runs: []TrialRun{run}, TimeLimit: time.Second}
		trial.judge(map[string]string{surrogate.ContextKey: "{}"})
		if said := strings.Join(trial.Verdict, " "); trial.Helps != c.helps || !strings.Contains(said, c.says) || math.IsNaN(run.With.Behind) {
			t.Errorf("want %q, got %q", c.says, said)
		}
	}
}
