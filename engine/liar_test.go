package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

func solveWith(t *testing.T, solver milp.Solver, p *problem.Problem, options engine.Options) *engine.Result {
	t.Helper()
	return testkit.Must(testkit.Must(engine.New(t.Context(), engine.Config{Solver: solver})).Solve(t.Context(), p, options))
}

// However a solver lies about a tiny problem, no claim is false: every bound there comes from duals.
func TestNoLieBecomesAClaimOnATinyProblem(t *testing.T) {
	for name, lie := range map[string]testkit.Lie{
		"a wrong optimum": testkit.WrongOptimum, "a false infeasibility": testkit.FalseInfeasibility,
		"a leaking binary": testkit.LeakingBinary, "a false ray": testkit.FalseUnboundedness,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			liar := &testkit.Liar{Lie: lie, When: testkit.Always}
			for seed, kind := range testkit.Kinds {
				p := testkit.RandomProblem(kind, uint64(seed))
				optimum := testkit.Optimum(p)
				for _, method := range []engine.Method{engine.Auto, engine.CCG, engine.Static} {
					r := solveWith(t, liar, p, by(method, 30_000))
					checkClaims(t, string(method), p, r, optimum, func(x []float64) float64 { return testkit.WorstCase(p, x) })
				}
			}
			if liar.Told.Load() == 0 {
				t.Error("no lie was told")
			}
		})
	}
}

// suppliers has too many binaries to be solved by LPs alone. One supplier is best, so the optimum is known.
func suppliers(count int) (p *problem.Problem, optimum float64) {
	optimum = math.Inf(1)
	return build("suppliers", func(b *problem.Builder) {
		var costs, supply problem.Expr
		for i := range count {
			signed, bought := b.First(fmt.Sprint("signed", i), problem.Binary()), b.Second(fmt.Sprint("bought", i), open)
			fee, price := float64(20+37*i%61), float64(2+11*i%13)
			b.Require(fmt.Sprint("contract", i), bought, problem.AtMost, signed.Scale(50))
			costs, supply = problem.Sum(costs, signed.Scale(fee), bought.Scale(price)), supply.Plus(bought)
			optimum = min(optimum, fee+9*price)
		}
		b.Minimize(costs)
		b.Require("need", supply, problem.AtLeast, number(6).Plus(b.Parameter("u", unit).Scale(3)))
	}), optimum
}

func TestLiesInPresolveAreCaughtAndOvercome(t *testing.T) {
	t.Parallel()
	for _, count := range []int{20, 150} { // with and without a cheap second opinion
		p, optimum := suppliers(count)
		for name, lie := range map[string]testkit.Lie{"a wrong optimum": testkit.WrongOptimum, "a false infeasibility": testkit.FalseInfeasibility} {
			r := solveWith(t, &testkit.Liar{Lie: lie, When: testkit.InPresolve}, p, by(engine.CCG, 3_000_000))
			if r.Status != engine.Optimal || !hasNote(r, "contradicts") {
				t.Fatalf("%s with %d suppliers: got %s and the notes %q", name, count, r.Status, r.Notes)
			}
			testkit.Near(t, name, *r.Guaranteed, optimum, 1e-9)
		}
	}
}

// A bound above a verified decision is dropped, however the solver insists.
func TestAContradictedBoundIsNeverOptimal(t *testing.T) {
	t.Parallel()
	p, optimum := suppliers(150)
	p.Second[0].Integer = true // under linear recourse, LPs alone would prove it
	// With an uncertain cost and so many x, no relaxation leads.
	p.Second[1].Objective.Add(0, 1)
	// The static stage, which alone sets a stall limit, is answered honestly and gives the decision.
	inMainProblems := func(m *milp.Model, options milp.Options) bool {
		return testkit.OnMILPs(m, options) && options.StallNodes == 0
	}
	options := by(engine.Auto, 400_000)
	options.Without = []string{"relaxed", "local_search"}
	r := solveWith(t, &testkit.Liar{Lie: testkit.WrongOptimum, When: inMainProblems}, p, options)
	if testkit.Near(t, "the guarantee", *r.Guaranteed, optimum, 1e-9); !hasNote(r, "contradicts") {
		t.Errorf("got the notes %q", r.Notes)
	}
	for _, p := range append(r.History, engine.Progress{Bound: r.Bound}) {
		if p.Bound != nil && *p.Bound > optimum*(1+1e-9) {
			t.Errorf("the bound %g is shown, above the optimum %g", *p.Bound, optimum)
		}
	}
}

func TestAFalseInfeasibilityUnderEverySettingIsCaughtByLPs(t *testing.T) {
	t.Parallel()
	p, optimum := suppliers(20)
	r := solveWith(t, &testkit.Liar{Lie: testkit.FalseInfeasibility, When: testkit.OnMILPs}, p, by(engine.CCG, 3_000_000))
	if r.Status != engine.Optimal || !hasNote(r, "contradicts") {
		t.Fatalf("got %s and the notes %q", r.Status, r.Notes)
	}
	testkit.Near(t, "the guarantee", *r.Guaranteed, optimum, 1e-9)
}
