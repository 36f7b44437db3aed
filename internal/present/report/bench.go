package report

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/bench"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
)

func benchFacts(s bench.Summary) []fact {
	share := func(count int) string { return fmt.Sprintf("%d of %d", count, s.Compared) }
	percent := func(value *float64) string { return strings.Replace(fixed(value, 3)+"%", absent+"%", absent, 1) }
	list := []fact{{"Instances", strconv.Itoa(s.Instances), fmt.Sprintf("%d with a decision, %d proven optimal", s.Decided, s.Optimal)}}
	if s.Compared > 0 {
		mean, median := "worse than the best known value, so negative is better", ""
		if s.PaperMeanRE != nil {
			mean, median = mean+"; the paper's decisions: "+percent(s.PaperMeanRE), "the paper's decisions: "+percent(s.PaperMedianRE)
		}
		list = append(list,
			fact{"Mean RE", percent(s.MeanRE), mean},
			fact{"Median RE", percent(s.MedianRE), median},
			fact{"At the best known", share(s.Within001), "within 0.01% or better; within 0.05%: " + share(s.Within005)},
			fact{"Contradictions", strconv.Itoa(s.Suspect), "values past a proven optimum, or bounds short of a known value"})
	}
	return append(list,
		fact{"Median gap", percent(s.MedianGap), "guaranteed is at most " + percent(s.LargestLeap) + " from the objective"},
		fact{"Median search", fixed(s.Search, 3) + " s", "the longest run took " + fixed(s.Longest, 3) + " s"})
}

func label(g bench.Group) string { return strings.TrimSpace(g.Class + " " + strconv.Itoa(g.Size)) }

// groupTables has a table for each family, with the paper's own table beside it.
func groupTables(t bench.Table) (tables []titledGrid) {
	for rest := t.Groups; len(rest) > 0; {
		family := rest[0].Group.Family
		end := slices.IndexFunc(rest, func(s bench.Summary) bool { return s.Group.Family != family })
		if end < 0 {
			end = len(rest)
		}
		if family == bench.General {
			tables = append(tables, generalTable(rest[:end]))
		} else {
			tables = append(tables, familyTable(family, rest[:end]))
		}
		rest = rest[end:]
	}
	return tables
}

// generalTable lists problems of no family one by one, since those of one size need have nothing in common.
func generalTable(groups []bench.Summary) titledGrid {
	var rows []bench.Row
	for _, s := range groups {
		rows = append(rows, s.Rows...)
	}
	slices.SortFunc(rows, func(a, b bench.Row) int { return strings.Compare(a.Instance, b.Instance) })
	table := grid{{"instance", "sense", "status", "objective", "RE", "gap", "seconds"}}
	for _, row := range rows {
		r, gap := row.Result, absent
		if r.Gap != nil {
			gap = fixed(new(100**r.Gap), 3)
		}
		table = append(table, []string{textfile.Printable(row.Instance), r.Sense, string(r.Status), Number(r.Objective), fixed(row.RE, 3), gap, fixed(&r.Seconds.Total, 3)})
	}
	return titledGrid{bench.General, "RE and gap are in percent.", table}
}

func familyTable(family string, groups []bench.Summary) titledGrid {
	table := titledGrid{Title: family, Caption: "RE and gap are in percent; RE, gap and search seconds are medians."}
	header := []string{"size", "count", "RE", "mean RE", "gap", "optimal", "seconds"}
	own := len(header)
	for _, s := range groups {
		row := []string{label(s.Group), strconv.Itoa(s.Instances), fixed(s.MedianRE, 3), fixed(s.MeanRE, 3), fixed(s.MedianGap, 3), strconv.Itoa(s.Optimal), fixed(s.Search, 3)}
		for _, entry := range s.Group.Published() {
			if row = append(row, fixed(&entry.RE, 3), fixed(&entry.Seconds, 0)); len(header) < len(row) {
				header = append(header, entry.Method+" RE", entry.Method+" s")
			}
		}
		table.Grid = append(table.Grid, row)
	}
	if table.Grid = append(grid{header}, table.Grid...); len(header) > own {
		number := map[string]int{"knapsack": 1, "budgeting": 2}[family]
		table.Caption += fmt.Sprintf("\nThe named columns are the paper's Table %d: its instances and scoring, mean seconds on other hardware.", number)
	}
	return table
}

