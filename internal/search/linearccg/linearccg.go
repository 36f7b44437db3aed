// Package linearccg is column-and-constraint generation (Zeng and Zhao 2013) for linear recourse. As in package
// classical, the main problem has a copy of the second stage for each scenario found so far:
//
//	min over x, t and y_s  of t   subject to   cost(x, y_s, s) ≤ t  and  y_s feasible for x in s.
//
// But its LP relaxation comes first, and stays alive. Ascents refute its fractional decisions with several scenarios a
// round, and scenarios that have long been idle leave. For a continuous x that is all. Otherwise dives and then MILPs
// follow, which begin with most of the scenarios that they need. Where y has integers the copies are relaxed, and
// classical CCG takes over if that leaves a gap.
package linearccg

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/classical"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Stage solves those main problems.
var Stage = search.Stage{
	Name:     "linear_ccg",
	FoundBy:  "ccg",
	Needs:    need.All{need.FixedRecourse},
	Supports: func(t *traits.Traits) bool { return !t.CopiesLead() },
	Patient:  (*traits.Traits).CopiesLead,
	Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{&task{}} },
}

// task goes through its phases in turn.
type task struct{ phase phase }

// phase is a task that may hand over to another.
type phase interface {
	// step does one, and returns the phase that does the next.
	step(ctx context.Context, turn search.Turn) (phase, search.Outcome)
}

func (t *task) Work(ctx context.Context, turn search.Turn) (outcome search.Outcome) {
	if t.phase == nil {
		t.phase = newRelaxation(ctx, turn.Judge)
	}
	for !turn.Exhausted() {
		var last search.Outcome
		t.phase, last = t.phase.step(ctx, turn)
		outcome = max(outcome, last)
		if last == search.Idle || turn.Over() {
			break
		}
	}
	return outcome
}

// fallback is classical CCG, for main problems that are unbounded or that arithmetic has stalled, and for what the
// relaxation of a second stage with integers leaves open.
type fallback struct{ search.Task }

func newFallback(l *ledger.Ledger) fallback {
	if incumbent := l.Incumbent(); incumbent != nil && incumbent.Culprit() != nil && l.Traits.RelaxedRecourse() {
		return fallback{classical.From(incumbent.Culprit())} // each copy with integers slows the MILP severalfold
	}
	return fallback{classical.From(l.In.Set.Centre)}
}

// looseRelaxation is the share of its cost by which the relaxation may underrate the incumbent, and still lead.
const looseRelaxation = 0.01

// isLoose reports whether main problems need the integers of y to come near the optimum.
func isLoose(ctx context.Context, j *ledger.Judge) bool {
	incumbent := j.Incumbent()
	if !j.Traits.RelaxedRecourse() || incumbent == nil || incumbent.Witness == nil {
		return false
	}
	solver := j.Oracle.Linear()
	solver.Decide(incumbent.X)
	relaxed := solver.Solve(ctx, incumbent.Witness, checked.Hint)
	return incumbent.Floor-relaxed.Objective > twostage.Margin(incumbent.Floor, looseRelaxation)
}

func (f fallback) step(ctx context.Context, turn search.Turn) (phase, search.Outcome) {
	return f, f.Work(ctx, turn)
}

// leastViolation is the share of the search's gap by which a scenario must beat a main problem.
const leastViolation = 0.02

// challenge returns scenarios that a main problem lacks, and in which x costs more than a level, worst first.
func (p *mainProblem) challenge(
	ctx context.Context, j *ledger.Judge, x []float64, request lp.Request,
) (found []lp.LocalMaximum, worst float64) {
	request.Level += twostage.Margin(request.Level, leastViolation*j.Gap)
	for i := range p.scenarios {
		request.Starts = append(request.Starts, p.scenarios[len(p.scenarios)-1-i].xi)
	}
	ascent := lp.NewAscent(x)
	for _, maximum := range ascent.Seek(ctx, j.Oracle.Linear(), request, j.Rand) {
		if !p.hasCopy(maximum.Scenario) {
			found = append(found, maximum)
		}
	}
	return found, ascent.Worst()
}

// A scenario that has had maxLagrangians gets a copy, however small they were.
const maxLagrangians = 16

// entryFor chooses how a scenario that refutes x is to enter. For a MILP it is as Lagrangian relaxations, until those
// together are as large as a copy.
func (p *mainProblem) entryFor(ctx context.Context, j *ledger.Judge, x, xi []float64) entry {
	if j.Traits.First.Movable == 0 || p.isSeparable() {
		return entry{xi: xi}
	}
	columns := 0
	for _, s := range p.scenarios {
		if slices.Equal(s.xi, xi) && s.lagrangian != nil {
			columns += max(len(s.lagrangian.Columns), len(p.Costs)/maxLagrangians+1)
		}
	}
	if columns >= len(p.Costs) {
		return entry{xi: xi}
	}
	return entry{xi, j.Oracle.Linear().Lagrangian(ctx, x, xi)}
}

// overlooked enters x, and returns a scenario in which the ledger knows it to cost more than a level, or nil.
func (p *mainProblem) overlooked(ctx context.Context, j *ledger.Judge, x []float64, level float64) []float64 {
	known := j.Examine(ctx, x)
	if known.Cost <= level+twostage.Margin(level, leastViolation*j.Gap) || p.hasCopy(known.Scenario) {
		return nil
	}
	return known.Scenario
}
