package rule

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Finder solves for the rules of one decision, on one cell after another. It serves one goroutine at a time.
type Finder struct {
	*Stage
	reduced      *reduction // or nil
	local, slack Support    // once they are needed
}

// NewFinder takes the stage of a decision.
func NewFinder(s *Stage) *Finder {
	return &Finder{Stage: s, reduced: s.reduce()}
}

// Begin returns the support to start from, given one that the plans were seen to need.
// Where most columns follow, what makes up for one change can make up for any.
func (f *Finder) Begin(seen Support) Support {
	if f.reduced == nil {
		return seen
	}
	support, full, own := slices.Clone(seen), f.Full(), f.Slack()
	for j := range support {
		if len(support[j]) > len(own[j]) {
			support[j] = full[j]
		}
	}
	return support
}

// IsReduced reports whether most columns follow, and their limits wait until they are needed.
func (f *Finder) IsReduced() bool { return f.reduced != nil }

// See admits the waiting limits that a plan, which may be nil, has reached.
func (f *Finder) See(plan []float64) {
	f.reduced.admitWhere(func(l *limit) bool {
		isConstant := len(l.value) == 1 && l.value[0].Parameter == lp.None
		return plan != nil && isConstant && l.sign*milp.Expr{Terms: l.terms}.At(plan)+l.value[0].Coef > -leastMove
	})
}

// Finding is the outcome of one LP.
type Finding struct {
	Bound    float64 // the worst cost of a checked rule, or +Inf
	Advice   *Advice // nil without an optimum
	TooLarge bool    // no LP was built
	Again    bool    // the LP lacked some limits, which the next has
}

// Find solves for the best rule with a support.
func (f *Finder) Find(ctx context.Context, cell uncertainty.Box, support Support) Finding {
	stage := f.Stage
	if f.reduced != nil {
		stage = f.reduced.Stage
	}
	program := stage.Build(ctx, cell, stage.movableOf(support))
	if program == nil {
		return Finding{Bound: math.Inf(1), TooLarge: ctx.Err() == nil}
	}
	solution, found := f.solve(ctx, program), Finding{Bound: math.Inf(1)}
	if solution.Duals != nil && solution.Status == milp.Optimal {
		found.Advice = new(program.Advise(solution.Duals))
	}
	switch limits := len(stage.limits); {
	case f.reduced == nil:
		found.Bound = program.Certify(solution.Values)
	case solution.Status == milp.Unbounded:
		found.Again = f.reduced.admitWhere(func(*limit) bool { return true })
	default:
		found.Bound = f.reduced.certify(ctx, program, solution.Values)
		found.Again = len(stage.limits) > limits
	}
	return found
}

// FindBetween is a quick [Finder.Find] for a cell in which no capacity is lost whole. It takes the plans at its lowest
// and highest points. Only the slacks and the columns that differ in those may move.
func (f *Finder) FindBetween(ctx context.Context, cell uncertainty.Box, low, high []float64) Finding {
	if f.reduced != nil || low == nil || high == nil {
		return Finding{Bound: math.Inf(1)}
	}
	if f.local == nil {
		f.local, f.slack = f.Local(), f.Slack()
	}
	narrow, support := *f.Stage, slices.Clone(f.local)
	narrow.ranges = slices.Clone(f.ranges)
	for j, own := range f.ranges {
		if f.slack[j] == nil && low[j] == high[j] && (low[j] == own[lp.Lower] || low[j] == own[lp.Upper]) {
			narrow.ranges[j], support[j] = lp.Range{low[j], low[j]}, nil
		}
	}
	return (&Finder{Stage: &narrow}).Find(ctx, cell, support)
}

func (f *Finder) solve(ctx context.Context, p *Program) milp.Solution {
	// With a cutoff, a verdict of infeasibility is not sought twice. It only leads to a wider support.
	options := milp.Options{Precise: true, InteriorPoint: p.IsLarge(), Cutoff: new(math.MaxFloat32)}
	options.NoPresolve = f.reduced != nil && p.IsLarge() // it finds nothing there
	return f.form.In.Guess(ctx, &p.Model, options)
}

// movableOf leaves out the gains of the columns that cannot move.
func (s *Stage) movableOf(support Support) Support {
	support = slices.Clone(support)
	for j := range support {
		if !s.movable(j) {
			support[j] = nil
		}
	}
	return support
}
