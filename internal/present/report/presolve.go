package report

import (
	"fmt"
	"strings"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// presolveRows says what was removed, and what kept a faster oracle from applying.
func presolveRows(p *engine.Presolve) (rows grid) {
	if p == nil {
		return nil
	}
	switch {
	case p.Skipped != "":
		rows = grid{{"Presolve", "did not run: " + p.Skipped}}
	case len(p.Steps) == 0:
		rows = grid{{"Presolve", "found nothing to do"}}
	default:
		rows = grid{{"Presolve", "leaves " + sizeLeft(p.Left, p.Written)}}
	}
	for _, step := range p.Steps {
		rows = append(rows, []string{"  " + step.Step, effectOf(step)})
	}
	if len(p.SideRows) > 0 {
		rows = append(rows, []string{"Side constraints", someOf(p.SideRows, len(p.SideRows))})
	}
	if len(p.SideVariables) > 0 {
		rows = append(rows, []string{"Side variables", someOf(p.SideVariables, len(p.SideVariables))})
	}
	for _, obstacle := range p.Obstacles {
		rows = append(rows, []string{"Why not " + obstacle.Method, obstacle.Reason})
	}
	return rows
}

func sizeLeft(left, written engine.Size) string {
	return fmt.Sprintf("%d of %d variables, %d of %d constraints, %d of %d parameters",
		left.First+left.Second, written.First+written.Second, left.Rows+left.SetRows, written.Rows+written.SetRows,
		left.Parameters, written.Parameters)
}

func effectOf(step engine.Reduction) string {
	var removed, parts []string
	for _, kind := range []struct {
		count int
		noun  string
	}{{step.Variables, "variable"}, {step.Rows, "constraint"}, {step.Parameters, "parameter"}} {
		if kind.count == 1 {
			removed = append(removed, "1 "+kind.noun)
		} else if kind.count > 1 {
			removed = append(removed, fmt.Sprintf("%d %ss", kind.count, kind.noun))
		}
	}
	if removed != nil {
		var names []string
		for _, name := range step.Examples {
			names = append(names, textfile.Quote(name))
		}
		count := step.Variables + max(step.Rows, 0) + step.Parameters
		parts = append(parts, fmt.Sprintf("removes %s: %s", strings.Join(removed, ", "), someOf(names[:min(count, len(names))], count)))
	}
	if step.Rows < 0 {
		parts = append(parts, fmt.Sprint("adds ", -step.Rows, " to the constraints"))
	}
	if step.Changes > 0 {
		parts = append(parts, fmt.Sprint("restates ", step.Changes))
	}
	return strings.Join(parts, "; ")
}

const namesShown = 3

// someOf lists the first names of that many things.
func someOf(names []string, count int) string {
	names = names[:min(len(names), namesShown)]
	if count > len(names) {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), count-len(names))
	}
	return strings.Join(names, ", ")
}
