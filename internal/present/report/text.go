// Package report presents results to people: as text, as web pages and as CSV.
package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

const absent = "-"

// Number prints a value to seven digits, or a dash.
func Number(value *float64) string {
	if value == nil {
		return absent
	}
	if size := math.Abs(*value); size >= 1e7 && size < 1e15 {
		return strconv.FormatFloat(*value, 'f', 0, 64)
	}
	return strconv.FormatFloat(*value, 'g', 7, 64)
}

// Percent prints a fraction as a percentage, or a dash.
func Percent(fraction *float64) string {
	if fraction == nil {
		return absent
	}
	return fixed(new(100**fraction), 3) + "%"
}

func fixed(value *float64, decimals int) string {
	if value == nil {
		return absent
	}
	unit := math.Pow10(decimals)
	return strconv.FormatFloat(math.Round(*value*unit)/unit+0, 'f', decimals, 64)
}

// grid is a table with a header row.
type grid [][]string

func (g grid) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range g {
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t")) // a strings.Builder cannot fail
	}
	_ = w.Flush()
	return text.String()
}

// fact is one line of a result's summary.
type fact struct{ Label, Value, Meaning string }

func facts(r *engine.Result) []fact {
	verdict := map[engine.Status]string{
		engine.Optimal:    "no decision is better by more than 0.01%",
		engine.Feasible:   "the decision works in every scenario",
		engine.Unverified: "no failing scenario was found, but feasibility is not proven",
		engine.Infeasible: "no decision works in every scenario",
		engine.NoSolution: "no decision was found; this proves nothing",
	}[r.Status]
	if r.Status == engine.Infeasible && r.X != nil {
		verdict = "this decision cannot be carried out in every scenario"
	}
	list := []fact{{"Status", string(r.Status), verdict + sourceText(r.Sources.Infeasible)}}
	if r.Objective != nil {
		list = append(list, fact{"Worst case", Number(r.Objective), "its true " + worth(r) + " in the worst scenario found" + sourceText(r.Sources.Objective)})
	}
	if r.Guaranteed != nil {
		list = append(list, fact{"Guaranteed", Number(r.Guaranteed), "proven: it does no worse in any scenario" + sourceText(r.Sources.Guaranteed)})
	}
	if r.Bound != nil {
		list = append(list, fact{"Bound", Number(r.Bound), "proven: no decision does better (gap " + Percent(r.Gap) + ")" + sourceText(r.Sources.Bound)})
	}
	if u := r.Unproven; u != nil {
		meaning := "not proven: another decision's " + worth(r) + " in the worst scenario found; it may do worse, or fail"
		list = append(list, fact{"Unproven", Number(&u.Objective), meaning})
	}
	if own := r.Planned; own != nil {
		whose := "its "
		if !slices.Equal(own.X, r.X) {
			whose = "another decision's "
		}
		list = append(list, fact{"Planned", Number(&own.Value), "not proven: " + whose + worth(r) + " with the best plan found, in the worst scenario found"})
	}
	if showsSafest(r) {
		meaning := "proven: another decision does no worse in any scenario, but does not look as good"
		list = append(list, fact{"Safest", Number(&r.Safest.Guaranteed), meaning + sourceText(r.Safest.Source)})
	}
	if r.Policy != nil {
		list = append(list, policyFact(r))
	}
	how := "stopped by " + string(r.StoppedBy)
	if r.Method != "" && r.FoundBy != "" {
		how = "found by " + r.FoundBy + ", " + how
	}
	return append(list, fact{"Time", fmt.Sprintf("%.2f s", r.Seconds.Total), how})
}

// showsSafest leaves to the JSON result a guarantee that is better only beyond the printed digits.
func showsSafest(r *engine.Result) bool {
	return r.Safest != nil && Number(&r.Safest.Guaranteed) != Number(r.Guaranteed)
}

func policyFact(r *engine.Result) fact {
	means := "its affine rule"
	if count := len(r.Policy.Plans); count == 1 {
		means = "its one plan"
	} else if count > 1 {
		means = fmt.Sprintf("the best of its %d plans", count)
	}
	meaning := "the worst " + worth(r) + " with " + means
	if r.Policy.Proven {
		meaning = "proven: " + meaning
	} else {
		meaning += ", to the method's tolerance"
	}
	if !r.Policy.Best {
		meaning += "; more time may find better"
	}
	return fact{"Own value", Number(&r.Policy.Value), meaning}
}

func worth(r *engine.Result) string {
	if r.Sense == "max" {
		return "profit"
	}
	return "cost"
}

// Text is a result for a planner.
func Text(p *problem.Problem, r *engine.Result) string {
	var summary grid
	for _, f := range facts(r) {
		summary = append(summary, []string{f.Label, f.Value, f.Meaning})
	}
	if r.Kind != "" {
		summary = append(summary, []string{"Problem", r.Kind})
	}
	text := []string{summary.String()}
	for _, s := range sections(p, r) {
		text = append(text, s.String())
	}
	for _, t := range statsTables(r) {
		text = append(text, t.Title+"\n"+t.Grid.String())
	}
	return strings.Join(text, "\n") + notes(r.Notes)
}

func notes(list []string) (text string) {
	for _, note := range list {
		text += "\nNote: " + textfile.Escaped(note) + "\n"
	}
	return text
}
