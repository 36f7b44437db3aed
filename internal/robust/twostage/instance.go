// Package twostage puts a problem in the form that every algorithm uses: minimised, with costs and
// rows scaled to about 1, and every row an inequality. It also states its parts as MILPs.
package twostage

import (
	"cmp"
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/lift"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Affine is a number that may depend on ξ.
type Affine = problem.Affine

// Row requires First·x + Second·y + Const ≤ 0.
type Row struct {
	Index         int // in the problem
	First, Second []problem.Entry
	Const         problem.Affine
	Uncertain     bool
	Tolerance     float64 // the excess that counts as rounding, before [Row.Holds] adds that of continuous terms

	continuous []problem.Entry // those of continuous variables, with y numbered from len(x)
}

// Instance is a prepared problem, for the length of one solve. It is safe for concurrent use.
type Instance struct {
	*Solver
	Source        *problem.Problem // with its budgets lifted
	Lift          *lift.Map        // between its scenarios and those of the problem as it was given
	First, Second []milp.Variable
	FirstCost     []problem.Affine
	SecondCost    []problem.Affine
	Offset        problem.Affine
	FirstRows     []Row // certain, and over x alone
	Rows          []Row // all others
	Set           *uncertainty.Set

	// Scale turns a cost back into the problem's own value; it is negative for profits.
	Scale float64
	// Vertices lists the vertices of a convex Ξ, or returns nil if they are more than that many.
	Vertices func(most int) [][]float64

	// Own is the user's code for the second stage, or nil.
	Own *problem.SecondStage

	parameterGates func() [][]int
	beaten         atomic.Bool
}

// New validates and prepares a problem.
func New(ctx context.Context, p *problem.Problem, solver milp.Solver) (*Instance, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return NewSolver(solver).Prepare(ctx, p)
}

// Prepare is [New] for a valid problem.
func (s *Solver) Prepare(ctx context.Context, p *problem.Problem) (*Instance, error) {
	lifted := lift.New(p)
	p = lifted.Problem
	set, err := uncertainty.New(ctx, p.Set, s.Prove)
	if err != nil {
		return nil, cmp.Or(s.Err(), err)
	}
	in := &Instance{Solver: s, Source: p, Lift: lifted, Set: set, Vertices: set.VertexLister(), Own: OwnStage(lifted.Original)}
	in.Scale, in.parameterGates = in.costScale(), sync.OnceValue(in.findParameterGates)
	in.First, in.FirstCost = in.stage(p.First)
	in.Second, in.SecondCost = in.stage(p.Second)
	in.Offset = scaled(p.Offset, 1/in.Scale)
	for i, row := range p.Rows {
		if row.Relation != problem.AtLeast {
			in.addRow(i, 1)
		}
		if row.Relation != problem.AtMost {
			in.addRow(i, -1)
		}
	}
	return in, nil
}

// IsList reports whether Ξ was given as a list, so that no rows describe it.
func (in *Instance) IsList() bool { return len(in.Source.Set.Scenarios) > 0 }

func scaled(a problem.Affine, factor float64) problem.Affine {
	return problem.Affine{}.Plus(a, factor).Merged()
}

func (in *Instance) stage(variables []problem.Variable) (domains []milp.Variable, costs []problem.Affine) {
	for _, v := range variables {
		domains, costs = append(domains, tolerance.Domain(v.Domain)), append(costs, scaled(v.Objective, 1/in.Scale))
	}
	return domains, costs
}

// Cutoff states a cost to beat as a solver's option. An infinite one is none.
func Cutoff(cost float64) *float64 {
	if math.IsInf(cost, 0) {
		return nil
	}
	return &cost
}

// UncertainRows lists the rows that ξ reaches.
func (in *Instance) UncertainRows() (rows []*Row) {
	for i := range in.Rows {
		if in.Rows[i].Uncertain {
			rows = append(rows, &in.Rows[i])
		}
	}
	return rows
}

// Margin is a relative tolerance around a cost, with a floor for costs near zero.
func Margin(cost, relative float64) float64 {
	if math.IsInf(cost, 0) {
		return 0
	}
	return relative*math.Abs(cost) + 1e-9
}
