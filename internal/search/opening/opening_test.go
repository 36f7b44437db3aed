package opening

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestItFindsAGoodDecisionAndATrueBound(t *testing.T) {
	for _, shape := range []string{"hours", "grid", "sites"} {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(4) {
				s := testkit.RandomSystem(shape, 3*seed) // these have slacks
				l := searchtest.OpenAs(testkit.ExamineUnlisted, s.Problem, seed)
				searchtest.Run(t, l, 5_000_000, 1, Stage)
				optimum, bound := testkit.WorstOf(s.Problem, nil, s.Vertices), searchtest.Cost(l, l.Bound())
				if math.IsInf(bound, -1) || bound > optimum*(1+1e-6) {
					t.Errorf("%s: the bound is %g, and the optimum %g", s.Name, bound, optimum)
				}
				worst := testkit.WorstOf(s.Problem, l.Answer().X, s.Vertices)
				testkit.Near(t, s.Name+": the worst case", worst, optimum, 0.15)
			}
		})
	}
}