// BenchText is a benchmark for a terminal.
func BenchText(t bench.Table) (text string) {
	for _, table := range groupTables(t) {
		text += fmt.Sprintf("%s\n%v%s\n\n", table.Title, table.Grid, table.Caption)
	}
	var summary grid
	for _, f := range benchFacts(t.Total) {
		summary = append(summary, []string{f.Label, f.Value, f.Meaning})
	}
	return text + summary.String() + notes(benchNotes(t))
}

func benchNotes(t bench.Table) (list []string) {
	for _, row := range t.Rows {
		if row.Suspect != "" {
			list = append(list, textfile.Printable(row.Instance)+": "+row.Suspect)
		}
	}
	if missing := t.Total.Instances - t.Total.Compared; missing > 0 && t.Total.Compared > 0 {
		list = append(list, fmt.Sprintf("%d instances are not in the reference", missing))
	}
	return list
}

func instanceGrid(t bench.Table, name func(string) string, number func(*float64) string) grid {
	table := grid{{"instance", "status", "objective", "guaranteed", "bound", "gap", "best_known", "re_percent", "found_by", "stopped_by", "search_seconds", "total_seconds"}}
	for _, row := range t.Rows {
		r := row.Result
		table = append(table, []string{
			name(row.Instance), string(r.Status), number(r.Objective), number(r.Guaranteed), number(r.Bound), number(r.Gap),
			number(row.BestKnown), number(row.RE), r.FoundBy, string(r.StoppedBy), fixed(&r.Seconds.Search, 4), fixed(&r.Seconds.Total, 4),
		})
	}
	return table
}

func exact(value *float64) string {
	if value == nil {
		return ""
	}
	return textfile.FormatNumber(*value)
}

// BenchChart has box plots of RE and time, with the paper's decisions on the same instances beside them.
func BenchChart(t bench.Table) *chart.Chart {
	var labels []string
	for _, s := range t.Groups {
		labels = append(labels, label(s.Group))
	}
	samples := func(name string, figure func(bench.Row) *float64) chart.Samples {
		series := chart.Samples{Name: name}
		for _, s := range t.Groups {
			series.Values = append(series.Values, bench.Column(s.Rows, figure))
		}
		return series
	}
	shortfalls := []chart.Samples{samples("this run", func(r bench.Row) *float64 { return r.RE })}
	times := []chart.Samples{samples("this run", func(r bench.Row) *float64 { return &r.Result.Seconds.Search })}
	if t.Total.PaperMeanRE != nil || t.Total.PaperSeconds != nil {
		shortfalls = append(shortfalls, samples("the paper's decisions", func(r bench.Row) *float64 { return r.PaperRE }))
		times = append(times, samples("the paper (other hardware)", func(r bench.Row) *float64 { return r.PaperSeconds }))
	}
	c := new(chart.Chart)
	if t.Total.MeanRE != nil {
		c.Boxes(chart.Axes{Title: "How much worse than the best known value (negative is better)", Y: "RE, %"}, labels, shortfalls...)
	}
	return c.Boxes(chart.Axes{Title: "Search time", Y: "seconds", LogY: true}, labels, times...)
}

// WriteBench writes report.html and results.csv into a folder.
func WriteBench(dir string, t bench.Table) error {
	instances := titledGrid{"Instances", "The same figures are in results.csv.", instanceGrid(t, textfile.Printable, Number)}
	p := page{Title: "Benchmark", Subtitle: t.Settings, Facts: benchFacts(t.Total), Notes: benchNotes(t), Tables: append(groupTables(t), instances)}
	return errors.Join(
		atomicfile.Write(filepath.Join(dir, "results.csv"), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(instanceGrid(t, textfile.Inert, exact)) }),
		atomicfile.Write(filepath.Join(dir, "report.html"), func(w io.Writer) error { return p.write(w, BenchChart(t)) }))
}
