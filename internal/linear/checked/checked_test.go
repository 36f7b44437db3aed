package checked_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// depots meets a demand from sites that must be opened first. The best is one site alone, so the optimum is known.
// A round trip between neighbours keeps the rows from bounding any flow.
func depots(sites int, bigM float64, seed uint64) (m *milp.Model, optimum float64) {
	const demand = 7.5
	m, optimum = &milp.Model{}, math.Inf(1)
	rng := rand.New(rand.NewPCG(seed, 1))
	var supply milp.Expr
	for range sites {
		open, flow, returned := m.AddBinary(), m.AddContinuous(0, math.Inf(1)), m.AddContinuous(0, math.Inf(1))
		fixed, unit := 10+float64(rng.IntN(90)), 1+9*rng.Float64()
		m.Objective.Add(open, fixed)
		m.Objective.Add(flow, unit)
		m.AddAtMost(milp.Var(flow).Plus(milp.Var(open), -bigM), 0)
		supply = supply.Plus(milp.Var(flow), 1).Plus(milp.Var(returned), -1)
		optimum = min(optimum, fixed+unit*demand)
	}
	m.AddRow(demand, supply, demand)
	return m, optimum
}

func expectOptimum(t *testing.T, what string, s checked.Solution, optimum float64) {
	t.Helper()
	if s.Status != milp.Optimal {
		t.Errorf("%s: got %+v", what, s)
	}
	testkit.Near(t, what+": the objective", s.Objective, optimum, 1e-9)
	testkit.Near(t, what+": the bound", s.Bound, optimum, 1e-6)
}

func TestBigMsOfAnySizeGiveTheOptimum(t *testing.T) {
	for _, sites := range []int{3, 40} {
		for exponent := 2; exponent <= 12; exponent++ {
			m, optimum := depots(sites, math.Pow10(exponent), uint64(exponent))
			s := testkit.Must(checked.New(testkit.HiGHS()).Prove(t.Context(), m, milp.Options{}))
			expectOptimum(t, fmt.Sprint(sites, " sites with M = 1e", exponent), s, optimum)
		}
	}
}

func TestLiesAboutMILPsAreOvercome(t *testing.T) {
	for _, c := range []struct {
		name  string
		sites int
		liar  *testkit.Liar
	}{
		{"a wrong optimum, of a tiny model", 5, &testkit.Liar{Lie: testkit.WrongOptimum, When: testkit.OnMILPs}},
		{"a wrong optimum in presolve", 30, &testkit.Liar{Lie: testkit.WrongOptimum, When: testkit.InPresolve}},
		{"a false infeasibility in presolve", 200, &testkit.Liar{Lie: testkit.FalseInfeasibility, When: testkit.InPresolve}},
		{"a false ray", 30, &testkit.Liar{Lie: testkit.FalseUnboundedness, When: testkit.InPresolve}},
		{"a leaking binary", 20, &testkit.Liar{Lie: testkit.LeakingBinary, When: testkit.OnMILPs}},
	} {
		m, optimum := depots(c.sites, 100, 1)
		expectOptimum(t, c.name, testkit.Must(checked.New(c.liar).Prove(t.Context(), m, milp.Options{})), optimum)
		if c.sites > 5 && c.liar.Told.Load() == 0 {
			t.Errorf("%s: no lie was told", c.name)
		}
	}
}

func TestConfirmingAFalseBoundVoidsIt(t *testing.T) {
	m, optimum := depots(200, 100, 1)
	solver := checked.New(&testkit.Liar{Lie: testkit.WrongOptimum, When: testkit.InPresolve})
	first := testkit.Must(solver.Prove(t.Context(), m, milp.Options{}))
	if solver.Confirm(t.Context(), m, optimum); !first.Unconfirmed || first.Bound < optimum+1 || solver.Record().Voidings != 0 {
		t.Fatalf("got %+v and %+v", first.Bound, solver.Record())
	}
	if solver.Confirm(t.Context(), m, first.Bound); solver.Record().Voidings != 1 {
		t.Errorf("got %+v", solver.Record())
	}
	expectOptimum(t, "the next solve", testkit.Must(solver.Prove(t.Context(), m, milp.Options{})), optimum)
}

// blend minimises 2a + 3b with a + b ≥ 4 and a ≤ limit.
func blend(limit float64) *milp.Model {
	m := &milp.Model{}
	a, b := m.AddContinuous(0, limit), m.AddContinuous(0, 3)
	m.AddAtLeast(milp.Var(a).Plus(milp.Var(b), 1), 4)
	m.Objective = milp.Expr{}.Plus(milp.Var(a), 2).Plus(milp.Var(b), 3)
	return m
}

