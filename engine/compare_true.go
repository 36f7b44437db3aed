package engine

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Ascent is the true heuristic adversary, which follows the duals of the second stage. Among the adversaries of a
// comparison, [ccg.Exact] stands for the true exact one as well as the network's.
const Ascent ccg.Adversary = "ascent"

// TrueRun is one adversary against one decision, on the true second stage and with no network.
type TrueRun struct {
	Name     ccg.Adversary `json:"name"`     // ascent or exact
	Decision int           `json:"decision"` // an index into Comparison.Decisions
	// TrueValue is that of the decision in Scenario; nil if it has no plan there, or time ran out.
	TrueValue *float64 `json:"true_value"`
	// Guaranteed is proven of every scenario. An ascent proves nothing.
	Guaranteed *float64 `json:"guaranteed"`
	// Worst says that Scenario is proven to be the worst, to 0.01%, or to leave no plan.
	Worst bool `json:"worst"`
	// Miss is how much kinder Scenario is than the exact adversary's, relative to that one's value, if that is proven.
	Miss     *float64  `json:"miss"`
	Scenario []float64 `json:"scenario"`
	Seconds  float64   `json:"seconds"`
}

func (c comparer) wants(adversary ccg.Adversary) bool {
	return len(c.options.Adversaries) == 0 || slices.Contains(c.options.Adversaries, adversary)
}

// attackTruly runs the true adversaries. It takes the evaluation of the decision, or nil if there has been none.
func (c comparer) attackTruly(ctx context.Context, decision int, evaluated *Result) (err error) {
	x, options := c.Decisions[decision].X, Options{TimeLimit: c.options.TimeLimit, Seed: c.options.Seed}
	var exact TrueRun
	if c.wants(ccg.Exact) {
		if evaluated == nil {
			evaluated, err = c.Evaluate(ctx, c.p, x, options)
		}
		if err != nil || ctx.Err() != nil {
			return err
		}
		exact = newTrueRun(ccg.Exact, decision, evaluated)
		c.TrueAdversaries = append(c.TrueAdversaries, exact)
	}
	if !c.wants(Ascent) {
		return nil
	}
	v := &evaluation{given: x, ascentOnly: true}
	result, err := c.Engine.run(ctx, c.p, options, task{v.given, v.search, v.report})
	if err != nil || ctx.Err() != nil {
		return err
	}
	ascent := newTrueRun(Ascent, decision, result)
	if exact.Worst {
		ascent.Miss = missOf(c.p, ascent.TrueValue, exact.TrueValue)
	}
	c.TrueAdversaries = append(c.TrueAdversaries, ascent)
	return nil
}

func newTrueRun(name ccg.Adversary, decision int, r *Result) TrueRun {
	run := TrueRun{Name: name, Decision: decision, TrueValue: r.Objective, Guaranteed: r.Guaranteed, Scenario: r.Scenario}
	run.Seconds, run.Worst = r.Seconds.Total, r.Status == Infeasible
	if r.Objective != nil && r.Guaranteed != nil {
		run.Worst = math.Abs(*r.Guaranteed-*r.Objective) <= optimalGap*math.Abs(*r.Objective)+1e-9
	}
	return run
}

// missOf is how much kinder a value is than the worst, relative to that; nil if either is missing, or the worst is 0.
func missOf(p *problem.Problem, value, worst *float64) *float64 {
	if value == nil || worst == nil || *worst == 0 {
		return nil
	}
	miss := (*worst - *value) / math.Abs(*worst)
	if p.Maximize {
		miss = -miss
	}
	return new(max(miss, 0))
}

// measureMisses sets the network's adversaries against the worst scenario that anything found for a decision.
func (c comparer) measureMisses(decision int) {
	runs := []TrueRun{newTrueRun(ccg.Exact, decision, c.Decisions[decision])}
	runs = append(runs, c.TrueAdversaries...)
	for _, run := range c.Adversaries {
		runs = append(runs, TrueRun{Decision: run.Decision, TrueValue: run.TrueValue})
	}
	worst := worstOf(c.p, slices.DeleteFunc(runs, func(run TrueRun) bool { return run.Decision != decision }))
	for i := range c.Adversaries {
		if run := &c.Adversaries[i]; run.Decision == decision {
			run.Miss = missOf(c.p, run.TrueValue, worst.TrueValue)
			run.MissProven = worst.Worst && run.Miss != nil
		}
	}
}

// worstOf has the worst value of some runs against one decision, and whether any has proven its own.
func worstOf(p *problem.Problem, runs []TrueRun) (worst TrueRun) {
	for _, run := range runs {
		switch {
		case run.TrueValue == nil && run.Worst: // no finite value is near a failure
			return TrueRun{}
		case run.TrueValue != nil && (worst.TrueValue == nil || (*run.TrueValue > *worst.TrueValue) != p.Maximize):
			worst.TrueValue = run.TrueValue
		}
		worst.Worst = worst.Worst || run.Worst
	}
	return worst
}
