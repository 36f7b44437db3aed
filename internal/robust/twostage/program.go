package twostage

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/conic"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Program is a MILP under construction, in which x is either the first variables or fixed.
type Program struct {
	milp.Model
	in    *Instance
	fixed []float64
	folds bool         // an x that its bounds fix is a constant
	cones []conic.Cone // only [Program.Find] and [Program.ProveBound] see them
}

// NewProgram starts a MILP whose first variables are x, with the certain first-stage rows.
func (in *Instance) NewProgram() *Program { return in.newProgram(slices.Clone(in.First), false) }

// NewProgramWithin is [Instance.NewProgram] with narrower bounds on x, which it takes over. No row has a term for an x
// that they fix, so those must stay fixed.
func (in *Instance) NewProgramWithin(first []milp.Variable) *Program {
	return in.newProgram(first, true)
}

func (in *Instance) newProgram(first []milp.Variable, folds bool) *Program {
	p := &Program{Model: milp.Model{Variables: first}, in: in, folds: folds}
	for i := range in.FirstRows {
		p.AddAtMost(p.rowAt(&in.FirstRows[i], 0, nil), 0)
	}
	return p
}

// NewFixedProgram starts a MILP in which x is constant.
func (in *Instance) NewFixedProgram(x []float64) *Program { return &Program{in: in, fixed: x} }

// Clone returns a program that can be extended without changing p.
func (p *Program) Clone() *Program {
	clone := *p
	clone.Variables, clone.Rows, clone.Objective = slices.Clone(p.Variables), slices.Clone(p.Rows), p.Objective.Plus(milp.Expr{}, 0)
	return &clone
}

// Effort suits the solver's heuristics to the program's size.
func (p *Program) Effort() milp.Effort {
	if len(p.Variables) > 500 {
		return milp.Thorough
	}
	return 0
}

// Decision is the x of a solution.
func (p *Program) Decision(values []float64) []float64 {
	return append([]float64{}, values[:len(p.in.First)]...) // never nil, even with no first stage
}

// Plan is one copy of the second stage within a program.
type Plan struct {
	FirstVariable int
	FirstRow      int // the copy's rows follow Instance.Rows in order
	Cost          milp.Expr
}

// AddVariables adds a copy of y, without rows, and returns the index of its first variable.
func (p *Program) AddVariables(relaxed bool) int {
	first := len(p.Variables)
	for _, v := range p.in.Second {
		v.Integer = v.Integer && !relaxed
		p.AddVariable(v)
	}
	return first
}

// AddScenario adds a copy of the second stage for one scenario. Its cost covers both stages.
func (p *Program) AddScenario(xi []float64, relaxed bool) Plan {
	return p.Impose(p.AddVariables(relaxed), xi)
}

// AddScenarios adds a copy for each scenario and returns their costs. It reports false, and leaves the program
// unfit for use, if they are too many or the context ends.
func (p *Program) AddScenarios(ctx context.Context, scenarios [][]float64) (costs []milp.Expr, built bool) {
	if len(scenarios) > p.in.MaxCopies() {
		return nil, false
	}
	for _, xi := range scenarios {
		if ctx.Err() != nil {
			return nil, false
		}
		costs = append(costs, p.AddScenario(xi, false).Cost)
	}
	return costs, true
}

// Confine keeps a variable within a distance of the value nearest to 0 that its bounds allow.
func (p *Program) Confine(variable int, reach float64) {
	v := &p.Variables[variable]
	anchor := min(max(0, v.Lower), v.Upper)
	v.Lower, v.Upper = max(v.Lower, anchor-reach), min(v.Upper, anchor+reach)
}

// Impose requires the copy of y that starts at that variable to be feasible in a scenario.
func (p *Program) Impose(firstVariable int, xi []float64) Plan {
	plan := Plan{firstVariable, len(p.Rows), p.CostAt(firstVariable, xi)}
	for i := range p.in.Rows {
		p.ImposeRow(&p.in.Rows[i], firstVariable, xi)
	}
	return plan
}

// ImposeRow is [Program.Impose] for one row.
func (p *Program) ImposeRow(row *Row, firstVariable int, xi []float64) {
	p.AddAtMost(p.rowAt(row, firstVariable, xi), 0)
}

// CostAt is the cost of both stages in a scenario, with the copy of y that starts at that variable.
func (p *Program) CostAt(firstVariable int, xi []float64) milp.Expr {
	cost := p.FirstCostAt(xi)
	for j, coef := range p.in.SecondCost {
		cost.Add(firstVariable+j, p.in.at(coef, xi))
	}
	return cost
}

