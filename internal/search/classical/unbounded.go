package classical

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/search/counterpart"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/milp"
)

// An unbounded main problem says only that its scenarios are too kind. A decision far along the ray shows which is
// missing. The problem itself is unbounded if one plan is, in every scenario, or if no scenario is left to add.

// reaches are the distances at which the ray is probed, in units where x is near 1.
var reaches = []float64{1e2, 1e5, 1e8}

// widen answers an unbounded main problem, and reports whether it found more scenarios.
func (c *CCG) widen(ctx context.Context, j *ledger.Judge) (added bool) {
	if c.addAll(j, j.In.Set.Corners) {
		return true
	}
	for _, reach := range reaches {
		program := c.mainProblem(ctx, j)
		if program == nil {
			return false
		}
		for i := range j.In.First {
			program.Confine(i, reach)
		}
		solution := j.In.Find(ctx, &program.Model, milp.Options{RelativeGap: firstGap})
		if solution.Status == milp.Unbounded { // y alone has a ray, so any x will show it
			program.Objective = milp.Expr{}
			solution = j.In.Find(ctx, &program.Model, milp.Options{})
		}
		if solution.Values == nil || !j.In.Admits(program.Decision(solution.Values)) {
			continue
		}
		score := j.Worst(ctx, program.Decision(solution.Values), Stage, worstcase.Request{Depth: worstcase.Search})
		if score.Unbounded() || c.Add(score.Scenario) {
			return !score.Unbounded()
		}
	}
	if points := worstcase.DecidingScenarios(j.In); points != nil && len(points)+len(c.scenarios) <= j.In.MaxCopies() {
		if added = c.addAll(j, points); !added {
			j.In.FailUnbounded()
		}
		return added
	}
	counterpart.Static(ctx, j.In, milp.Options{RelativeGap: firstGap}, func([]float64, float64) {})
	return false
}

// addAll adds the scenarios that there is room for.
func (c *CCG) addAll(j *ledger.Judge, scenarios [][]float64) (added bool) {
	for _, xi := range scenarios {
		added = len(c.scenarios) < j.In.MaxCopies() && c.Add(xi) || added
	}
	return added
}
