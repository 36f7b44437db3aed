package presolve

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A reduction is exact if, point by point,
//   - each x and ξ of the reduced problem cost what they do once restored, and the best plan is restored to a plan;
//   - each ξ of the source maps to one that is no kinder, and each x to one that is no worse.
// The referee tries that on a grid of decisions and on extreme points of both sets, with a MILP for each second stage.

var inf = math.Inf(1)

// scenariosOf returns some points of a set, or nil if it is empty.
func scenariosOf(p *problem.Problem, rng *rand.Rand) (scenarios [][]float64) {
	in, err := twostage.NewSolver(testkit.HiGHS()).Prepare(context.Background(), p)
	if err != nil {
		return nil
	}
	for range 4 {
		line := uncertainty.NewLine(len(in.Set.Lower))
		for k := range line.Slope {
			line.Slope[k] = rng.NormFloat64()
		}
		if xi := in.Lift.Stated(in.Set.Maximize(context.Background(), line.Slope)); !uncertainty.Listed(scenarios, xi) {
			scenarios = append(scenarios, xi)
		}
	}
	return scenarios
}

func decisionsOf(p *problem.Problem, rng *rand.Rand) (decisions [][]float64) {
	for range 5 {
		x := []float64{}
		for _, v := range p.First {
			x = append(x, within(v.Domain, []float64{0, 0, 1, 1, -1, 2, 0.5}[rng.IntN(7)]))
		}
		if !uncertainty.Listed(decisions, x) {
			decisions = append(decisions, x)
		}
	}
	return decisions
}

// secondStage is the model of x and y in a scenario.
func secondStage(p *problem.Problem, x, xi []float64) *milp.Model {
	m := &milp.Model{Objective: milp.Expr{Const: testkit.Sign(p) * p.Offset.At(xi)}}
	for j, v := range slices.Concat(p.First, p.Second) {
		if j < len(x) {
			v.Domain = problem.Continuous(x[j], x[j])
		}
		m.Objective.Add(m.AddVariable(v.Domain), testkit.Sign(p)*v.Objective.At(xi))
	}
	for _, row := range p.Rows {
		excess := milp.Expr{Const: -row.RHS.At(xi)}
		for _, e := range row.First {
			excess.Add(e.Index, e.Coef.At(xi))
		}
		for _, e := range row.Second {
			excess.Add(len(x)+e.Index, e.Coef.At(xi))
		}
		m.AddRow([]float64{-inf, 0, 0}[row.Relation], excess, []float64{0, inf, 0}[row.Relation])
	}
	return m
}

// react returns the least cost, which may be infinite either way, and its plan.
func react(p *problem.Problem, x, xi []float64) (float64, []float64) {
	m := secondStage(p, x, xi)
	for j, v := range m.Variables { // a cost that follows these bounds has no floor
		m.Variables[j].Lower, m.Variables[j].Upper = max(v.Lower, -1e5), min(v.Upper, 1e5)
	}
	switch solution := testkit.Must(testkit.HiGHS().Solve(context.Background(), m, milp.Options{})); {
	case solution.Values == nil:
		return inf, nil
	case solution.Objective < -1e3:
		return -inf, nil
	default:
		return solution.Objective, solution.Values[len(x):]
	}
}

func checkPlan(t *testing.T, p *problem.Problem, x, xi, y []float64, cost float64) {
	t.Helper()
	m, z := secondStage(p, x, xi), slices.Concat(x, y)
	testkit.Near(t, p.Name+": the restored plan's cost", m.Objective.At(z), cost, 1e-5)
	for j, v := range slices.Concat(p.First, p.Second) {
		if math.Abs(within(v.Domain, z[j])-z[j]) > 1e-6 {
			t.Errorf("%s: %s is restored to %g", p.Name, v.Name, z[j])
		}
	}
	for i, row := range m.Rows {
		if load := (milp.Expr{Terms: row.Terms}).At(z); load > row.Upper+1e-5 || load < row.Lower-1e-5 {
			t.Errorf("%s: the restored plan %v breaks row %d at %v", p.Name, z, i, xi)
		}
	}
}

func referee(t *testing.T, p *problem.Problem, r *Reduction, given []float64, rng *rand.Rand) {
	t.Helper()
	written, left := scenariosOf(p, rng), scenariosOf(r.Problem, rng)
	if (written == nil) != (left == nil) {
		t.Errorf("%s: only one of the sets is empty", p.Name)
		return
	}
	reduced, source := decisionsOf(r.Problem, rng), decisionsOf(p, rng)
	if given != nil {
		reduced, source = [][]float64{r.Decision(given)}, [][]float64{given}
	}
	for _, xi := range left {
		for _, x := range reduced {
			cost, y := react(r.Problem, x, xi)
			userX, userXi, userY := r.Restore(x, xi, y)
			if !testkit.InSet(p, userXi) || given != nil && !slices.EqualFunc(userX, given, isNear) {
				t.Errorf("%s: restored the scenario %v and the decision %v", p.Name, userXi, userX)
			}
			own, _ := react(p, userX, userXi)
			if testkit.Near(t, fmt.Sprint(p.Name, ": the cost of ", userX, " at ", userXi), cost, own, 1e-5); y != nil {
				checkPlan(t, p, userX, userXi, userY, cost)
			}
		}
		for _, x := range source {
			_, userXi, _ := r.Restore(nil, xi, nil)
			before, _ := react(p, x, userXi)
			if after, _ := react(r.Problem, r.Decision(x), xi); after > before+1e-5 {
				t.Errorf("%s: the decision %v cost %g at %v, and now costs %g", p.Name, x, before, userXi, after)
			}
		}
	}
	for _, xi := range written {
		x := reduced[rng.IntN(len(reduced))]
		userX, _, _ := r.Restore(x, nil, nil)
		before, _ := react(p, userX, xi)
		if after, _ := react(r.Problem, x, r.Scenario(xi)); after < before-1e-5 || !testkit.InSet(r.Problem, r.Scenario(xi)) {
			t.Errorf("%s: the scenario %v cost %g, and as %v costs %g", p.Name, xi, before, r.Scenario(xi), after)
		}
	}
}

