// Package twostage puts a problem in the form that every algorithm uses: minimised, with costs and
// rows scaled to about 1, and every row an inequality. It also states its parts as MILPs.
package twostage

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Affine is a number that may depend on ξ.
type Affine = problem.Affine

// Row requires First·x + Second·y + Const ≤ 0.
type Row struct {
	Name          string
	First, Second []problem.Entry
	Const         problem.Affine
	Uncertain     bool
	Tolerance     float64 // the excess that counts as rounding
}

// Instance is a prepared problem, for the length of one solve. It is safe for concurrent use.
type Instance struct {
	Source        *problem.Problem
	First, Second []milp.Variable
	FirstCost     []problem.Affine
	SecondCost    []problem.Affine
	Offset        problem.Affine
	FirstRows     []Row // certain, and over x alone
	Rows          []Row // all others
	Set           *uncertainty.Set

	// Scale turns a cost back into the problem's own value; it is negative for profits.
	Scale float64
	// Vertices lists the vertices of a convex Ξ, or nil if there are too many.
	Vertices func() [][]float64

	solver  milp.Solver
	failure atomic.Pointer[error]
}

// New validates and prepares a problem.
func New(ctx context.Context, p *problem.Problem, solver milp.Solver) (*Instance, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	in := &Instance{Source: p, solver: solver}
	var sizes magnitude
	for _, v := range slices.Concat(p.First, p.Second) {
		sizes.add(v.Objective)
	}
	if in.Scale = sizes.typical(); p.Maximize {
		in.Scale = -in.Scale
	}
	in.First, in.FirstCost = in.stage(p.First)
	in.Second, in.SecondCost = in.stage(p.Second)
	in.Offset = scaled(p.Offset, 1/in.Scale)
	for _, row := range p.Rows {
		if row.Relation != problem.AtLeast {
			in.addRow(row, 1)
		}
		if row.Relation != problem.AtMost {
			in.addRow(row, -1)
		}
	}
	var err error
	if in.Set, err = uncertainty.New(ctx, p.Set, in.Solve); err != nil {
		if failure := in.Err(); failure != nil {
			return nil, failure
		}
		return nil, err
	}
	in.Vertices = sync.OnceValue(in.Set.Vertices)
	return in, nil
}

// magnitude is the geometric mean of some coefficients, which one huge penalty does not sway.
type magnitude struct{ logs, count, largest float64 }

func (m *magnitude) add(a problem.Affine) {
	size := math.Abs(a.Const)
	for _, t := range a.Terms {
		size += math.Abs(t.Coef)
	}
	if size > 1e-100 {
		m.logs, m.count, m.largest = m.logs+math.Log(size), m.count+1, max(m.largest, size)
	}
}

func (m *magnitude) typical() float64 {
	if m.count == 0 {
		return 1
	}
	return max(math.Exp(m.logs/m.count), m.largest*1e-9)
}

func scaled(a problem.Affine, factor float64) problem.Affine {
	return problem.Affine{}.Plus(a, factor).Merged()
}

func (in *Instance) stage(variables []problem.Variable) (domains []milp.Variable, costs []problem.Affine) {
	for _, v := range variables {
		if v.Integer {
			v.Lower, v.Upper = math.Ceil(v.Lower), math.Floor(v.Upper)
		}
		domains, costs = append(domains, v.Domain), append(costs, scaled(v.Objective, 1/in.Scale))
	}
	return domains, costs
}

func (in *Instance) addRow(source problem.Row, sign float64) {
	var sizes magnitude
	for _, entry := range slices.Concat(source.First, source.Second) {
		sizes.add(entry.Coef)
	}
	factor := sign * math.Exp2(-math.Round(math.Log2(sizes.typical()))) // a power of two rounds nothing
	row := Row{Name: source.Name, Const: scaled(source.RHS, -factor), Tolerance: 1e-10}
	row.Uncertain = len(row.Const.Terms) > 0
	convert := func(entries []problem.Entry, domains []milp.Variable) (converted []problem.Entry) {
		for _, entry := range entries {
			if entry.Coef = scaled(entry.Coef, factor); entry.Coef.Const == 0 && len(entry.Coef.Terms) == 0 {
				continue
			}
			converted, row.Uncertain = append(converted, entry), row.Uncertain || len(entry.Coef.Terms) > 0
			if !domains[entry.Index].Integer {
				row.Tolerance = 5e-7 // continuous values carry the LP solver's tolerance
			}
		}
		return converted
	}
	row.First, row.Second = convert(source.First, in.First), convert(source.Second, in.Second)
	row.Tolerance *= 1 + math.Abs(row.Const.Const)
	if len(row.Second) == 0 && !row.Uncertain {
		in.FirstRows = append(in.FirstRows, row)
	} else {
		in.Rows = append(in.Rows, row)
	}
}

// Solve runs a MILP and counts its work. A solver error is kept for [Instance.Err], and shows here
// as a solve that found nothing, so that a search can go on without it.
func (in *Instance) Solve(ctx context.Context, m *milp.Model, options milp.Options) milp.Solution {
	if left, counted := work.Left(ctx); counted {
		if nodes := int(max(left/work.PerNode, 1)); options.NodeLimit == 0 || nodes < options.NodeLimit {
			options.NodeLimit = nodes
		}
	}
	solution, err := in.solver.Solve(ctx, m, options)
	price := work.PerLP
	if slices.ContainsFunc(m.Variables, func(v milp.Variable) bool { return v.Integer }) {
		price = work.PerMILP + work.PerNode*solution.Nodes
	}
	work.Spend(ctx, price)
	if err != nil {
		in.Fail(err)
		return milp.Solution{Objective: math.Inf(1), Bound: math.Inf(-1)}
	}
	return solution
}

// Fail records an error, unless there is one already.
func (in *Instance) Fail(err error) { in.failure.CompareAndSwap(nil, &err) }

// Err is the first error recorded.
func (in *Instance) Err() error {
	if err := in.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Margin is a relative tolerance around a cost, with a floor for costs near zero.
func Margin(cost, relative float64) float64 {
	if math.IsInf(cost, 0) {
		return 0
	}
	return relative*math.Abs(cost) + 1e-9
}
