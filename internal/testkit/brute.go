package testkit

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// These answers share no code with the solvers but HiGHS. They are costs: a profit is negated.

// Sign turns a problem's own value into a cost.
func Sign(p *problem.Problem) float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// grid lists the points of some domains whose coordinates are a step apart, or returns nil if one is continuous and step is 0.
func grid(domains []problem.Domain, step float64) [][]float64 {
	points := [][]float64{{}}
	for _, d := range domains {
		stride := step
		if d.Integer {
			stride = 1
		}
		var longer [][]float64
		for value := d.Lower; value <= d.Upper && stride > 0; value += stride {
			for _, point := range points {
				longer = append(longer, append(slices.Clone(point), value))
			}
		}
		points = longer
	}
	return points
}

func domainsOf(variables []problem.Variable) (domains []problem.Domain) {
	for _, v := range variables {
		domains = append(domains, v.Domain)
	}
	return domains
}

func require(m *milp.Model, e milp.Expr, relation problem.Relation) {
	lower, upper := 0.0, 0.0
	switch relation {
	case problem.AtMost:
		lower = math.Inf(-1)
	case problem.AtLeast:
		upper = math.Inf(1)
	}
	m.AddRow(lower, e, upper)
}

func holds(excess float64, relation problem.Relation) bool {
	return (relation == problem.AtLeast || excess <= 1e-9) && (relation == problem.AtMost || excess >= -1e-9)
}

// InSet reports whether a scenario belongs to the problem's set.
func InSet(p *problem.Problem, xi []float64) bool {
	inside := len(xi) == len(p.Set.Parameters) && (p.Set.Scenarios == nil || slices.ContainsFunc(p.Set.Scenarios, func(s []float64) bool { return slices.Equal(s, xi) }))
	for k := 0; inside && k < len(xi); k++ {
		d := p.Set.Parameters[k]
		inside = xi[k] >= d.Lower && xi[k] <= d.Upper && (!d.Integer || xi[k] == math.Round(xi[k]))
	}
	for _, row := range p.Set.Rows {
		inside = inside && holds((milp.Expr{Terms: row.Terms}.At(xi)-row.RHS)/100, row.Relation)
	}
	for power, balls := range map[float64][]problem.Ball{1: p.Set.Budgets, 2: p.Set.Ellipsoids} {
		for _, ball := range balls {
			sum := 0.0
			for i := 0; inside && i < len(ball.Deviations); i++ {
				sum += math.Pow(math.Abs(ball.Deviations[i].At(xi)), power)
			}
			inside = inside && math.Pow(sum, 1/power) <= ball.Radius*(1+1e-9)+1e-9
		}
	}
	return inside
}

// Scenarios is the set if it is finite, else its points on a grid. Steps of 0.5 include the vertices of the random sets.
func Scenarios(p *problem.Problem, step float64) [][]float64 {
	if p.Set.Scenarios != nil {
		return p.Set.Scenarios
	}
	var domains []problem.Domain
	for _, parameter := range p.Set.Parameters {
		domains = append(domains, parameter.Domain)
	}
	return slices.DeleteFunc(grid(domains, step), func(xi []float64) bool { return !InSet(p, xi) })
}

// extensive is the least worst cost over some scenarios, each with its own y. A nil x is free.
func extensive(p *problem.Problem, x []float64, scenarios [][]float64) float64 {
	m := milp.Model{Variables: domainsOf(p.First)}
	for i, value := range x {
		m.Variables[i] = problem.Continuous(value, value)
	}
	m.Objective = milp.Var(m.AddContinuous(math.Inf(-1), math.Inf(1)))
	for _, xi := range scenarios {
		first, value := len(m.Variables), milp.Expr{Const: p.Offset.At(xi)}
		for i, v := range p.First {
			value.Add(i, v.Objective.At(xi))
		}
		for _, v := range p.Second {
			value.Add(m.AddVariable(v.Domain), v.Objective.At(xi))
		}
		m.AddAtLeast(m.Objective.Plus(value, -Sign(p)), 0)
		for _, row := range p.Rows {
			e := milp.Expr{Const: -row.RHS.At(xi)}
			for _, entry := range row.First {
				e.Add(entry.Index, entry.Coef.At(xi))
			}
			for _, entry := range row.Second {
				e.Add(first+entry.Index, entry.Coef.At(xi))
			}
			require(&m, e, row.Relation)
		}
	}
	return Must(HiGHS().Solve(context.Background(), &m, milp.Options{})).Objective
}

