package recourse

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

type milpOracle struct{ in *twostage.Instance }

func (*milpOracle) Kind() Kind                  { return BySolver }
func (*milpOracle) PricedRows() []*twostage.Row { return nil }
func (*milpOracle) Possible(float64, []uint8)   {}
func (*milpOracle) Linear() *lp.Solver          { return nil }

// heuristicGap is mostly closed at the root of a MILP.
const heuristicGap = 0.02

// optionsFor states a goal to the solver. It calls stop once a plan is enough.
func optionsFor(program *twostage.Program, goal Goal, stop func()) milp.Options {
	options := milp.Options{AbsoluteGap: goal.Tolerance, Effort: program.Effort(), Cutoff: twostage.Cutoff(goal.GiveUp)}
	if math.IsInf(goal.Tolerance, 1) {
		options.AbsoluteGap, options.RelativeGap = 0, heuristicGap
	}
	if !math.IsInf(goal.Enough, -1) {
		options.OnIncumbent = func(values []float64) {
			if program.Objective.At(values) <= goal.Enough {
				stop()
			}
		}
	}
	return options
}

func (o *milpOracle) prove(ctx context.Context, program *twostage.Program, goal Goal) (milp.Solution, claim.Claim) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return o.in.ProveBound(ctx, &program.Model, optionsFor(program, goal, stop))
}

func (o *milpOracle) Solve(ctx context.Context, x, xi []float64, goal Goal) Reply {
	return o.SolveWithRoom(ctx, x, xi, 0, goal)
}

func (o *milpOracle) SolveWithRoom(ctx context.Context, x, xi []float64, room float64, goal Goal) Reply {
	program := o.in.NewFixedProgram(x)
	plan := program.AddScenario(xi, false)
	program.Objective = plan.Cost
	for i, row := range o.in.Rows {
		if own := &program.Rows[plan.FirstRow+i]; room > 0 && row.Uncertain && len(own.Terms) > 0 {
			lowest, _ := program.Range(milp.Expr{Terms: own.Terms})
			own.Upper = min(own.Upper, max(own.Upper-room, lowest)) // a row that y cannot relieve stays as it is
		}
	}
	reply := unknown
	for attempt := range 3 {
		solution, bound := o.prove(ctx, program, goal)
		if solution.Status == milp.Unbounded {
			return Reply{Cost: math.Inf(-1), Bound: math.Inf(-1), Ray: o.in.Checks.Ray(ctx, &program.Model)}
		}
		if attempt == 0 {
			reply.Bound, reply.OnSolver = bound.Value, bound.OnSolver
		}
		if solution.Values == nil {
			break
		}
		broken := twostage.Broken(o.in.Rows, x, solution.Values, xi)
		if broken < 0 {
			reply.Y, reply.Cost = solution.Values, solution.Objective
			break
		}
		// The solver spent its tolerance on this row, so take that much room away.
		program.Rows[plan.FirstRow+broken].Upper -= 1e-6
	}
	return reply
}

// Confirm puts to the test, under other settings, that no plan for x costs less than a floor in a scenario.
func Confirm(ctx context.Context, in *twostage.Instance, x, xi []float64, floor float64) {
	program := in.NewFixedProgram(x)
	program.Objective = program.AddScenario(xi, false).Cost
	in.Checks.Confirm(ctx, &program.Model, floor)
}

func (o *milpOracle) Cover(ctx context.Context, x []float64, cell uncertainty.Box, goal Goal) float64 {
	program := o.in.NewFixedProgram(x)
	plan, built := program.AddRobust(ctx, cell, o.in.AffineIfFits(cell, twostage.Policy{}))
	if !built {
		return math.Inf(1)
	}
	if goal != AnyPlan { // with no objective, presolve alone usually finds a plan
		program.Objective = plan.Cost
	}
	solving, stop := context.WithCancel(ctx)
	defer stop()
	solution := program.Find(solving, optionsFor(program, goal, stop))
	switch {
	case solution.Status == milp.Unbounded:
		return math.Inf(-1)
	case solution.Values == nil:
		return math.Inf(1)
	case !twostage.AllInteger(o.in.Second):
		return plan.Cost.At(solution.Values)
	}
	return Certify(ctx, o.in, x, solution.Values[:len(o.in.Second)], cell)
}

// quickCertificate is the arithmetic, some milliseconds of it, that [Certify] still does once the context has ended.
const quickCertificate = 10_000_000

// Certify returns the worst cost of one fixed plan on the part of Ξ inside a cell, or +Inf if
// the plan may break a row there.
func Certify(ctx context.Context, in *twostage.Instance, x, y []float64, cell uncertainty.Box) float64 {
	for i := range in.Rows {
		if i*len(in.Set.Lower)*(1+len(in.Set.Points)) > quickCertificate && ctx.Err() != nil {
			return math.Inf(1)
		}
		row := &in.Rows[i]
		excess := row.Excess(x, y, in.Set.Centre)
		if row.Uncertain { // most rows have few parameters, and hold on the whole cell
			if excess = cell.Highest(row.SparseExcess(x, y)); !row.Holds(excess, x, y, in.Set.Centre) {
				excess = peak(ctx, in, in.ExcessLine(row, x, y), cell)
			}
		}
		if !row.Holds(excess, x, y, in.Set.Centre) {
			return math.Inf(1)
		}
	}
	return peak(ctx, in, in.CostLine(x, y), cell)
}

// peak bounds a line on the part of Ξ inside a cell.
func peak(ctx context.Context, in *twostage.Instance, line uncertainty.Line, cell uncertainty.Box) float64 {
	if in.IsList() {
		return line.At(in.Set.Highest(line))
	}
	_, bound := in.Set.Relax(ctx, line, cell)
	return bound
}

func (o *milpOracle) Price(ctx context.Context, xi, charges []float64, within uncertainty.Box, goal Goal) Reply {
	program := o.in.NewProgram()
	for i := range o.in.First {
		program.Variables[i].Lower, program.Variables[i].Upper = within.Lower[i], within.Upper[i]
	}
	plan := program.AddScenario(xi, false)
	program.Objective = plan.Cost
	for i, charge := range charges {
		program.Objective.Add(i, charge)
	}
	solution, bound := o.prove(ctx, program, goal)
	reply := Reply{Cost: solution.Objective, Bound: bound.Value, OnSolver: bound.OnSolver}
	if solution.Values != nil {
		reply.X, reply.Y = solution.Values[:plan.FirstVariable], solution.Values[plan.FirstVariable:]
	}
	return reply
}
