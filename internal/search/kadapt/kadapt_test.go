package kadapt

import (
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// One of two routes will be jammed. A single plan must fear the jam, and does better to pay for a pass.
func routes(listed bool) *problem.Problem {
	b := problem.NewBuilder("routes")
	pass := b.First("pass", problem.Binary())
	east, west := b.Second("east", problem.Binary()), b.Second("west", problem.Binary())
	jam := b.Parameter("jam", problem.Continuous(0, 1))
	b.Minimize(pass.Scale(7), jam.Scale(10).Times(east), problem.Const(10).Minus(jam.Scale(10)).Times(west))
	b.Require("travel", problem.Sum(pass, east, west), problem.AtLeast, problem.Const(1))
	if listed {
		b.Scenario(0)
		b.Scenario(1)
	}
	return testkit.Must(b.Build())
}

func TestASecondPlanChangesTheDecision(t *testing.T) {
	for _, listed := range []bool{false, true} {
		for k, want := range map[int]float64{1: 1, 2: 0, 3: 0} {
			in, traits, _ := testkit.Examine(routes(listed))
			outcome := Solve(t.Context(), in, traits, k, func([]float64, float64) {})
			got := outcome.Decisions[len(outcome.Decisions)-1][0]
			if got != want || !outcome.Finished || len(outcome.Plans) < min(k, 2) || len(outcome.Plans) > k {
				t.Errorf("with %d plans, on a list %v: got %+v", k, listed, outcome)
			}
			worth := 7.0 // the pass; else the jam is worst when it is spread over both routes, which a list lacks
			if k > 1 && listed {
				worth = 0
			} else if k > 1 {
				worth = 5
			}
			testkit.Near(t, "its own value", outcome.Value*in.Scale, worth, 1e-3)
			testkit.Near(t, "its guarantee", outcome.Guarantee*in.Scale, worth, 1e-6)
		}
	}
}
