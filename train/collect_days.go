package train

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	defaultDays, decisionsPerDay = 400, 10
	// A decision has fewer scenarios where no LP gives cheap labels.
	relaxedScenarios, unrelaxedScenarios = 32, 8
	// maxDayParts keeps a part to one day, or a few, so that a time limit or a killed job loses little.
	maxDayParts = 2000
	// wantedBytes is the most data that the default counts lead to.
	wantedBytes = 2 << 30
)

// describeDays fills in the manifest for a source of days.
func (c *collection) describeDays(ctx context.Context) error {
	if c.Recipe == PaperRecipe {
		return fault.Inputf("the paper's recipe has no context; use the default one for days of one model")
	}
	first, err := c.openDay(ctx, 0)
	if err != nil {
		return err
	}
	m, source := &c.manifest, c.source.days
	m.Columns = [2]int{len(source.densest.First), len(source.densest.Set.Parameters)}
	m.Context, m.Shape = len(source.Context), source.Encode()
	switch {
	case min(m.Columns[0], m.Columns[1]) == 0:
		return fault.Inputf("the problem has no first stage, or no parameter, so there is nothing for a network to rate")
	case m.Columns[0] > limits.Columns || m.Context*maxComponents > limits.TensorElements || len(m.Shape) > limits.TextBytes:
		return fault.Inputf("a model of days takes up to %d first-stage variables and %d numbers that vary; these have %d and %d",
			limits.Columns, limits.TensorElements/maxComponents, m.Columns[0], m.Context)
	}
	m.Concave, m.Slopes = !first.traits.Uncertain.Recourse(), first.traits.LinearRelaxation
	m.FixedFirstCost = hasFixedFirstCost(source.densest)
	m.Terms = termsOf(source.densest, m.FixedFirstCost)
	scenarios := unrelaxedScenarios
	if first.relaxed != nil || first.traits.KnapsackShaped {
		scenarios = relaxedScenarios
	}
	m.Decisions, m.Scenarios = cmp.Or(c.Decisions, decisionsPerDay), cmp.Or(c.Scenarios, scenarios)
	dayBytes := 4 * float64(m.Decisions) * float64(m.Scenarios) * float64(m.Columns[1]+len(m.Terms)+8)
	m.Instances = cmp.Or(c.Instances, max(min(max(defaultDays, source.given), int(wantedBytes/dayBytes)), 1))
	m.Parts = min(m.Instances, maxDayParts)
	if all := dayBytes * float64(m.Instances); all > limits.DataBytes || 2*all/float64(m.Parts) > limits.PartBytes {
		return errTooMuchData()
	}
	s, err := settingsOf(*m, c.Tuning)
	m.Effort = s.effort
	return err
}

func hasFixedFirstCost(p *problem.Problem) bool {
	return len(p.Offset.Terms) == 0 && !slices.ContainsFunc(p.First, func(v problem.Variable) bool { return len(v.Objective.Terms) > 0 })
}

// termsOf lists all through which x and ξ reach the second stage, and the first stage's cost unless that is fixed.
// So what is learned does not depend on a start-up that only pays a price, but sees that a site is open and has failed.
func termsOf(p *problem.Problem, fixedFirstCost bool) []dataset.Term {
	found := map[dataset.Term]bool{}
	add := func(first int, coef problem.Affine) {
		found[dataset.Term{first, -1}] = true
		for _, t := range coef.Terms {
			found[dataset.Term{first, t.Index}] = true
		}
	}
	for _, row := range p.Rows {
		isCertain := len(row.RHS.Terms) == 0 && !slices.ContainsFunc(row.First, func(e problem.Entry) bool { return len(e.Coef.Terms) > 0 })
		if len(row.Second) == 0 && isCertain {
			continue
		}
		for _, e := range row.First {
			add(e.Index, e.Coef)
		}
	}
	for i, v := range p.First {
		if !fixedFirstCost {
			add(i, v.Objective)
		}
	}
	for k := range p.Set.Parameters {
		found[dataset.Term{-1, k}] = true
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b dataset.Term) int {
		return cmp.Or(kindOf(a)-kindOf(b), a[0]-b[0], a[1]-b[1])
	})
}

// The kinds of term, in order.
const (
	decisionTerm = iota
	parameterTerm
	productTerm
)

func kindOf(t dataset.Term) int {
	switch {
	case t[1] < 0:
		return decisionTerm
	case t[0] < 0:
		return parameterTerm
	}
	return productTerm
}

// addDay solves a day and labels samples around its decisions. A day that has none adds nothing, and neither does a
// drawn one whose set is empty or unbounded.
func (c *collection) addDay(ctx context.Context, number int, part *dataset.Part) error {
	d, err := c.openDay(ctx, number)
	if _, input := errors.AsType[*fault.Input](err); input && number >= max(c.source.days.given, 1) {
		return nil
	} else if err != nil {
		return err
	}
	if visits := d.solve(ctx, c.dayEffort()); visits.best != nil {
		(&labeller{day: d, visits: visits, part: part}).labelDay(ctx)
	}
	return nil
}

// dayEffort is the time for one day's solve.
func (c *collection) dayEffort() time.Duration {
	effort := time.Duration(c.manifest.Effort * float64(time.Second))
	if c.clock.isSet() {
		effort = min(effort, max(c.clock.end.Sub(c.clock.start)*time.Duration(c.Threads)/leastDays, time.Millisecond))
	}
	return effort
}
