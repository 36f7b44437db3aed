package recourse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem"
)

// ownOracle asks the user's code, and checks that its plans are feasible. That none is cheaper is its word.
type ownOracle struct {
	milpOracle
	*answers
}

// answers is a uniform sample of those that all oracles of a solve have had.
type answers struct {
	mu     sync.Mutex
	rng    *rand.Rand
	sample []answer
	count  int
}

type answer struct {
	x, xi []float64
	cost  float64
}

const auditedAnswers = 24

func newOwnFactory(in *twostage.Instance) Factory {
	shared := &answers{rng: rand.New(rand.NewPCG(1, 13))}
	return func() Oracle { return &ownOracle{milpOracle{in}, shared} }
}

func (*ownOracle) Kind() Kind { return ByFamily }

func (o *ownOracle) Solve(ctx context.Context, x, xi []float64, _ Goal) Reply {
	if work.Spend(ctx, work.PerWarmLP); ctx.Err() != nil {
		return unknown
	}
	var reaction problem.Reaction
	var err error
	call := func() { reaction, err = o.in.Own.Solve(ctx, slices.Clone(x), slices.Clone(o.in.Lift.Stated(xi))) }
	if caught := guard.Run(ctx, guard.InOracle, call); caught != nil {
		o.in.Fail(caught)
		return unknown
	}
	reply := Reply{Cost: math.Inf(1), OnSolver: true}
	if err == nil {
		reply.Y, reply.Cost, err = o.check(reaction, x, xi)
	}
	if err != nil && !errors.Is(err, problem.ErrNoPlan) {
		if ctx.Err() == nil {
			o.in.Fail(&fault.Own{Part: "second stage", Err: err})
		}
		return unknown
	}
	if ctx.Err() != nil { // it may have stopped early, so only its plan counts
		return Reply{Y: reply.Y, Cost: o.plannedCost(reply), Bound: math.Inf(-1)}
	}
	reply.Bound = reply.Cost
	o.keep(x, xi, reply.Cost)
	return reply
}

func (o *ownOracle) plannedCost(r Reply) float64 {
	if o.in.CostOnly() {
		return math.Inf(1)
	}
	return r.Cost
}

func (o *ownOracle) check(r problem.Reaction, x, xi []float64) (y []float64, cost float64, err error) {
	in := o.in
	switch {
	case in.CostOnly() && !rounding.IsFinite(r.Value):
		return nil, 0, fmt.Errorf("it returned the value %g", r.Value)
	case in.CostOnly():
		return nil, in.FirstCostAt(x, xi) + r.Value/in.Scale, nil
	case len(r.Plan) != len(in.Second):
		return nil, 0, notFeasible("it has %d values for %d variables", len(r.Plan), len(in.Second))
	}
	y = make([]float64, len(r.Plan))
	for j, v := range in.Second {
		var allowed bool
		if y[j], allowed = tolerance.Nearest(v, r.Plan[j]); !allowed {
			return nil, 0, notFeasible("%s cannot be %g", in.Source.Second[j].Name, r.Plan[j])
		}
	}
	if broken := twostage.Broken(in.Rows, x, y, xi); broken >= 0 {
		row := in.Rows[broken].Index
		return nil, 0, notFeasible("it breaks constraint %d (%q)", row+1, in.Source.Rows[row].Name)
	}
	return y, in.CostLine(x, y).At(xi), nil
}

func notFeasible(format string, args ...any) error {
	return fmt.Errorf("it returned a plan that is not feasible: "+format, args...)
}

func (o *ownOracle) Cover(ctx context.Context, x []float64, cell uncertainty.Box, goal Goal) float64 {
	if o.in.CostOnly() {
		return math.Inf(1)
	}
	return o.milpOracle.Cover(ctx, x, cell, goal)
}

func (a *answers) keep(x, xi []float64, cost float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.count++
	if len(a.sample) < auditedAnswers {
		a.sample = append(a.sample, answer{slices.Clone(x), slices.Clone(xi), cost})
	} else if at := a.rng.IntN(a.count); at < auditedAnswers {
		a.sample[at] = answer{slices.Clone(x), slices.Clone(xi), cost}
	}
}

// Audit solves some of the second stages again that the user's code says it has solved exactly.
// If it finds a better plan, the instance takes that code for a heuristic.
func Audit(ctx context.Context, oracle Oracle) {
	o, isOwn := oracle.(*ownOracle)
	if !isOwn || o.in.Heuristic() || o.in.CostOnly() {
		return
	}
	o.mu.Lock()
	sample := slices.Clone(o.sample)
	o.mu.Unlock()
	const clearly = 1e-5
	ours := byShape(o.in)()
	for _, tolerance := range []float64{Heuristic.Tolerance, 0} { // a rule is mostly beaten by the first good plan
		for _, own := range sample {
			level := min(own.cost-twostage.Margin(own.cost, clearly)-clearly, math.MaxFloat64)
			goal := Goal{Enough: level, GiveUp: level, Tolerance: tolerance}
			if ctx.Err() == nil && ours.Solve(ctx, own.x, own.xi, goal).Cost <= level {
				o.in.Beat()
				return
			}
		}
	}
}
