package start

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestAnyPermutationWillDo(t *testing.T) {
	l := searchtest.Open(testkit.Sequence(40, 5, 1))
	searchtest.Run(t, l, 100_000, 1, Stage)
	if answer := l.Answer(); answer == nil || !l.In.Admits(answer.X) || !answer.Settled(1e-6) {
		t.Errorf("the answer is %+v", answer)
	}
}

// No first-stage row says that crews are needed.
func TestItTakesInTheScenarioThatItsDecisionFails(t *testing.T) {
	b := problem.NewBuilder("crews")
	var crews []problem.Expr
	for i := range 120 {
		crews = append(crews, b.First(fmt.Sprint("crew", i), problem.Binary()))
	}
	done := b.Second("done", problem.Continuous(0, 200))
	b.Require("hands", done, problem.AtMost, problem.Sum(crews...))
	b.Require("work", done, problem.AtLeast, b.Parameter("orders", problem.Continuous(30, 50)))
	b.Minimize(problem.Sum(crews...), done)
	l := searchtest.Open(testkit.Must(b.Build()))
	searchtest.Run(t, l, 100_000, 1, Stage)
	if answer := l.Answer(); answer == nil || !answer.Guaranteed() || len(l.FeasibilityScenarios()) == 0 {
		t.Errorf("the answer is %+v", answer)
	}
}

func TestNoAnswerIsWorseThanDoingNothing(t *testing.T) {
	for _, c := range []struct {
		guarantee float64
		wantsIt   bool
	}{{1, true}, {math.Inf(1), true}, {-1e-3, false}} {
		l := searchtest.Open(testkit.Shop(4, 1, 1))
		l.Nothing = make([]float64, 4)
		searchtest.Run(t, l, 10_000, 1, Idle)
		if l.Incumbent() != nil {
			t.Fatal("other stages would start from it")
		}
		judge, all := searchtest.Judge(l), []float64{1, 0, 0, 0}
		judge.Propose(t.Context(), all, l.In.Set.Centre) // it looks far better than nothing
		judge.Submit(all, claim.Checked(c.guarantee))
		l.EnterStandby()
		if answer := l.Answer(); slices.Equal(answer.X, l.Nothing) != c.wantsIt || answer.Guarantee > 0 {
			t.Errorf("beside a guarantee of %g, the answer is %+v", c.guarantee, answer)
		}
	}
}
