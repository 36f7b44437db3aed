package benders

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestACoveringCutTouchesAtItsDecisionAndHoldsAtEveryOther(t *testing.T) {
	for seed := range max(testkit.Seeds(24), 3) {
		s, rng := testkit.RandomSystem("lines", seed), rand.New(rand.NewPCG(seed, 1))
		in, kind, oracles := testkit.ExamineUnlisted(s.Problem)
		x, xi := in.RandomDecision(t.Context(), kind.FirstBox, rng), s.Vertices[1+rng.IntN(len(s.Vertices)-1)]
		cut := Cover(t.Context(), oracles().Linear(), x, xi)
		if cut == nil {
			t.Fatalf("%s has no cut", s.Name)
		}
		for trial := range 20 {
			other := x
			if trial > 0 {
				other = in.RandomDecision(t.Context(), kind.FirstBox, rng)
			}
			value, cost := cut.At(other, xi), testkit.CostAt(s.Problem, other, xi)/in.Scale
			switch {
			case !cut.Optimality && (value > 0 && !math.IsInf(cost, 1) || trial == 0 && value <= 0):
				t.Errorf("%s: the feasibility cut is %g at %v, which costs %g", s.Name, value, other, cost)
			case cut.Optimality && (value > cost+1e-7 || trial == 0 && value < cost-1e-6):
				t.Errorf("%s: the cut is %g at %v, which costs %g", s.Name, value, other, cost)
			}
		}
	}
}