func isNear(a, b float64) bool { return math.Abs(a-b) <= 1e-12 }

func enclosed(p *problem.Problem) (uncertainty.Box, bool) {
	box, err := uncertainty.EncloseRoughly(context.Background(), p.Set, twostage.NewSolver(testkit.HiGHS()).Prove)
	return box, err == nil && p.Validate() == nil
}

func TestEachStepAloneKeepsEveryCost(t *testing.T) {
	for at, own := range slices.Concat(reductions, restatements) {
		t.Run(fmt.Sprint(at, " ", own.name), func(t *testing.T) {
			t.Parallel()
			wanted := int(4 * testkit.Seeds(15))
			for seed := uint64(0); wanted > 0; seed++ {
				if seed > 20_000*testkit.Seeds(15) {
					t.Fatal("too few problems have anything for this step")
				}
				p := testkit.RandomCluttered(seed)
				box, valid := enclosed(p)
				if !valid {
					continue
				}
				if r := run(t.Context(), newModel(p, box, Options{}), []step{own}, nil); r.Problem != p {
					referee(t, p, r, nil, rand.New(rand.NewPCG(seed, 1)))
					wanted--
				}
			}
		})
	}
}

func TestAllStepsTogetherKeepEveryCost(t *testing.T) {
	for _, mode := range []string{"solve", "evaluate", "policies"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			for seed := range 30 * testkit.Seeds(15) {
				p, rng := testkit.RandomCluttered(seed), rand.New(rand.NewPCG(seed, 2))
				box, valid := enclosed(p)
				if !valid {
					continue
				}
				options, before := Options{Policies: mode == "policies"}, string(testkit.Must(p.FormatJSON()))
				if mode == "evaluate" {
					options.Decision = decisionsOf(p, rng)[0]
				}
				r := Run(t.Context(), p, box, options)
				if referee(t, p, r, options.Decision, rng); string(testkit.Must(p.FormatJSON())) != before {
					t.Errorf("%s: the source has changed", p.Name)
				}
				if options.Policies {
					checkStaticPlans(t, p, r, rng)
				}
			}
		})
	}
}

// checkStaticPlans requires that a plan is restored in the same way in every scenario.
func checkStaticPlans(t *testing.T, p *problem.Problem, r *Reduction, rng *rand.Rand) {
	t.Helper()
	x, y := decisionsOf(r.Problem, rng)[0], slices.Repeat([]float64{1}, len(r.Problem.Second))
	_, _, static := r.Restore(x, nil, y)
	for _, xi := range scenariosOf(r.Problem, rng) {
		if _, _, plan := r.Restore(x, xi, y); !slices.Equal(plan, static) {
			t.Errorf("%s: the plan %v becomes %v in one scenario", p.Name, static, plan)
		}
	}
}

func TestRoundingIsToldFromData(t *testing.T) {
	for _, c := range []struct{ a, b, want float64 }{
		{1e9 + 8.37, -1e9, 8.37}, {0.1 + 0.2, -0.30000000000000004, 0}, {7.000000000000001, -7, 0}, {1e12 + 1, -1e12, 1}, {1e-20, 0, 1e-20},
	} {
		if got := written(c.a).plus(written(c.b)).tidy(); got != c.want {
			t.Errorf("%v + %v is %v, want %v", c.a, c.b, got, c.want)
		}
	}
}

func TestABudgetOfAbsoluteValuesKeepsOnlyItsParameters(t *testing.T) {
	b := problem.NewBuilder("swings")
	var spent, demand problem.Expr
	for k, lowest := range []float64{-1, 0, -0.5} { // the second never falls
		swing, size := b.Parameter(fmt.Sprint("swing", k), problem.Continuous(lowest, 1)), b.Parameter(fmt.Sprint("size", k), problem.Continuous(0, 2))
		b.Require("", swing, problem.AtMost, size)
		b.Require("", swing.Scale(-1), problem.AtMost, size)
		spent, demand = spent.Plus(size), demand.Plus(swing)
	}
	b.Require("budget", spent, problem.AtMost, problem.Const(2))
	miss := b.Second("miss", problem.Continuous(0, inf))
	b.Require("over", miss, problem.AtLeast, demand)
	b.Require("under", miss, problem.AtLeast, demand.Scale(-1))
	b.Minimize(miss)
	p := testkit.Must(b.Build())
	box, _ := enclosed(p)
	if set := Run(t.Context(), p, box, Options{}).Problem.Set; len(set.Parameters) != 3 || len(set.Rows) != 0 || len(set.Budgets) != 1 {
		t.Errorf("got %+v", set)
	}
}
