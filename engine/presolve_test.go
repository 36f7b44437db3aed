package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/facility"
)

// asWritten takes none of the paths that are under test here.
func asWritten(units int64) engine.Options {
	options := counted(units)
	options.Without, options.MILPOnly = []string{"presolve"}, true
	return options
}

// checkAgreement holds the claims of two solves against each other, and the answer of the first against the rows.
func checkAgreement(t *testing.T, p *problem.Problem, r, other *engine.Result) {
	t.Helper()
	sign, label := testkit.Sign(p), string(r.Method)
	for _, pair := range [][2]*engine.Result{{r, other}, {other, r}} {
		if pair[1].Guaranteed != nil {
			checkBound(t, label, p, pair[0], sign**pair[1].Guaranteed)
		}
	}
	if r.Objective != nil {
		cost := testkit.CostAt(p, r.X, r.Scenario)
		if cost < sign**r.Objective-1e-3 { // a worst scenario may lie past a jump by less than the referee's tolerance
			cost = testkit.CostAt(p, r.X, uncertainty.Blend(r.Scenario, slices.Repeat([]float64{1}, len(r.Scenario)), 3e-6))
		}
		testkit.Near(t, p.Name+": the objective", sign**r.Objective, cost, 1e-5)
		if !testkit.InSet(p, r.Scenario) || len(r.Recourse) != len(p.Second) {
			t.Errorf("%s: got the scenario %v and the plan %v", p.Name, r.Scenario, r.Recourse)
		}
	}
	if r.Guaranteed == nil {
		return
	}
	for _, options := range []engine.Options{counted(30_000), asWritten(30_000)} {
		switch again := testkit.Must(shared.Evaluate(t.Context(), p, r.X, options)); {
		case again.Status == engine.Infeasible || !slices.Equal(again.X, r.X):
			t.Errorf("%s: %v is evaluated as %v, %s", p.Name, r.X, again.X, again.Status)
		case again.Objective != nil:
			inOrder(t, label, p, r)("an evaluation passes the guarantee", sign**again.Objective, sign**r.Guaranteed)
		}
	}
}

func TestPresolveChangesNoAnswer(t *testing.T) {
	t.Parallel()
	solved := 0
	for seed := range 20 * testkit.Seeds(10) {
		p := testkit.RandomCluttered(seed)
		plain, err := shared.Solve(t.Context(), p, asWritten(30_000))
		if err != nil {
			continue
		}
		for _, method := range []engine.Method{engine.Auto, engine.Static, engine.CCG} {
			options := counted(30_000)
			options.Method = method
			r, err := shared.Solve(t.Context(), p, options)
			if err != nil && plain.Bound != nil {
				t.Errorf("%s by %s: %v", p.Name, method, err)
			}
			if err != nil {
				continue
			}
			if checkAgreement(t, p, r, plain); r.Status == engine.Optimal {
				solved++
			}
			if r.Policy != nil && r.Policy.Proven {
				checkStaticPlan(t, p, r.Policy, plain.Scenario)
			}
		}
	}
	if solved < 10 {
		t.Errorf("only %d solves were optimal", solved)
	}
}

// checkStaticPlan tries a policy on the rows as written, in a scenario that may be nil.
func checkStaticPlan(t *testing.T, p *problem.Problem, policy *engine.Policy, xi []float64) {
	t.Helper()
	if len(xi) == 0 {
		return
	}
	held := *p
	held.Second = slices.Clone(p.Second)
	for j, y := range policy.Plans[0] {
		held.Second[j].Domain = problem.Continuous(max(y-1e-7, p.Second[j].Lower), min(y+1e-7, p.Second[j].Upper))
	}
	if cost := testkit.CostAt(&held, policy.X, xi); cost > testkit.Sign(p)*policy.Value+2e-4*(1+math.Abs(policy.Value)) {
		t.Errorf("%s: the policy is worth %g, and costs %g at %v", p.Name, policy.Value, cost, xi)
	}
}

func TestSideRowsChangeNoAnswer(t *testing.T) {
	t.Parallel()
	for seed := range 2 * testkit.Seeds(3) {
		for _, shape := range []string{"knapsack", "assignment"} {
			p := testkit.RandomSided(shape, seed)
			checkAgreement(t, p, solve(t, p, counted(30_000)), solve(t, p, asWritten(30_000)))
		}
	}
}

