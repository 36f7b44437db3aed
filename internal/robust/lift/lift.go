// Package lift states the two-sided budgets of a problem as rows, over further parameters.
//
// A deviation w·(ξ − c) of one parameter splits it in two: ξ = u − d, with u ≥ c in its place and d ≥ 0 after the
// others. A budget is then the single row Σ |w|·(u − c + d) ≤ Γ, which every method knows well. A deviation of one
// sign needs no split. Any other gets a parameter t for its size, and the rows −t ≤ deviation ≤ t.
package lift

import (
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Map relates the parameters of a problem to those of its lifted form, which has the same scenarios and optimum.
type Map struct {
	Original, Problem *problem.Problem

	splits map[int]split // by parameter
	sizes  map[int]problem.Affine
}

type split struct {
	centre float64
	down   int // the index of d
}

// New lifts a valid problem. Without a budget, or with a list of scenarios, that is the problem itself.
func New(p *problem.Problem) *Map {
	m := &Map{Original: p, Problem: p}
	if len(p.Set.Budgets) == 0 || len(p.Set.Scenarios) > 0 {
		return m
	}
	m.Problem = &problem.Problem{Set: problem.Set{Parameters: slices.Clone(p.Set.Parameters), Ellipsoids: p.Set.Ellipsoids}}
	m.splits, m.sizes = map[int]split{}, map[int]problem.Affine{}
	m.splitParameters()
	for _, row := range p.Set.Rows {
		m.addRow(row.Name, m.Restate(milp.Expr{Const: -row.RHS, Terms: row.Terms}, 0), row.Relation)
	}
	for _, budget := range p.Set.Budgets {
		excess := milp.Expr{Const: -budget.Radius}
		for _, deviation := range budget.Deviations {
			excess.AddScaled(m.size(budget, deviation.Merged()), 1)
		}
		m.addRow(budget.Name, excess, problem.AtMost)
	}
	set := m.Problem.Set
	m.Problem = WithData(p, func(e milp.Expr) milp.Expr { return m.Restate(e, 0) })
	m.Problem.Set = set
	return m
}

func (m *Map) addRow(name string, e milp.Expr, relation problem.Relation) {
	set := &m.Problem.Set
	set.Rows = append(set.Rows, problem.SetRow{Name: name, Terms: e.Merged().Terms, Relation: relation, RHS: -e.Const})
}

func (m *Map) addParameter(name string, domain problem.Domain) int {
	set := &m.Problem.Set
	set.Parameters = append(set.Parameters, problem.Parameter{Name: name, Domain: domain})
	return len(set.Parameters) - 1
}

// centreOf is where a deviation of one parameter is 0. It undoes the rounding of a whole centre.
func centreOf(deviation problem.Affine) float64 {
	centre := -deviation.Const / deviation.Terms[0].Coef
	if whole := math.Round(centre); math.Abs(centre-whole) <= 1e-15*math.Abs(whole) {
		return whole + 0
	}
	return centre
}

// splitParameters splits each at its first centre, unless that is not inside its range, or it lies in an ellipsoid.
func (m *Map) splitParameters() {
	taken := map[int]bool{}
	for _, ellipsoid := range m.Original.Set.Ellipsoids {
		for _, deviation := range ellipsoid.Deviations {
			for _, t := range deviation.Terms {
				taken[t.Index] = true
			}
		}
	}
	for _, budget := range m.Original.Set.Budgets {
		for _, deviation := range budget.Deviations {
			if deviation = deviation.Merged(); len(deviation.Terms) != 1 || taken[deviation.Terms[0].Index] {
				continue
			}
			k, centre := deviation.Terms[0].Index, centreOf(deviation)
			own, reach := m.Original.Set.Parameters[k], budget.Radius/math.Abs(deviation.Terms[0].Coef)
			if centre <= own.Lower || centre >= own.Upper || own.Integer && centre != math.Round(centre) {
				continue
			}
			if own.Integer { // rounding must not cost a whole step
				reach = math.Floor(reach + 1e-9)
			}
			down := m.addParameter(own.Name+" below its centre", problem.Domain{Upper: min(centre-own.Lower, reach), Integer: own.Integer})
			m.Problem.Set.Parameters[k].Lower, m.Problem.Set.Parameters[k].Upper = centre, min(own.Upper, centre+reach)
			m.splits[k], taken[k] = split{centre, down}, true
		}
	}
}

// size returns an expression that is at least |deviation|, and can be just that in every scenario.
func (m *Map) size(budget problem.Ball, deviation problem.Affine) milp.Expr {
	if len(deviation.Terms) == 0 {
		return milp.Expr{Const: math.Abs(deviation.Const)}
	}
	first := deviation.Terms[0]
	if s, isSplit := m.splits[first.Index]; isSplit && len(deviation.Terms) == 1 && s.centre == centreOf(deviation) {
		distance := milp.Expr{Const: -s.centre, Terms: []milp.Term{{Index: first.Index, Coef: 1}, {Index: s.down, Coef: 1}}}
		return milp.Expr{}.Plus(distance, math.Abs(first.Coef))
	}
	if own := m.Original.Set.Parameters[first.Index]; len(deviation.Terms) == 1 { // it may have one sign
		if centre := centreOf(deviation); centre <= own.Lower {
			return milp.Expr{}.Plus(m.Restate(deviation, 0), math.Copysign(1, first.Coef))
		} else if centre >= own.Upper {
			return milp.Expr{}.Plus(m.Restate(deviation, 0), -math.Copysign(1, first.Coef))
		}
	}
	domain := problem.Domain{Upper: budget.Radius, Integer: m.isWhole(deviation)}
	t := m.addParameter(fmt.Sprintf("size %d, in %s", len(m.sizes)+1, budget.Name), domain)
	m.sizes[t] = deviation
	for _, sign := range []float64{1, -1} {
		m.addRow(budget.Name, milp.Expr{}.Plus(m.Restate(deviation, 0), sign).Plus(milp.Var(t), -1), problem.AtMost)
	}
	return milp.Var(t)
}

func (m *Map) isWhole(e problem.Affine) bool {
	return e.Const == math.Round(e.Const) && !slices.ContainsFunc(e.Terms, func(t milp.Term) bool {
		return !m.Original.Set.Parameters[t.Index].Integer || t.Coef != math.Round(t.Coef)
	})
}

// WithData copies a problem, with each number that may depend on ξ restated. The set is left to the caller. There is no
// family, as that would know nothing of new parameters.
func WithData(source *problem.Problem, restate func(milp.Expr) milp.Expr) *problem.Problem {
	p := *source
	p.First, p.Second, p.Rows = slices.Clone(p.First), slices.Clone(p.Second), slices.Clone(p.Rows)
	p.Family, p.Offset = nil, restate(p.Offset)
	for _, stage := range [][]problem.Variable{p.First, p.Second} {
		for i := range stage {
			stage[i].Objective = restate(stage[i].Objective)
		}
	}
	for i := range p.Rows {
		row := &p.Rows[i]
		row.RHS, row.First, row.Second = restate(row.RHS), slices.Clone(row.First), slices.Clone(row.Second)
		for _, entries := range [][]problem.Entry{row.First, row.Second} {
			for j := range entries {
				entries[j].Coef = restate(entries[j].Coef)
			}
		}
	}
	return &p
}

// Restate turns a function of the original parameters, which are its variables from first on, into one of the lifted.
func (m *Map) Restate(e milp.Expr, first int) milp.Expr {
	restated := milp.Expr{Const: e.Const, Terms: slices.Clip(e.Terms)}
	for _, t := range e.Terms {
		if s, isSplit := m.splits[t.Index-first]; isSplit {
			restated.Add(first+s.down, -t.Coef)
		}
	}
	return restated
}

// Stated returns a copy of a lifted scenario, or nil, in the original parameters.
func (m *Map) Stated(lifted []float64) []float64 {
	if lifted == nil {
		return nil
	}
	xi := slices.Clone(lifted[:len(m.Original.Set.Parameters)])
	for k, s := range m.splits {
		own := m.Original.Set.Parameters[k]
		xi[k] = min(max(xi[k]-lifted[s.down], own.Lower), own.Upper)
	}
	return xi
}

// Lifted is the inverse of [Map.Stated].
func (m *Map) Lifted(xi []float64) []float64 {
	if xi == nil {
		return nil
	}
	lifted := make([]float64, len(m.Problem.Set.Parameters))
	copy(lifted, xi)
	for k, s := range m.splits {
		lifted[k], lifted[s.down] = max(xi[k], s.centre), max(s.centre-xi[k], 0)
	}
	for t, deviation := range m.sizes {
		lifted[t] = math.Abs(deviation.At(xi))
	}
	return lifted
}
