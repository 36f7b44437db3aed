package highs_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/milp/highs"
)

var solver = testkit.HiGHS()

func ExampleSolver_Solve() {
	solver, err := highs.Open()
	if err != nil {
		panic(err)
	}
	var m milp.Model
	x := m.AddContinuous(0, math.Inf(1))
	z := m.AddVariable(milp.Variable{Upper: math.Inf(1), Integer: true})
	m.AddAtLeast(milp.Var(x).Plus(milp.Var(z), 1), 4.5)
	m.Objective.Add(x, 2)
	m.Objective.Add(z, 3)
	solution, err := solver.Solve(context.Background(), &m, milp.Options{})
	fmt.Println(solution.Objective, solution.Values, err)
	// Output: 9 [4.5 0] <nil>
}

func TestStatusesAndDuals(t *testing.T) {
	for _, c := range []struct {
		name         string
		integer      bool
		lower, upper float64
		status       milp.Status
		objective    float64
	}{
		{"an LP", false, 1.5, 9, milp.Optimal, 4}, {"a MILP", true, 1.5, 9, milp.Optimal, 5},
		{"no whole number", true, 1.2, 1.8, milp.Infeasible, math.Inf(1)}, {"no floor", false, math.Inf(-1), 9, milp.Unbounded, math.Inf(1)},
	} {
		m := milp.Model{Objective: milp.Expr{Const: 1}}
		x := m.AddVariable(milp.Variable{Lower: math.Inf(-1), Upper: math.Inf(1), Integer: c.integer})
		m.AddRow(c.lower, milp.Var(x), c.upper)
		m.Objective.Add(x, 2)
		s := testkit.Must(solver.Solve(t.Context(), &m, milp.Options{}))
		if s.Status != c.status || s.Objective != c.objective || (s.Duals != nil) != (c.name == "an LP") || s.Duals != nil && s.Duals[0] != 2 {
			t.Errorf("%s: got %+v", c.name, s)
		}
	}
}

// marketSplit is small, and takes hours to prove.
func marketSplit() *milp.Model {
	m, rng := &milp.Model{}, rand.New(rand.NewPCG(1, 2))
	for range 50 {
		m.AddBinary()
	}
	for range 6 {
		var row milp.Expr
		for j := range 50 {
			row.Add(j, float64(rng.IntN(100)))
		}
		over := m.AddContinuous(0, math.Inf(1))
		m.AddRow(1200, row.Plus(milp.Var(over), 1), 1200)
		m.Objective.Add(over, 1)
	}
	return m
}

func TestEveryEarlyStopKeepsTheIncumbent(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, options := range []milp.Options{{NodeLimit: 20}, {StallNodes: 20}, {OnIncumbent: func([]float64) { cancel() }}} {
		s := testkit.Must(solver.Solve(ctx, marketSplit(), options))
		if s.Status != milp.Stopped || s.Values == nil || s.Bound > s.Objective {
			t.Errorf("%+v: got %+v", options, s)
		}
	}
	if s := testkit.Must(solver.Solve(ctx, marketSplit(), milp.Options{})); s.Values != nil || !math.IsInf(s.Bound, -1) {
		t.Errorf("a solve that was cancelled beforehand claims %+v", s)
	}
}

func TestMalformedModelsAreErrors(t *testing.T) {
	for _, term := range []milp.Term{{Index: 3, Coef: 1}, {Coef: math.NaN()}} {
		m := milp.Model{Variables: []milp.Variable{{Upper: 1}}, Rows: []milp.Row{{Terms: []milp.Term{term}}}}
		if _, err := solver.Solve(t.Context(), &m, milp.Options{}); err == nil {
			t.Errorf("the term %v was accepted", term)
		}
	}
}

func TestAWrongLibraryNamesItsCure(t *testing.T) {
	for _, path := range []string{testkit.Write(t, "libhighs.so", "not a library"), "/no/such/file", "libm.so.6"} {
		t.Setenv("NEUR2RO_HIGHS_LIB", path)
		_, err := highs.Install(t.Context())
		if failure, ok := errors.AsType[*fault.Library](err); !ok || !strings.Contains(failure.Cure, "NEUR2RO_HIGHS_LIB") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestAnOldVersionIsRefused(t *testing.T) {
	source := testkit.Write(t, "old.c", "int Highs_versionMajor(){return 1;} int Highs_versionMinor(){return 14;} int Highs_versionPatch(){return 0;}")
	t.Setenv("NEUR2RO_HIGHS_LIB", testkit.SharedLibrary(t, "cc", source))
	if _, err := highs.Open(); err == nil || !strings.Contains(err.Error(), "1.14.0 is too old") {
		t.Errorf("got %v", err)
	}
}
