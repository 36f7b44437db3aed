// Package report presents results to people: as text, as web pages and as CSV.
package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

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
	list := []fact{{"Status", string(r.Status), verdict}}
	if r.Objective != nil {
		list = append(list, fact{"Worst case", Number(r.Objective), "its true " + worth(r) + " in the worst scenario found"})
	}
	if r.Guaranteed != nil {
		list = append(list, fact{"Guaranteed", Number(r.Guaranteed), "proven: it does no worse in any scenario"})
	}
	if r.Bound != nil {
		list = append(list, fact{"Bound", Number(r.Bound), "proven: no decision does better (gap " + Percent(r.Gap) + ")"})
	}
	if u := r.Unproven; u != nil {
		meaning := "not proven: another decision's " + worth(r) + " in the worst scenario found; it may do worse, or fail"
		list = append(list, fact{"Unproven", Number(&u.Objective), meaning})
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

// section is the values of one kind that are not zero.
type section struct {
	Title   string
	Entries []entry
	Zeros   int
}

type entry struct {
	Name, Value string
	IsYes       bool // a binary that is set, whose name says it all
}

func sections(p *problem.Problem, r *engine.Result) (list []section) {
	add := func(title string, values []float64, describe func(i int) (string, problem.Domain)) {
		s := section{Title: title}
		for i, value := range values {
			if name, domain := describe(i); math.Abs(value) > 1e-9 {
				s.Entries = append(s.Entries, entry{name, strconv.FormatFloat(value, 'g', 6, 64), domain == problem.Binary()})
			} else {
				s.Zeros++
			}
		}
		if len(values) > 0 {
			list = append(list, s)
		}
	}
	scenario := "Worst scenario"
	if r.Status == engine.Infeasible {
		scenario = "A scenario in which it fails"
	}
	first := func(i int) (string, problem.Domain) { return p.First[i].Name, p.First[i].Domain }
	add("Decide now", r.X, first)
	add(scenario, r.Scenario, func(i int) (string, problem.Domain) { return p.Set.Parameters[i].Name, p.Set.Parameters[i].Domain })
	second := func(i int) (string, problem.Domain) { return p.Second[i].Name, p.Second[i].Domain }
	add("Best reaction to it", r.Recourse, second)
	if r.Unproven != nil {
		add("The unproven decision", r.Unproven.X, first)
	}
	if r.Policy == nil {
		return list
	}
	if !slices.Equal(r.Policy.X, r.X) {
		add("The decision that the own value is for", r.Policy.X, first)
	}
	for k, plan := range r.Policy.Plans {
		add(fmt.Sprint("Prepared plan ", k+1), plan, second)
	}
	return list
}

// Count says how many values the section lists.
func (s section) Count() string {
	if s.Zeros == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d of %d; the rest are 0)", len(s.Entries), len(s.Entries)+s.Zeros)
}

const (
	lineWidth  = 100
	maxEntries = 200
)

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
		var words []string
		for _, e := range s.Entries[:min(len(s.Entries), maxEntries)] {
			if words = append(words, textfile.Printable(e.Name)); !e.IsYes {
				words[len(words)-1] += " = " + e.Value
			}
		}
		if hidden := len(s.Entries) - maxEntries; hidden > 0 {
			words = append(words, fmt.Sprintf("and %d more (see --json)", hidden))
		}
		text = append(text, s.Title+s.Count()+"\n"+wrap(words))
	}
	return strings.Join(text, "\n") + notes(r.Notes)
}

func notes(list []string) (text string) {
	for _, note := range list {
		text += "\nNote: " + textfile.Escaped(note) + "\n"
	}
	return text
}

func wrap(words []string) (text string) {
	line := " "
	for i, word := range words {
		if i < len(words)-1 {
			word += ","
		}
		if utf8.RuneCountInString(line+word) >= lineWidth && i > 0 {
			text, line = text+line+"\n", " "
		}
		line += " " + word
	}
	if len(words) == 0 {
		line += " nothing"
	}
	return text + line + "\n"
}
