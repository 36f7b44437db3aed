package compact

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestItProvesTheOptimumAlone(t *testing.T) {
	searchtest.CheckSystems(t, testkit.PathShapes, Stage)
}

func TestTheLadderRaisesTheBoundAndStaysBelowTheOptimum(t *testing.T) {
	raised := false
	for seed := range 2 * testkit.Seeds(10) {
		s := testkit.RandomSystem("shop", 3*seed)
		l := searchtest.OpenAs(testkit.ExamineUnlisted, s.Problem, seed)
		j, optimum := searchtest.Judge(l), testkit.WorstOf(s.Problem, nil, s.Vertices)
		j.Offer(t.Context(), make([]float64, len(l.In.First)))
		(&task{program: l.Traits.Paths().Compact()}).solveRelaxed(t.Context(), j)
		before := l.Bound()
		searchtest.Run(t, l, 5_000_000, 1, Ladder)
		if bound := searchtest.Cost(l, l.Bound()); bound > optimum+1e-6 || bound < 0.9*optimum {
			t.Errorf("%s: the bound is %g, and the optimum %g", s.Name, bound, optimum)
		}
		raised = raised || l.Bound() > before
	}
	if !raised {
		t.Error("no bound rose")
	}
}

// To save a fee, the second task may be tied to the first by a lag that only a delay breaks.
func TestACycleThatOnlyADelayMakesPositiveIsFound(t *testing.T) {
	b := problem.NewBuilder("lag")
	late, times := b.Parameter("late", problem.Continuous(0, 1)), problem.Continuous(0, math.Inf(1))
	untied, first, second := b.First("untied", problem.Binary()), b.Second("first", times), b.Second("second", times)
	b.Require("after", second.Minus(first), problem.AtLeast, problem.Const(4).Plus(late.Scale(2)))
	b.Require("soon", second.Minus(first), problem.AtMost, problem.Const(5).Plus(untied.Scale(10)))
	b.Minimize(second, untied.Scale(7))
	l := searchtest.Open(testkit.Must(b.Build()))
	if !searchtest.Applies(Stage, l) {
		t.Fatal("it is not taken for a schedule")
	}
	searchtest.Run(t, l, 1_000_000, 1, Stage)
	searchtest.CheckOptimal(t, l)
}
