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
		table := grid{{"adversary", "network value", "below exact", "maximal", "true value", "seconds"}}
		for _, run := range c.Adversaries {
			if run.Decision == i {
				below, maximal := absent, "not proven"
				if run.Shortfall != nil {
					below = strconv.FormatFloat(*run.Shortfall, 'g', 2, 64)
				}
				if run.Maximal {
					maximal = "proven"
				}
				table = append(table, []string{string(run.Name), Number(&run.NetworkValue), below, maximal, Number(run.TrueValue), fixed(&run.Seconds, 4)})
			}
		}
		text += fmt.Sprintf("Decision %d: %s, true %s %s in the worst scenario found without the network\n%v\n", i+1, decision.Status, worth(decision), Number(decision.Objective), table)
	}
	text += "A network value is an estimate on the network's own scale; larger is worse.\nA true value is what the decision really yields in that adversary's scenario.\n"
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

// ComparisonChart plots each adversary's network value, true value and time, and the whole solves.
func ComparisonChart(c *engine.Comparison) *chart.Chart {
	var names []string
	var network, truth, seconds [][]float64
	for _, run := range c.Adversaries {
		at := slices.Index(names, string(run.Name))
		if at < 0 {
			at, names = len(names), append(names, string(run.Name))
			network, truth, seconds = append(network, nil), append(truth, nil), append(seconds, nil)
		}
		if network[at], seconds[at] = append(network[at], run.NetworkValue), append(seconds[at], run.Seconds); run.TrueValue != nil {
			truth[at] = append(truth[at], *run.TrueValue)
		}
	}
	unit := "true " + worth(c.Decisions[0])
	plot := new(chart.Chart).
		Boxes(chart.Axes{Title: "The network's estimate in each adversary's scenario", Y: "estimate (larger is worse)"}, names, chart.Samples{Values: network}).
		Boxes(chart.Axes{Title: "The true value in that scenario", Y: unit}, names, chart.Samples{Values: truth}).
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
