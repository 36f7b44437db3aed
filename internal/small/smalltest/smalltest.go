// Package smalltest makes random small MILPs, and holds answers against those of HiGHS.
package smalltest

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Exactly asks for the optimum.
var Exactly = choice.Goal{Enough: math.Inf(-1), GiveUp: math.Inf(1)}

type maker struct {
	*milp.Model
	*rand.Rand
	isWhole bool // its numbers are
}

// Random returns a model of integers in short and long rows. By the seed it also has elastic rows, a chain of times or
// stocks, or continuous variables in any rows. Its cost has a floor.
func Random(seed uint64) *milp.Model {
	m := maker{&milp.Model{}, rand.New(rand.NewPCG(seed, 9)), seed/4%2 == 0}
	integers := 4 + m.IntN(12)
	for range integers {
		lower := float64(-m.IntN(8) / 7)
		m.add(milp.Variable{Lower: lower, Upper: lower + float64(1+m.IntN(6)/4*2), Integer: true}, m.number(9))
	}
	if seed%4 == 3 {
		for range 1 + m.IntN(4) {
			m.add(milp.Variable{Lower: -float64(m.IntN(2)), Upper: 3}, m.number(5))
		}
	}
	point := make([]float64, len(m.Variables))
	for j, v := range m.Variables {
		point[j] = v.Lower + float64(m.IntN(int(v.Upper-v.Lower)+1))
	}
	for range 2 + m.IntN(integers) {
		m.addRow(point, seed%4 == 1)
	}
	if seed%4 == 2 {
		m.addChain(integers)
	}
	return m.Model
}

func (m maker) number(size float64) float64 {
	if value := size * (2*m.Float64() - 1); !m.isWhole && m.IntN(5) > 0 {
		return value
	}
	return math.Round(size * (2*m.Float64() - 1))
}

func (m maker) add(v milp.Variable, cost float64) int {
	j := m.AddVariable(v)
	m.Objective.Add(j, cost)
	return j
}

// addRow mostly lets a point keep the row.
func (m maker) addRow(point []float64, elastic bool) {
	var e milp.Expr
	size, members := []float64{1.4, 6}[m.IntN(2)], []int{2, 2, 3, 4, len(point)}[m.IntN(5)]
	for _, j := range m.Perm(len(point))[:members] {
		e.Add(j, m.number(size))
	}
	limit := e.At(point)
	if m.IntN(12) == 0 {
		limit--
	}
	switch kind := m.IntN(8); {
	case elastic && kind < 5:
		upper := []float64{2, math.Inf(1)}[m.IntN(2)]
		e.Add(m.add(milp.Variable{Upper: upper}, math.Abs(m.number(3))), -1)
		m.AddRow([]float64{math.Inf(-1), limit - 1}[kind/4], e, limit-1)
	case kind == 0:
		e.Add(m.add(milp.Variable{Upper: float64(1 + m.IntN(3)), Integer: true}, m.number(4)), 1)
		m.AddRow(limit, e, limit)
	case kind == 1:
		m.AddRow(limit-float64(m.IntN(3)), e, limit)
	case kind%2 == 0:
		m.AddAtLeast(e, limit-math.Abs(m.number(1)))
	default:
		m.AddAtMost(e, limit+math.Abs(m.number(1)))
	}
}

func (m maker) addChain(integers int) {
	isStock, before := m.IntN(2) == 0, milp.Expr{}
	for j := range integers {
		own := m.add(milp.Variable{Upper: float64(6 + 2*j)}, float64(m.IntN(2))*math.Abs(m.number(1)))
		gain := milp.Var(own).Plus(before, -1).Plus(milp.Var(j), -1-math.Abs(m.number(4)))
		if before = milp.Var(own); isStock {
			m.AddRow(float64(1-j%3), gain, float64(1-j%3))
			continue
		}
		m.AddAtLeast(gain, 0)
		m.AddAtLeast(milp.Var(own).Plus(milp.Var(j), -math.Abs(m.number(8))), 0)
	}
}

// Load states a model for the small solvers.
func Load(into *reduced.Model, m *milp.Model) {
	into.Reset()
	into.Offset = m.Objective.Const
	for _, v := range m.Variables {
		into.AddColumn(v, 0)
	}
	for _, t := range m.Objective.Terms {
		into.Columns[t.Index].Cost += t.Coef
	}
	for _, row := range m.Rows {
		into.AddTerms(row.Terms)
		into.EndRow(row.Lower, row.Upper, 1e-9)
	}
}

// Unload is the reverse.
func Unload(m *reduced.Model) *milp.Model {
	own := &milp.Model{Objective: milp.Expr{Const: m.Offset}}
	for _, c := range m.Columns {
		own.Objective.Add(own.AddVariable(milp.Variable{Lower: c.Lower, Upper: c.Upper, Integer: c.Integer}), c.Cost)
	}
	for _, row := range m.Rows {
		own.AddRow(row.Lower, milp.Expr{Terms: row.Terms}, row.Upper)
	}
	return own
}

// Presolved returns a random model after presolve, or nil if that leaves nothing to solve.
func Presolved(seed uint64) *reduced.Model {
	var m reduced.Model
	if Load(&m, Random(seed)); !new(reduced.Presolver).Reduce(&m) || len(m.Columns) == 0 {
		return nil
	}
	return &m
}

// Solve is by HiGHS. The cost is +Inf without a plan.
func Solve(m *milp.Model) (plan []float64, cost float64) {
	if len(m.Variables) == 0 {
		return nil, m.Objective.Const
	}
	solution := testkit.Must(testkit.HiGHS().Solve(context.Background(), m, milp.Options{}))
	if solution.Values == nil {
		return nil, math.Inf(1)
	}
	return solution.Values, solution.Objective
}

// Slack is what HiGHS may gain from its tolerances.
const Slack = 2e-5

// Check fails the test unless a plan, if there is one, is feasible at its cost, and cost and bound hold the optimum.
func Check(t testing.TB, seed uint64, m *milp.Model, plan []float64, cost, bound float64) {
	t.Helper()
	if _, want := Solve(m); bound > want+Slack || cost < want-Slack {
		t.Fatalf("seed %d: got %g to %g, want %g", seed, bound, cost, want)
	}
	if math.IsInf(cost, 1) {
		return
	}
	for j, v := range m.Variables {
		if plan[j] < v.Lower-1e-6 || plan[j] > v.Upper+1e-6 || v.Integer && math.Abs(plan[j]-math.Round(plan[j])) > 1e-6 {
			t.Fatalf("seed %d: variable %d is %g, outside %v", seed, j, plan[j], v)
		}
	}
	for i, row := range m.Rows {
		if value := (milp.Expr{Terms: row.Terms}).At(plan); value < row.Lower-Slack || value > row.Upper+Slack {
			t.Fatalf("seed %d: row %d is %g, outside %g to %g", seed, i, value, row.Lower, row.Upper)
		}
	}
	testkit.Near(t, "the plan's cost", m.Objective.At(plan), cost, Slack)
}

// CheckSolved is [Check] for the progress on a presolved model, which must have no gap left.
func CheckSolved(t testing.TB, seed uint64, m *reduced.Model, p *reduced.Progress) {
	t.Helper()
	if Check(t, seed, Unload(m), p.Plan, p.Cost, p.Bound); p.Bound < p.Cost-1e-6 {
		t.Fatalf("seed %d: a gap is left, from %g to %g", seed, p.Bound, p.Cost)
	}
}
