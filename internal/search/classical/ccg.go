// Package classical is column-and-constraint generation with the true adversary.
package classical

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
)

// CCG is the method of Zeng and Zhao. Its main problem has a copy of the second stage for each scenario
// found so far, and so bounds the optimum; the true adversary supplies the next scenario.
type CCG struct {
	scenarios, excluded [][]float64
	loose               float64 // the gap of the next main problem
}

// Stage is the name under which its decisions are entered.
const Stage = "ccg"

// Add gives it a scenario, and reports whether that was new.
func (c *CCG) Add(xi []float64) bool {
	if xi == nil || slices.ContainsFunc(c.scenarios, func(known []float64) bool { return slices.Equal(known, xi) }) {
		return false
	}
	c.scenarios = append(c.scenarios, xi)
	return true
}

// Run iterates until the context ends, or until it has converged, which it reports. It can be resumed.
func (c *CCG) Run(ctx context.Context, j *ledger.Judge) (converged bool) {
	if len(c.scenarios) == 0 {
		c.Add(j.In.Set.Centre)
	}
	if c.loose == 0 {
		c.loose = firstGap
	}
	for ctx.Err() == nil {
		if j.Closed() {
			return true
		}
		x, solution := c.solveMain(ctx, j)
		if x == nil {
			if solution.Status == milp.Unbounded && c.widen(ctx, j) || solution.Status == milp.Infeasible {
				continue
			}
			return j.Closed()
		}
		if !c.challenge(ctx, j, x, solution) && ctx.Err() == nil {
			if c.loose <= tightMain {
				return solution.Status == milp.Optimal
			}
			c.loose = max(c.loose/100, tightMain)
		}
	}
	return j.Closed()
}

// Early main problems only have to point at a good x, so they are solved loosely.
const firstGap, tightMain = 1e-2, 1e-6

// mainProblem returns nil if the context ends. Where the scenarios are too many for one model, the oldest go.
func (c *CCG) mainProblem(ctx context.Context, j *ledger.Judge) *twostage.Program {
	c.scenarios = c.scenarios[max(len(c.scenarios)-j.In.MaxCopies(), 0):]
	program := j.In.NewProgram()
	costs, built := program.AddScenarios(ctx, c.scenarios)
	if !built {
		return nil
	}
	for _, x := range c.excluded {
		program.Exclude(x)
	}
	program.MinimizeWorst(costs)
	return program
}

func (c *CCG) solveMain(ctx context.Context, j *ledger.Judge) (x []float64, solution milp.Solution) {
	program := c.mainProblem(ctx, j)
	if program == nil {
		return nil, checked.Nothing()
	}
	if cutoff := j.Cutoff(); !math.IsInf(cutoff, 0) && !math.IsInf(j.Bound(), 0) {
		c.loose = max(min(c.loose, (cutoff-j.Bound())/(math.Abs(cutoff)+1e-9)/4), tightMain)
	}
	options := milp.Options{RelativeGap: c.loose, Effort: program.Effort()}
	options.OnIncumbent = func(values []float64) { j.Standby(program.Decision(values), Stage, math.Inf(1)) }
	solve := func(ctx context.Context) {
		var confirm twostage.Confirmation
		solution, confirm = j.In.ProveBound(ctx, &program.Model, options)
		j.RaiseUnconfirmed(solution.Bound, confirm)
	}
	if work.Within(ctx, 0.5, solve); solution.Status == milp.Stopped && solution.Values == nil {
		solve(ctx)
	}
	if solution.Values == nil {
		return nil, solution
	}
	return program.Decision(solution.Values), solution
}

// challenge looks for a scenario that the main problem has underrated, and reports whether the problem changed.
func (c *CCG) challenge(ctx context.Context, j *ledger.Judge, x []float64, solution milp.Solution) (changed bool) {
	if !j.In.Admits(x) {
		return c.exclude(j, x)
	}
	underrated := func(s worstcase.Score) bool {
		return s.Cost > solution.Objective+twostage.Margin(solution.Objective, tightMain)
	}
	score := j.Worst(ctx, x, Stage, worstcase.Request{Depth: worstcase.Search})
	if !underrated(score) && !score.Settled(tightMain) && c.loose <= tightMain {
		request := ledger.Proof
		request.Acceptable, request.Cutoff = ledger.ClosedGap/2, new(solution.Objective+twostage.Margin(solution.Objective, 1e-3))
		work.Within(ctx, 0.5, func(part context.Context) { score = j.Worst(part, x, Stage, request) })
	}
	return underrated(score) && (c.Add(score.Scenario) || score.Infeasible() && c.exclude(j, x))
}

// exclude cuts off an infeasible x that the solver's tolerance let through.
func (c *CCG) exclude(j *ledger.Judge, x []float64) bool {
	if !twostage.AllBinary(j.In.First) {
		return false
	}
	c.excluded = append(c.excluded, x)
	return true
}