// CostAt is the cost of x in one scenario, with the best y; +Inf if there is none.
func CostAt(p *problem.Problem, x, xi []float64) float64 { return extensive(p, x, [][]float64{xi}) }

func excess(row problem.Row, x, y []float64) (a problem.Affine) {
	a.AddScaled(row.RHS, -1)
	for _, entry := range row.First {
		a.AddScaled(entry.Coef, x[entry.Index])
	}
	for _, entry := range row.Second {
		a.AddScaled(entry.Coef, y[entry.Index])
	}
	return a
}

// highestLowest is the maximum over the set, narrowed by a box, of the cheapest plan that is feasible at a point.
func highestLowest(p *problem.Problem, x []float64, plans [][]float64, at []float64, narrow []problem.Domain) float64 {
	var m milp.Model
	for _, parameter := range p.Set.Parameters {
		m.AddVariable(parameter.Domain)
	}
	copy(m.Variables, narrow)
	for _, row := range p.Set.Rows {
		require(&m, milp.Expr{Const: -row.RHS, Terms: row.Terms}, row.Relation)
	}
	height := m.AddContinuous(math.Inf(-1), 1e9)
	m.Objective.Add(height, -1)
	for _, y := range plans {
		if slices.ContainsFunc(p.Rows, func(row problem.Row) bool { return !holds(excess(row, x, y).At(at), row.Relation) }) {
			continue
		}
		value := p.Offset.Plus(milp.Expr{}, 0)
		for i, v := range slices.Concat(p.First, p.Second) {
			value.AddScaled(v.Objective, slices.Concat(x, y)[i])
		}
		m.AddAtMost(milp.Var(height).Plus(value, -Sign(p)), 0)
	}
	if highest := -Must(HiGHS().Solve(context.Background(), &m, milp.Options{})).Objective; highest < 1e8 {
		return highest
	}
	return math.Inf(1)
}

// WorstCase is the true worst-case cost of x, for the classes in [Kinds] and for objective uncertainty in general.
func WorstCase(p *problem.Problem, x []float64) float64 {
	var plans [][]float64
	if p.Set.Scenarios == nil && !p.Set.Parameters[0].Integer {
		plans = grid(domainsOf(p.Second), 0)
	}
	if plans == nil {
		return extensive(p, x, Scenarios(p, 0.5))
	}
	if len(p.Set.Parameters) > 1 {
		return highestLowest(p, x, plans, make([]float64, len(p.Set.Parameters)), nil)
	}
	// On an interval, the feasible plans change only where a row of one becomes tight.
	d := p.Set.Parameters[0]
	cuts, worst := []float64{d.Lower, d.Upper}, math.Inf(-1)
	for _, y := range plans {
		for _, row := range p.Rows {
			e := excess(row, x, y)
			if root := e.Const / (e.Const - e.At([]float64{1})); root > d.Lower && root < d.Upper {
				cuts = append(cuts, root)
			}
		}
	}
	slices.Sort(cuts)
	for i, end := range cuts[1:] {
		if end-cuts[i] > 1e-9 || len(cuts) == 2 {
			worst = max(worst, highestLowest(p, x, plans, []float64{(cuts[i] + end) / 2}, []problem.Domain{problem.Continuous(cuts[i], end)}))
		}
	}
	return worst
}

// Decisions lists every x within its bounds, or returns nil if one is continuous.
func Decisions(p *problem.Problem) [][]float64 { return grid(domainsOf(p.First), 0) }

// Optimum is the least worst-case cost; +Inf if no decision is feasible.
func Optimum(p *problem.Problem) float64 {
	decisions, best := Decisions(p), math.Inf(1)
	if decisions == nil {
		return extensive(p, nil, Scenarios(p, 0.5))
	}
	for _, x := range decisions {
		best = min(best, WorstCase(p, x))
	}
	return best
}
