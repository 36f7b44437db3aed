package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
)

// ComparisonText lays a comparison out as tables.
func ComparisonText(c *engine.Comparison) (text string) {
	for i, decision := range c.Decisions {
		text += fmt.Sprintf("Decision %d: %s, true %s %s in the worst scenario found without the network\n", i+1, decision.Status, worth(decision), Number(decision.Objective))
		for _, table := range []grid{trueRuns(c, i), networkRuns(c, i)} {
			if len(table) > 1 {
				text += table.String() + "\n"
			}
		}
	}
	if len(c.Adversaries) > 0 {
		text += "A network value is an estimate on the network's own scale; larger is worse.\n"
	}
	if len(c.Adversaries)+len(c.TrueAdversaries) > 0 {
		text += "A true value is what the decision really yields in that adversary's scenario.\n"
	}
	if len(c.Solves) > 0 {
		table := grid{{"main", "adversary", "status", "worst case", "guaranteed", "search seconds", "stopped by"}}
		for _, run := range c.Solves {
			r := run.Result
			table = append(table, []string{string(run.Main), string(run.Adversary), string(r.Status), Number(r.Objective), Number(r.Guaranteed), fixed(&r.Seconds.Search, 3), string(r.StoppedBy)})
		}
		text += "\nWhole solves\n" + table.String()
	}
	return text + notes(c.Notes)
}

func proven(is bool) string {
	if is {
		return "proven"
	}
	return "not proven"
}

func trueRuns(c *engine.Comparison, decision int) grid {
	table := grid{{"true adversary", "true value", "misses exact by", "guaranteed", "worst", "seconds"}}
	for _, run := range c.TrueAdversaries {
		if run.Decision != decision {
			continue
		}
		value, miss := Number(run.TrueValue), percentage(run.Miss)
		if run.Worst && run.TrueValue == nil {
			value = "no plan"
		}
		table = append(table, []string{string(run.Name), value, miss, Number(run.Guaranteed), proven(run.Worst), fixed(&run.Seconds, 4)})
	}
	return table
}

func networkRuns(c *engine.Comparison, decision int) grid {
	table := grid{{"network's adversary", "network value", "below exact", "maximal", "true value", "misses the worst by", "seconds"}}
	for _, run := range c.Adversaries {
		if run.Decision != decision {
			continue
		}
		below, miss := absent, percentage(run.Miss)
		if run.Miss != nil && !run.MissProven {
			miss = "at least " + miss
		}
		if run.Shortfall != nil {
			below = strconv.FormatFloat(*run.Shortfall, 'g', 2, 64)
		}
		maximal := proven(run.Maximal)
		if !run.Maximal && run.NetworkBound != nil {
			maximal += "; at most " + Number(run.NetworkBound)
		}
		table = append(table, []string{string(run.Name), Number(&run.NetworkValue), below, maximal, Number(run.TrueValue), miss, fixed(&run.Seconds, 4)})
	}
	return table
}

func percentage(share *float64) string {
	if share == nil {
		return absent
	}
	return fixed(new(100**share), 3) + "%"
}

// ComparisonChart plots each adversary's network value, true value and time, and the whole solves.
func ComparisonChart(c *engine.Comparison) *chart.Chart {
	var names []string
	var network, truth, seconds [][]float64
	add := func(name string, trueValue *float64, took float64) (at int) {
		if at = slices.Index(names, name); at < 0 {
			at, names = len(names), append(names, name)
			network, truth, seconds = append(network, nil), append(truth, nil), append(seconds, nil)
		}
		if seconds[at] = append(seconds[at], took); trueValue != nil {
			truth[at] = append(truth[at], *trueValue)
		}
		return at
	}
	for _, run := range c.Adversaries {
		at := add(string(run.Name), run.TrueValue, run.Seconds)
		network[at] = append(network[at], run.NetworkValue)
	}
	plot := new(chart.Chart)
	if len(names) > 0 {
		plot.Boxes(chart.Axes{Title: "The network's estimate in each adversary's scenario", Y: "estimate (larger is worse)"}, slices.Clip(names), chart.Samples{Values: slices.Clip(network)})
	}
	for _, run := range c.TrueAdversaries {
		add("true "+string(run.Name), run.TrueValue, run.Seconds)
	}
	unit := "true " + worth(c.Decisions[0])
	plot.Boxes(chart.Axes{Title: "The true value in each adversary's scenario", Y: unit}, names, chart.Samples{Values: truth}).
		Boxes(chart.Axes{Title: "Time", Y: "seconds", LogY: true}, names, chart.Samples{Values: seconds})
	var labels []string
	var values [][]float64
	for _, run := range c.Solves {
		if run.Result.Objective != nil {
			labels = append(labels, fmt.Sprintf("%s, %s\n%.3f s", run.Main, run.Adversary, run.Result.Seconds.Search))
			values = append(values, []float64{*run.Result.Objective})
		}
	}
	if len(labels) > 0 {
		plot.Boxes(chart.Axes{Title: "Whole solves", Y: unit + ", worst case"}, labels, chart.Samples{Values: values})
	}
	return plot
}
