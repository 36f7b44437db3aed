package lift_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/lift"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// swinging has a parameter that is split, one with two centres, one whose centre it cannot reach, and a sum.
func swinging(whole bool) *problem.Problem {
	b, domain := problem.NewBuilder("swinging"), problem.Domain{Lower: -2, Upper: 3, Integer: whole}
	u, v := b.Parameter("u", domain), b.Parameter("v", domain)
	w, x := b.Parameter("w", problem.Domain{Upper: 2, Integer: whole}), b.First("x", problem.Binary())
	y := b.Second("y", problem.Continuous(-100, 100))
	b.Minimize(x.Times(u), y.Times(v.Plus(problem.Const(9))), w)
	b.Require("row", y.Times(u.Plus(problem.Const(4))), problem.AtLeast, x.Times(w).Minus(v))
	b.Budget("first", 5, u.Minus(problem.Const(1)).Scale(-2), v, w.Plus(problem.Const(1)))
	b.Budget("second", 4, v.Minus(problem.Const(1)), u.Plus(w))
	b.Require("side", u.Plus(v), problem.AtMost, problem.Const(2))
	return testkit.Must(b.Build())
}

func TestBothFormsHaveTheSameScenariosAndCosts(t *testing.T) {
	for _, whole := range []bool{false, true} {
		p, rng := swinging(whole), rand.New(rand.NewPCG(1, 2))
		m, inside := lift.New(p), 0
		if err := m.Problem.Validate(); err != nil || len(m.Problem.Set.Budgets) > 0 {
			t.Fatalf("%v, with %d budgets", err, len(m.Problem.Set.Budgets))
		}
		for range 300 {
			xi := []float64{5*rng.Float64() - 2, 5*rng.Float64() - 2, 2 * rng.Float64()}
			for k := range xi {
				if whole {
					xi[k] = math.Round(xi[k])
				}
			}
			if testkit.InSet(p, xi) != testkit.InSet(m.Problem, m.Lifted(xi)) {
				t.Errorf("only one form has %v", xi)
			}
			if testkit.InSet(p, xi) {
				inside++
				testkit.Near(t, "the cost", testkit.CostAt(m.Problem, []float64{1}, m.Lifted(xi)), testkit.CostAt(p, []float64{1}, xi), 1e-9)
			}
		}
		if inside < 20 {
			t.Errorf("only %d points were in the set", inside)
		}
	}
}

// A lifted point may be both above and below a centre.
func TestEveryLiftedPointStandsForAScenario(t *testing.T) {
	p := swinging(true)
	m := lift.New(p)
	points := testkit.Scenarios(m.Problem, 1)
	for _, point := range points {
		if !testkit.InSet(p, m.Stated(point)) {
			t.Fatalf("%v stands for %v", point, m.Stated(point))
		}
		testkit.Near(t, "the cost", testkit.CostAt(m.Problem, []float64{1}, point), testkit.CostAt(p, []float64{1}, m.Stated(point)), 1e-9)
	}
	if own := len(testkit.Scenarios(p, 1)); len(points) <= own {
		t.Errorf("%d lifted points for %d", len(points), own)
	}
}
