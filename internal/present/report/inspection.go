package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/neur2ro-go/neur2ro/engine"
)

// InspectionText says what kind of problem one is, and which methods apply.
func InspectionText(found *engine.Inspection) string {
	t := found.Traits
	var leading, supporting []string
	for _, stage := range found.Stages {
		if stage.Leads {
			leading = append(leading, stage.Name)
		} else {
			supporting = append(supporting, stage.Name)
		}
	}
	return append(grid{
		{"Problem", found.Kind},
		{"First stage", variables(t.First)},
		{"Second stage", variables(t.Second)},
		{"Uncertain", listed(t.Uncertain)},
		{"Set", setOf(t)},
		{"Oracle", oracleOf(t)},
		{"Leading stages", listed(leading)},
		{"Supporting stages", listed(supporting)},
		{"Adversary", found.Provers[0]},
		{"Further provers", listed(found.Provers[1:])},
	}, presolveRows(found.Presolve)...).String()
}

func listed(names []string) string { return cmp.Or(strings.Join(names, ", "), "none") }

func variables(s engine.StageTraits) string {
	var parts []string
	add := func(count int, kind string) {
		if count > 0 {
			parts = append(parts, fmt.Sprint(count, " ", kind))
		}
	}
	add(s.Binaries, "binary")
	add(s.Integers-s.Binaries, "integer")
	add(s.Variables-s.Integers, "continuous")
	return listed(parts)
}

func setOf(t engine.Traits) string {
	text := fmt.Sprintf("%s, dimension %d", t.Set, t.Parameters)
	if t.Scenarios > 0 {
		text += fmt.Sprintf(", scenarios: %d", t.Scenarios)
	}
	if t.Vertices > 0 {
		text += fmt.Sprintf(", vertices: %d", t.Vertices)
	}
	if t.ConvexCost && t.Set != "ellipsoidal" {
		text += "; a vertex is worst"
	}
	return text
}

func oracleOf(t engine.Traits) string {
	how := map[string]string{
		"knapsack":   "a dynamic program, in microseconds",
		"lp":         "an LP for each scenario",
		"milp":       "a MILP for each scenario",
		"assignment": "branch and price over the bins of an assignment",
		"family":     "the family's own solver",
	}[t.Oracle]
	return fmt.Sprintf("%s, to a relative gap of %g", how, t.Accuracy)
}
