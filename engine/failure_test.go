package engine_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

var errBoom = errors.New("boom")

// fuse is lit once the search has shown a guarantee, so that there is a result to keep.
type fuse struct{ lit atomic.Bool }

func (f *fuse) watch(p engine.Progress) {
	if p.Guaranteed != nil {
		f.lit.Store(true)
	}
}

func (f *fuse) check() {
	if f.lit.Load() {
		panic(errBoom)
	}
}

// fragileSolver is HiGHS behind a fuse, with or without a call from inside the solve.
type fragileSolver struct {
	*fuse
	inCallback bool
}

func (s fragileSolver) Solve(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	if passOn := options.OnIncumbent; s.inCallback && passOn != nil {
		options.OnIncumbent = func(values []float64) {
			passOn(values)
			s.check()
		}
	} else if !s.inCallback {
		s.check()
	}
	return testkit.HiGHS().Solve(ctx, m, options)
}

// fragileOracle buys what is missing of a demand of 4 + 3u.
type fragileOracle struct{ *fuse }

func (fragileOracle) FamilyName() string { return "fragile" }

func (o fragileOracle) Recourse(x, xi []float64) ([]float64, bool) {
	o.check()
	return []float64{max(4+3*xi[0]-x[0], 0)}, true
}

func stockAt(family problem.Family) *problem.Problem {
	p := build("stock", func(b *problem.Builder) {
		now, later := b.First("now", problem.Integer(0, 9)), b.Second("later", open)
		b.Minimize(now.Scale(2), later.Scale(5))
		b.Require("need", now.Plus(later), problem.AtLeast, number(4).Plus(b.Parameter("u", unit).Scale(3)))
	})
	p.Family = family
	return p
}

func TestAPanicComesBackWithTheBestResult(t *testing.T) {
	for _, threads := range []int{1, 3} {
		for source, prepare := range map[string]func(*fuse, *engine.Config, *engine.Options) *problem.Problem{
			"OnProgress": func(f *fuse, _ *engine.Config, options *engine.Options) *problem.Problem {
				options.OnProgress = func(p engine.Progress) { f.watch(p); f.check() }
				return warehouses(8, 0)
			},
			"the MILP solver": func(f *fuse, config *engine.Config, _ *engine.Options) *problem.Problem {
				config.Solver = fragileSolver{f, false}
				return warehouses(8, 0)
			},
			"the MILP solver, from inside HiGHS": func(f *fuse, config *engine.Config, options *engine.Options) *problem.Problem {
				config.Solver, options.Method = fragileSolver{f, true}, engine.Static
				return warehouses(20, 0)
			},
			"the family's recourse solver": func(f *fuse, _ *engine.Config, options *engine.Options) *problem.Problem {
				options.Method = engine.Static
				return stockAt(fragileOracle{f})
			},
		} {
			f, config := &fuse{}, engine.Config{}
			options := engine.Options{Threads: threads, TimeLimit: patient, OnProgress: f.watch}
			p := prepare(f, &config, &options)
			r, err := testkit.Must(engine.New(t.Context(), config)).Solve(t.Context(), p, options)
			caught, panicked := errors.AsType[*engine.PanicError](err)
			if !panicked || !strings.HasPrefix(source, caught.Source) || !errors.Is(err, errBoom) || !strings.Contains(string(caught.Stack), "failure_test.go") {
				t.Fatalf("%s on %d threads: got %v", source, threads, err)
			}
			if r.StoppedBy != engine.StoppedByError || r.Guaranteed == nil || !hasNote(r, "panicked: boom") {
				t.Errorf("%s on %d threads: got %+v", source, threads, r)
			}
		}
	}
}

func TestEveryCallReturnsAPanicThatComesAtOnce(t *testing.T) {
	f := &fuse{}
	f.lit.Store(true)
	eng, p := testkit.Must(engine.New(t.Context(), engine.Config{Solver: fragileSolver{f, false}})), stockAt(nil)
	free := problem.Continuous(math.Inf(-1), math.Inf(1)) // the box of a diamond then takes a solve
	p.Set.Parameters = []problem.Parameter{{Name: "u", Domain: free}, {Name: "v", Domain: free}}
	for _, side := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		p.Set.Rows = append(p.Set.Rows, problem.SetRow{Terms: []milp.Term{{Coef: side[0]}, {Index: 1, Coef: side[1]}}, RHS: 1})
	}
	solved, solving := eng.Solve(t.Context(), p, engine.Options{})
	_, evaluating := eng.Evaluate(t.Context(), p, []float64{3}, engine.Options{})
	_, comparing := eng.Compare(t.Context(), p, engine.CompareOptions{})
	_, inspecting := eng.Inspect(t.Context(), p, engine.Options{})
	_, inOracle := shared.Solve(t.Context(), stockAt(fragileOracle{f}), engine.Options{Threads: 3})
	for i, err := range []error{solving, evaluating, comparing, inspecting, inOracle} {
		if _, panicked := errors.AsType[*engine.PanicError](err); !panicked {
			t.Errorf("call %d: got %v", i, err)
		}
	}
	if solved.Status != engine.NoSolution || solved.StoppedBy != engine.StoppedByError {
		t.Errorf("got %+v", solved)
	}
}

// tiredSolver is HiGHS until its fuse is lit, and then fails every time, with or without saying so.
type tiredSolver struct {
	*fuse
	failure error
}

func (s tiredSolver) Solve(ctx context.Context, m *milp.Model, options milp.Options) (milp.Solution, error) {
	if s.lit.Load() {
		return milp.Solution{Objective: math.Inf(1), Bound: math.Inf(-1)}, s.failure
	}
	return testkit.HiGHS().Solve(ctx, m, options)
}

func TestASolverThatKeepsFailingIsNoConvergence(t *testing.T) {
	p, _ := suppliers(8)
	for _, failure := range []error{errBoom, nil} {
		for _, method := range []engine.Method{engine.Auto, engine.CCG} {
			f := &fuse{}
			options := engine.Options{Method: method, Threads: 1, WorkLimit: 200_000}
			options.OnProgress = func(p engine.Progress) { f.lit.CompareAndSwap(false, p.Objective != nil) }
			r := solveWith(t, tiredSolver{f, failure}, p, options)
			// Local search never runs out of things to try, so auto may reach its limit.
			atLimit := method == engine.Auto && r.StoppedBy == engine.StoppedByIterations
			if r.StoppedBy != engine.StoppedByError && !atLimit || !r.HasDecision() || !hasNote(r, "MILP", "fail") {
				t.Errorf("%s, failing with %v: got %+v", method, failure, r)
			}
		}
	}
}