func TestSurgesKeepTheirProverUnderSideRows(t *testing.T) {
	t.Parallel()
	for seed := range testkit.Seeds(2) {
		p := testkit.Must(testkit.Must(facility.Generate(3, 9, seed)).Problem())
		p.Family, p.Offset = nil, p.Offset.Plus(milp.Var(2), 40)
		over := func(relation problem.Relation, limit float64, suffix string) {
			row := problem.Row{Relation: relation, RHS: problem.Affine{Const: limit}}
			for j, v := range p.Second {
				if strings.HasSuffix(v.Name, suffix) {
					row.Second = append(row.Second, problem.Entry{Index: j, Coef: problem.Affine{Const: 1}})
				}
			}
			p.Rows = append(p.Rows, row)
		}
		over(problem.AtMost, 3, "site1")
		over(problem.AtLeast, 2, "site2")
		options := counted(300_000)
		options.Without = []string{"static_counterpart"}
		r := solve(t, p, options)
		if checkAgreement(t, p, r, solve(t, p, asWritten(10_000))); r.Guaranteed == nil || r.Sources.Guaranteed.By != "budget_partition" {
			t.Errorf("seed %d: got %+v from %+v", seed, r.Status, r.Sources.Guaranteed)
		}
	}
}

// haulage packs orders on trucks that may break down. Its author keeps accounts, and forbids two orders on one truck.
func haulage() *problem.Problem {
	return build("haulage", func(b *problem.Builder) {
		var running, revenue problem.Expr
		carried := make([]problem.Expr, 6)
		for k := range 3 {
			hired, runs := b.First(fmt.Sprint("hire", k), problem.Binary()), b.Parameter(fmt.Sprint("runs", k), problem.Binary())
			load, total := b.Second(fmt.Sprint("load", k), open), problem.Expr{}
			var takes []problem.Expr
			for j := range carried {
				takes = append(takes, b.Second(fmt.Sprint("take", k, j), problem.Binary()))
				carried[j], total = carried[j].Plus(takes[j]), total.Plus(takes[j].Scale(2.5+float64(j)))
				revenue = revenue.Plus(takes[j].Scale(float64(9 + 2*j - k)))
			}
			b.Require(fmt.Sprint("weigh", k), load, problem.Equal, total)
			b.Require(fmt.Sprint("hired", k), load, problem.AtMost, hired.Scale(12))
			b.Require(fmt.Sprint("running", k), load, problem.AtMost, runs.Scale(12))
			b.Require(fmt.Sprint("apart", k), takes[0].Plus(takes[1]), problem.AtMost, number(1))
			b.Minimize(hired.Scale(float64(4 + k)))
			running = running.Plus(runs)
		}
		for j, times := range carried {
			b.Require(fmt.Sprint("once", j), times, problem.AtMost, number(1))
		}
		b.Require("fleet", running, problem.AtLeast, number(2))
		income := b.Second("income", anywhere)
		b.Require("account", income, problem.AtMost, revenue)
		b.Minimize(income.Scale(-1), b.Second("unused", unit))
	})
}

func TestAModellersStatementReachesItsOracleAndIsAnsweredInItsOwnTerms(t *testing.T) {
	p := haulage()
	found := testkit.Must(shared.Inspect(t.Context(), p, engine.Options{}))
	said := found.Presolve
	if found.Traits.Oracle != "assignment" || said.Written.Second != len(p.Second) || said.Left.Second != 18 || len(said.SideRows) != 3 {
		t.Errorf("got the oracle %s after %+v", found.Traits.Oracle, said)
	}
	if !slices.ContainsFunc(said.Steps, func(s engine.Reduction) bool { return slices.Contains(s.Examples, "unused") }) {
		t.Errorf("no step names the unused variable: %+v", said.Steps)
	}
	options := counted(300_000)
	options.Stats = true
	r := solve(t, p, options)
	checkClaims(t, "auto", p, r, testkit.Optimum(p), func(x []float64) float64 { return testkit.WorstCase(p, x) })
	income := r.Recourse[slices.Index(r.RecourseNames, "income")]
	if r.Status != engine.Optimal || r.Presolve == nil || income <= 0 || r.Scenario[0]+r.Scenario[1]+r.Scenario[2] != 2 {
		t.Errorf("got %+v", r)
	}

	without := testkit.Must(shared.Inspect(t.Context(), p, engine.Options{Without: []string{"presolve"}}))
	isNamed := func(o engine.Obstacle) bool { return o.Method == "assignment" && strings.Contains(o.Reason, `"load0"`) }
	if said = without.Presolve; said.Skipped == "" || said.Left != said.Written || !slices.ContainsFunc(said.Obstacles, isNamed) {
		t.Errorf("without presolve got %+v", said)
	}
}
