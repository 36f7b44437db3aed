package worstcase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// relus states a small network of two parameters by its big-Ms, and returns its value too.
func relus(seed uint64) (*problem.Problem, func(a, b float64) float64) {
	b, rng := problem.NewBuilder("relus"), rand.New(rand.NewPCG(seed, 4))
	q := []problem.Expr{b.Parameter("a", problem.Continuous(-1, 1)), b.Parameter("b", problem.Continuous(-1, 1))}
	var units [5][4]float64
	for i := range units {
		u := &units[i]
		for k := range u {
			u[k] = 2*rng.Float64() - 1
		}
		in := problem.Sum(q[0].Scale(u[0]), q[1].Scale(u[1]), problem.Const(u[2]/2))
		out := b.Second(fmt.Sprint("out", i), problem.Continuous(0, 3))
		on := b.Second(fmt.Sprint("on", i), problem.Binary())
		b.Require(fmt.Sprint("above", i), out, problem.AtLeast, in)
		b.Require(fmt.Sprint("off", i), out, problem.AtMost, on.Scale(3))
		b.Require(fmt.Sprint("tight", i), out, problem.AtMost, in.Plus(problem.Const(1).Minus(on).Scale(3)))
		b.Minimize(out.Scale(u[3]-0.4), problem.Const(1))
	}
	return testkit.Must(b.Build()), func(a, b float64) (sum float64) {
		for _, u := range units {
			sum += 1 + (u[3]-0.4)*max(u[0]*a+u[1]*b+u[2]/2, 0)
		}
		return sum
	}
}

func TestRulesOnPolytopesProveTheWorstCaseOfReLUs(t *testing.T) {
	for seed := range max(testkit.Seeds(30), 4) {
		p, value := relus(seed)
		in, kind, oracles := testkit.Examine(p)
		highest, corner := math.Inf(-1), math.Inf(-1)
		for i := range 201 * 201 {
			own := value(float64(i/201)/100-1, float64(i%201)/100-1) / in.Scale
			if highest = max(highest, own); i/201%200 == 0 && i%201%200 == 0 {
				corner = max(corner, own)
			}
		}
		scorer := New(in, kind, oracles(), seed)
		found, _ := scorer.Search(t.Context(), []float64{}, nil, math.Inf(1))
		if found.Cost < corner-1e-7 {
			t.Errorf("seed %d: the adversary finds %g, and a corner costs %g", seed, found.Cost, corner)
		}
		score := scorer.Advance(t.Context(), Begin(rulePartition, nil), nil, Blank(), Aim{Tolerance: 1e-5}, never)
		if !score.Settled(2e-5) || score.Guarantee < highest-1e-9 {
			t.Errorf("seed %d: got %g to %g, and a point costs %g", seed, score.Cost, score.Guarantee, highest)
		}
		testkit.Near(t, "the worst case", score.Cost*in.Scale, value(score.Scenario[0], score.Scenario[1]), 1e-6)
	}
}
