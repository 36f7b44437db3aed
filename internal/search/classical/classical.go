// Package classical is the column-and-constraint generation (CCG) of Zeng and Zhao (2013), with the true adversary.
// For the scenarios S found so far, its main problem has a copy of the second stage in each:
//
//	min over x, t and y_s  of t   subject to   cost(x, y_s, s) ≤ t  and  y_s feasible for x in s,   for s ∈ S.
//
// That bounds the optimum. The adversary then looks for a scenario in which its x costs more than t, which joins S.
package classical

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Early main problems only have to point at a good x, so they are solved loosely: to firstGap, or to gapShare of the
// search's own gap. When the adversary finds nothing, the next is tighter by the factor tightening, down to lastGap.
const (
	firstGap, lastGap = 1e-2, 1e-6
	gapShare          = 0.25
	tightening        = 100
)

// Stage is classical CCG.
var Stage = search.Stage{
	Name:    "classical_ccg",
	FoundBy: "ccg",
	// A MILP with copies of the second stage is slow beside a dynamic program, or Benders cuts on a few integers.
	Supports: func(t *traits.Traits) bool {
		return t.KnapsackShaped || t.SmallIntegerMaster() || t.Priceable() && t.SmallRecourse() && !t.IntegralRelaxation
	},
	Tasks: func(l *ledger.Ledger, _ int) []search.Task { return []search.Task{From(l.In.Set.Centre)} },
}

// From starts it with one scenario.
func From(scenario []float64) search.Task {
	return &task{scenarios: [][]float64{scenario}, gap: firstGap}
}

type task struct {
	*ledger.Judge
	scenarios [][]float64
	excluded  [][]float64
	gathered  int     // of the feasibility scenarios of the ledger
	gap       float64 // of the next main problem
	converged bool    // solving the same main problem again would give nothing

	// The last main problem.
	x            []float64
	objective    float64
	optimal      bool
	unchallenged bool
}

// Work solves a main problem, or challenges its decision.
func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	t.Judge = turn.Judge
	if t.unchallenged {
		return advancedIf(t.challenge(ctx))
	}
	if t.Exhausted() {
		return search.Idle
	}
	t.gather()
	if t.converged {
		return search.Idle
	}
	before := t.x
	t.solveMain(ctx)
	return advancedIf(!slices.Equal(t.x, before))
}

func advancedIf(changed bool) search.Outcome {
	if changed {
		return search.Advanced
	}
	return search.Worked
}

// add takes a scenario, which may be nil, and reports whether it was new.
func (t *task) add(xi []float64) bool {
	if xi == nil || uncertainty.Listed(t.scenarios, xi) {
		return false
	}
	t.scenarios = append(t.scenarios, xi)
	t.converged = false
	return true
}

// gather adds what the other stages and the provers have found since the last main problem.
func (t *task) gather() {
	feasibility := t.FeasibilityScenarios()
	for _, xi := range feasibility[t.gathered:] {
		t.add(xi)
	}
	t.gathered = len(feasibility)
	if incumbent := t.Incumbent(); incumbent != nil {
		t.add(incumbent.Culprit())
	}
	if last := t.Lookup(t.x); t.x != nil && last != nil && t.underrates(last.Score) {
		t.add(last.Culprit())
	}
}

// mainProblem returns nil if the context ends. Where the scenarios are too many for one model, the oldest go.
func (t *task) mainProblem(ctx context.Context) *twostage.Program {
	t.scenarios = t.scenarios[max(len(t.scenarios)-t.In.MaxCopies(), 0):]
	program := t.In.NewProgram()
	costs, built := program.AddScenarios(ctx, t.scenarios)
	if !built {
		return nil
	}
	for _, x := range t.excluded {
		program.Exclude(x)
	}
	program.MinimizeWorst(costs)
	return program
}

func (t *task) solveMain(ctx context.Context) {
	program := t.mainProblem(ctx)
	if program == nil {
		return
	}
	if open := t.Cutoff() - t.Bound(); rounding.IsFinite(open) {
		t.gap = max(min(t.gap, gapShare*open/twostage.Margin(t.Cutoff(), 1)), lastGap)
	}
	options := milp.Options{RelativeGap: t.gap, Effort: program.Effort()}
	options.OnIncumbent = func(values []float64) { t.Standby(program.Decision(values), math.Inf(1)) }
	solution, bound := t.In.ProveBound(ctx, &program.Model, options)
	t.RaiseBound(bound)
	switch {
	case solution.Values != nil:
		t.x, t.objective = program.Decision(solution.Values), solution.Objective
		t.optimal = solution.Status == milp.Optimal || ctx.Err() == nil
		t.unchallenged = true
	case solution.Status == milp.Unbounded && t.widen(ctx):
	default:
		t.converged = ctx.Err() == nil
	}
}

func (t *task) underrates(score worstcase.Score) bool {
	return max(score.Cost, score.Floor) > t.objective+twostage.Margin(t.objective, lastGap)
}

// challenge looks for a scenario that the main problem has underrated. Without one, the next is solved more tightly.
// If the adversary is cut short, the provers go on with it, and gather takes what they find.
func (t *task) challenge(ctx context.Context) (refuted bool) {
	t.unchallenged = false
	refuted = t.refute(ctx)
	if !refuted && t.optimal {
		t.converged = t.gap <= lastGap
		t.gap = max(t.gap/tightening, lastGap)
	}
	return refuted
}

// refute reports whether it changed the main problem.
func (t *task) refute(ctx context.Context) bool {
	if !t.In.Admits(t.x) {
		return t.exclude()
	}
	score := t.Examine(ctx, t.x)
	return t.underrates(score) && (t.add(score.Culprit()) || score.Infeasible() && t.exclude())
}

// exclude cuts off an infeasible x that the solver's tolerance let through.
func (t *task) exclude() bool {
	if t.Traits.First.Binaries < t.Traits.First.Count {
		return false
	}
	t.excluded = append(t.excluded, t.x)
	return true
}
