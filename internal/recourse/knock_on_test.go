package recourse_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestAKnockOnRuleIsAGuaranteeAndForAScheduleACloseOne(t *testing.T) {
	guaranteed, loosest := 0, 0.0
	for seed := range uint64(6) {
		problems := []*problem.Problem{testkit.Machine(4, float64(1+seed%2), seed)}
		for _, kind := range testkit.Kinds {
			problems = append(problems, testkit.RandomProblem(kind, seed))
		}
		for i, p := range problems {
			in, kind, oracles := testkit.Examine(p)
			x := in.RandomDecision(t.Context(), kind.FirstBox, rand.New(rand.NewPCG(seed, 1)))
			reply := oracles().Solve(t.Context(), x, in.Set.Centre, recourse.Within(0))
			if !reply.Found() {
				continue
			}
			bound, _ := recourse.NewKnockOn(in).Certify(t.Context(), x, reply.Y)
			if math.IsInf(bound, 1) && i > 0 {
				continue
			}
			worst := testkit.WorstCase(p, x) / math.Abs(in.Scale)
			if guaranteed++; bound < worst-1e-6 {
				t.Errorf("%s: it guarantees %g, but the worst case is %g", p.Name, bound, worst)
			}
			if i == 0 {
				loosest = max(loosest, bound-worst)
			}
		}
	}
	if guaranteed <= 6 || loosest > 2 {
		t.Errorf("%d rules hold, and that of a schedule is up to %g above its worst case", guaranteed, loosest)
	}
}
