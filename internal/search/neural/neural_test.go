package neural

import (
	"context"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

func TestTheBestIterateWinsByItsTrueValue(t *testing.T) {
	p := testkit.Must(testkit.Must(knapsack.Generate(3, 1)).Problem())
	l := searchtest.Open(p)
	if (Stage{}).Role(l.Traits) != search.None {
		t.Error("it applies without a network")
	}
	everyDecision := func(_ context.Context, iterate func(x, scenario []float64)) {
		for _, x := range slices.Backward(testkit.Decisions(p)) { // the last is the worst: nothing at all
			iterate(x, l.In.Set.Centre)
		}
	}
	searchtest.Run(t, l, 100_000, 1, Stage{Model{Network: everyDecision}})
	answer := l.Answer()
	testkit.Near(t, "the guarantee", searchtest.Cost(l, answer.Guarantee), testkit.Optimum(p), 1e-6)
	if answer.Stage != Name {
		t.Errorf("the answer comes from %s", answer.Stage)
	}
}
