package report

import (
	"fmt"
	"strings"

	"github.com/neur2ro-go/neur2ro/engine"
)

// EventText is a line of the search's log.
func EventText(e engine.Event) string {
	return fmt.Sprintf("%7.3f s  best %-10s guaranteed %-10s bound %-10s %s %s",
		e.Seconds, Number(e.Objective), Number(e.Guaranteed), Number(e.Bound), e.Name, e.What)
}

// statsTables lists those that ran, and then the others with their reasons.
func statsTables(r *engine.Result) []titledGrid {
	if r.Stats == nil {
		return nil
	}
	ran := grid{{"Name", "Kind", "Seconds", "Steps", "LPs", "MILPs", "Decisions", "Scenarios", "Guarantees", "Bounds"}}
	skipped := grid{{"Name", "Kind", "Reason"}}
	for _, s := range r.Stats {
		if s.Skipped != "" {
			skipped = append(skipped, []string{s.Name, s.Kind, s.Skipped})
			continue
		}
		counts := fmt.Sprintln(s.Steps, s.LPs, s.MILPs, s.Gains.Decisions, s.Gains.Scenarios, s.Gains.Guarantees, s.Gains.Bounds)
		ran = append(ran, append([]string{s.Name, s.Kind, fixed(&s.Seconds, 3)}, strings.Fields(counts)...))
	}
	tables := []titledGrid{
		{"Work and gains", "Seconds are summed over the cores. The last four columns count improvements.", ran},
		{"Not run", "", skipped},
	}
	if r.Presolve != nil {
		took := grid{{"Seconds", fixed(&r.Presolve.Seconds, 3)}}
		tables = append(tables, titledGrid{"Before the search", "", append(took, presolveRows(r.Presolve)...)})
	}
	return tables
}

// sourceText completes the meaning of a claim, which may have no source if it was stored without one.
func sourceText(s *engine.Source) string {
	switch {
	case s == nil:
		return ""
	case s.OnSolver:
		return " [" + s.By + ", on the MILP solver's word]"
	}
	return " [" + s.By + "]"
}
