package paths_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/recourse/paths"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

func graphOf(p *problem.Problem) (*twostage.Instance, *paths.Graph) {
	in := testkit.Prepare(p)
	return in, paths.New(lp.NewForm(in))
}

func forEachSystem(t *testing.T, check func(*testing.T, testkit.System, *twostage.Instance, *paths.Graph)) {
	for _, shape := range testkit.PathShapes {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range 3 * testkit.Seeds(20) {
				s := testkit.RandomSystem(shape, seed)
				in, g := graphOf(s.Problem)
				if g == nil {
					t.Fatalf("%s is not taken for a path", s.Name)
				}
				check(t, s, in, g)
			}
		})
	}
}

func TestTheWorstCaseIsThatOfAllVertices(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s testkit.System, in *twostage.Instance, g *paths.Graph) {
		finder, rng := g.NewFinder(), rand.New(rand.NewPCG(1, 2))
		for range 6 {
			x := in.RandomDecision(t.Context(), in.FirstBox(t.Context()), rng)
			want := testkit.WorstOf(s.Problem, x, s.Vertices)
			worst, found := finder.Worst(t.Context(), x)
			if !found {
				if !math.IsInf(want, 1) {
					t.Errorf("%s: no worst case for %v, which has no cycle", s.Name, x)
				}
				continue
			}
			testkit.Near(t, s.Name+": the path", worst.Cost*in.Scale, want, 1e-7)
			testkit.Near(t, s.Name+": its scenario", testkit.WorstOf(s.Problem, x, [][]float64{worst.Scenario}), want, 1e-7)
		}
	})
}

func TestTheCompactMILPHasTheOptimum(t *testing.T) {
	forEachSystem(t, func(t *testing.T, s testkit.System, in *twostage.Instance, g *paths.Graph) {
		if g.CompactRows() == 0 {
			t.Fatalf("%s has no compact MILP", s.Name)
		}
		model, want := g.Compact().Model, testkit.WorstOf(s.Problem, nil, s.Vertices)
		solution := in.Prove(t.Context(), &model, milp.Options{})
		testkit.Near(t, s.Name, solution.Objective*in.Scale, want, 1e-6)
		if step, offset := g.Step(); step > 0 && !math.IsInf(want, 1) {
			steps := (want/in.Scale - offset) / step
			testkit.Near(t, s.Name+": the steps", steps, math.Round(steps), 1e-6)
		}
	})
}

// series has two tasks in a row, and one budget.
func series(second func(first, own problem.Expr) problem.Expr, weight float64) *problem.Problem {
	b := problem.NewBuilder("series")
	first, own := b.Parameter("first", problem.Continuous(0, 1)), b.Parameter("own", problem.Continuous(0, 1))
	b.Require("budget", first.Plus(own.Scale(weight)), problem.AtMost, problem.Const(1))
	times := problem.Continuous(0, math.Inf(1))
	hurry, middle, end := b.First("hurry", problem.Binary()), b.Second("middle", times), b.Second("end", times)
	b.Require("one", middle, problem.AtLeast, problem.Const(3).Plus(first.Scale(6)).Minus(hurry.Scale(3)))
	b.Require("two", end.Minus(middle), problem.AtLeast, second(first, own))
	b.Minimize(end, problem.Const(0.25))
	return testkit.Must(b.Build())
}

func TestOnlyParametersThatAPathMeetsOnceUnderAPlainBudgetAreTaken(t *testing.T) {
	alone := func(_, own problem.Expr) problem.Expr { return own.Scale(9) }
	in, g := graphOf(series(alone, 1))
	if step, offset := g.Step(); math.Abs(step*in.Scale-3) > 1e-12 || offset*in.Scale != 0.25 {
		t.Errorf("the costs are %g plus multiples of %g", offset*in.Scale, step*in.Scale)
	}
	if _, g = graphOf(series(alone, 0.7)); g != nil {
		t.Error("a weighted budget is taken for a state")
	}
	if _, g = graphOf(series(func(first, own problem.Expr) problem.Expr { return own.Plus(first) }, 1)); g != nil {
		t.Error("a parameter is paid for twice")
	}
}