// FirstCostAt is the first stage's cost in a scenario.
func (p *Program) FirstCostAt(xi []float64) milp.Expr {
	cost := milp.Expr{Const: p.in.Offset.At(xi)}
	for i, coef := range p.in.FirstCost {
		p.addFirst(&cost, i, p.in.at(coef, xi))
	}
	return cost
}

// CostSlopes is the derivative of a plan's cost by each parameter.
func (p *Program) CostSlopes(plan Plan) []milp.Expr {
	slopes := make([]milp.Expr, len(p.in.Set.Lower))
	for _, t := range p.in.Offset.Terms {
		slopes[t.Index].Const += t.Coef
	}
	for i, cost := range p.in.FirstCost {
		for _, t := range cost.Terms {
			p.addFirst(&slopes[t.Index], i, t.Coef)
		}
	}
	for j, cost := range p.in.SecondCost {
		for _, t := range cost.Terms {
			slopes[t.Index].Add(plan.FirstVariable+j, t.Coef)
		}
	}
	return slopes
}

func (p *Program) addFirst(e *milp.Expr, index int, coef float64) {
	if p.fixed != nil {
		e.Const += coef * p.fixed[index]
	} else {
		e.Add(index, coef)
	}
}

func (p *Program) rowAt(row *Row, firstVariable int, xi []float64) milp.Expr {
	var e milp.Expr
	if !p.folds {
		e.Terms = make([]milp.Term, 0, len(row.First)+len(row.Second))
	}
	var constant rounding.Sum
	constant.AddExpr(row.Const, 1, xi)
	continuous := 0.0
	for _, entry := range row.First {
		if p.folds && p.Variables[entry.Index].Lower == p.Variables[entry.Index].Upper {
			if value := p.Variables[entry.Index].Lower; value != 0 {
				constant.Add(p.in.at(entry.Coef, xi) * value)
			}
			continue
		}
		coef := p.in.at(entry.Coef, xi)
		if p.fixed == nil {
			e.Add(entry.Index, coef)
			continue
		}
		constant.Add(coef * p.fixed[entry.Index])
		if !p.in.First[entry.Index].Integer {
			continuous += math.Abs(coef * p.fixed[entry.Index])
		}
	}
	for _, entry := range row.Second {
		e.Add(firstVariable+entry.Index, p.in.at(entry.Coef, xi))
	}
	e.Const = tolerance.Excess(constant)
	// A vast x is balanced by as much again, and their last digits are more than a solver forgives.
	if residue := tolerance.Residue(2*continuous, 0); residue > tolerance.Typical {
		e.Const -= residue
	}
	if len(e.Terms) > 0 {
		return e
	}
	// With nothing left to choose, the row is judged here, by its own tolerance.
	if e.Const <= row.Tolerance || len(row.Second) == 0 && p.fixed != nil && row.Holds(e.Const, p.fixed, nil, xi) {
		return milp.Expr{}
	}
	return milp.Expr{Const: 1}
}

// MinimizeWorst makes the objective the largest of the costs.
func (p *Program) MinimizeWorst(costs []milp.Expr) {
	if len(costs) == 1 {
		p.Objective = costs[0]
		return
	}
	p.Objective = p.addMaximum(costs)
}

// largeConstant is the size from which an offset is kept out of the rows, where it would dwarf their slack.
const largeConstant = 1e3

func (p *Program) addMaximum(values []milp.Expr) milp.Expr {
	top := milp.Var(p.AddContinuous(math.Inf(-1), math.Inf(1)))
	if math.Abs(values[0].Const) > largeConstant {
		top.Const = values[0].Const
	}
	for _, value := range values {
		p.AddAtMost(value.Plus(top, -1), 0)
	}
	return top
}

// Exclude cuts off one binary decision.
func (p *Program) Exclude(x []float64) {
	var distance milp.Expr
	for i, value := range x {
		distance.Const += value
		distance.Add(i, 1-2*value)
	}
	p.AddAtLeast(distance, 1)
}

// ObjectiveRow states the cost in the shape of a row.
func (in *Instance) ObjectiveRow() *Row {
	entries := func(costs []problem.Affine) []problem.Entry {
		list := make([]problem.Entry, len(costs))
		for i, cost := range costs {
			list[i] = problem.Entry{Index: i, Coef: cost}
		}
		return list
	}
	return &Row{First: entries(in.FirstCost), Second: entries(in.SecondCost), Const: in.Offset, Uncertain: true}
}