func TestNoLieAboutAnLPBecomesAClaim(t *testing.T) {
	for name, lie := range map[string]testkit.Lie{
		"a wrong optimum": testkit.WrongOptimum, "infeasible": testkit.FalseInfeasibility, "unbounded": testkit.FalseUnboundedness,
	} {
		solver := checked.New(&testkit.Liar{Lie: lie, When: testkit.Always})
		// The lie about the optimum finds no worse point in one of the attempts, and then tells the truth.
		if s := testkit.Must(solver.Prove(t.Context(), blend(1.5), milp.Options{})); s.Status == milp.Optimal {
			expectOptimum(t, name, s, 10.5)
		} else if s.Status != milp.Stopped || s.Bound > 10.5 || !solver.Record().Doubted {
			t.Errorf("%s: got %+v", name, s)
		}
		once := &testkit.Liar{Lie: lie}
		once.When = func(*milp.Model, milp.Options) bool { return once.Told.Load() == 0 }
		expectOptimum(t, name, testkit.Must(checked.New(once).Prove(t.Context(), blend(1.5), milp.Options{})), 10.5)
	}
}

func TestTrueVerdictsAreCertified(t *testing.T) {
	solver := checked.New(testkit.HiGHS())
	// HiGHS itself accepts so small a violation.
	if s := testkit.Must(solver.Prove(t.Context(), blend(1-5e-8), milp.Options{})); s.Status != milp.Infeasible {
		t.Errorf("got %+v", s)
	}
	for _, integer := range []bool{false, true} {
		m := blend(2)
		m.Objective.Add(m.AddVariable(milp.Variable{Upper: math.Inf(1), Integer: integer}), -1e-9)
		if s := testkit.Must(solver.Prove(t.Context(), m, milp.Options{})); s.Status != milp.Unbounded {
			t.Errorf("a tiny gain without end: got %+v", s)
		}
		m.Variables[0].Upper = 0.5
		if s := testkit.Must(solver.Prove(t.Context(), m, milp.Options{})); s.Status != milp.Infeasible {
			t.Errorf("a ray and no point: got %+v", s)
		}
	}
}

func TestAnLPOnWhichTheSolverFailsIsInfeasibleOnlyWithACertificate(t *testing.T) {
	failure := errors.New("the duals grew without end")
	solver := checked.New(&testkit.Liar{
		Lie: func(context.Context, *milp.Model, milp.Options) (milp.Solution, error) {
			return checked.Nothing(), failure
		},
		When: func(m *milp.Model, _ milp.Options) bool { return len(m.Variables) == 2 }, // it has no slack
	})
	if s, err := solver.Prove(t.Context(), blend(0.5), milp.Options{}); err != nil || s.Status != milp.Infeasible {
		t.Errorf("an infeasible LP: got %+v and %v", s, err)
	}
	if s, err := solver.Prove(t.Context(), blend(1.5), milp.Options{}); !errors.Is(err, failure) || s.Status != milp.Stopped {
		t.Errorf("a feasible LP: got %+v and %v", s, err)
	}
}

func TestTheHalvesOfAnEquationKeepTheirDuals(t *testing.T) {
	m := blend(1.5)
	sum := milp.Var(0).Plus(milp.Var(1), 1)
	m.Rows = nil
	m.AddAtMost(sum, 4)
	m.AddAtMost(milp.Expr{}.Plus(sum, -1), -4)
	if s := testkit.Must(checked.New(testkit.HiGHS()).Prove(t.Context(), m, milp.Options{})); s.Duals[0] != 0 || s.Duals[1] != -3 {
		t.Errorf("got %+v", s)
	}
}

func TestAGapDoesNotLiftTheBoundToTheCutoff(t *testing.T) {
	var m milp.Model
	for range 2 {
		m.Objective.Add(m.AddVariable(milp.Variable{Upper: 200, Integer: true}), 1)
	}
	m.AddAtLeast(m.Objective, 97.5)
	solution, err := checked.New(testkit.HiGHS()).Prove(t.Context(), &m, milp.Options{RelativeGap: 0.05, Cutoff: new(100.0)})
	if err != nil || solution.Bound > 98 {
		t.Errorf("the optimum is 98; got %+v and %v", solution, err)
	}
}
