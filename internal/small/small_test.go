package small_test

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/small"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func TestSearchMeetsOneGoalAfterAnother(t *testing.T) {
	var search small.Search
	for seed := range testkit.Sized[uint64](150, 2000) {
		m := smalltest.Random(seed)
		positions := make([]int, len(m.Variables))
		for j := range positions {
			positions[j] = j
		}
		habits := small.NewHabits(len(m.Variables), len(m.Rows), func() []int { return positions })
		_, want := smalltest.Solve(m)
		near := min(want, 100) + float64(seed%3) - 1.1
		smalltest.Load(&search.Model, m)
		search.Start(t.Context())
		for _, goal := range []choice.Goal{
			{Enough: near, GiveUp: near}, {Enough: math.Inf(-1), GiveUp: math.Inf(1), Tolerance: math.Inf(1)}, smalltest.Exactly,
		} {
			got := search.Run(t.Context(), habits, goal, 1)
			for !got.Solved && !got.Exhausted {
				got = search.Run(t.Context(), habits, goal, 1)
			}
			smalltest.Check(t, seed, m, got.Plan, got.Cost, got.Bound)
			if got.Cost > goal.Enough && got.Bound < goal.GiveUp && got.Cost-got.Bound > goal.Tolerance+1e-5 {
				t.Fatalf("seed %d, goal %v: got %g to %g", seed, goal, got.Bound, got.Cost)
			}
		}
	}
}

func TestAModelTooLargeForTheLPGetsPlansAndIsThenGivenUp(t *testing.T) {
	var m milp.Model
	for j := range small.MaxColumns + 1 {
		m.Objective.Add(m.AddBinary(), float64(-1-j%7))
	}
	for j := range m.Variables {
		m.AddAtMost(milp.Var(j).Plus(milp.Var((j+1)%len(m.Variables)), 1).Plus(milp.Var((j+5)%len(m.Variables)), 1), 1)
	}
	var search small.Search
	habits := small.NewHabits(len(m.Variables), len(m.Rows), func() []int { return nil })
	smalltest.Load(&search.Model, &m)
	search.Start(t.Context())
	for range 2 {
		if got := search.Run(t.Context(), habits, choice.Goal{Enough: -1e9, GiveUp: math.Inf(1)}, math.Inf(1)); !got.Exhausted || got.Solved || got.Cost > -900 {
			t.Errorf("got the cost %g and the bound %g", got.Cost, got.Bound)
		}
	}
}
