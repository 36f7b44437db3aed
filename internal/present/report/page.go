package report

import (
	_ "embed"
	"html/template"
	"io"
	"sync"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
	"github.com/neur2ro-go/neur2ro/problem"
)

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageSource)) })

type page struct {
	Title, Subtitle string
	Facts           []fact
	Notes           []string
	Chart           template.HTML
	Sections        []section
	Tables          []titledGrid
}

type titledGrid struct {
	Title, Caption string
	Grid           grid
}

func (p page) write(w io.Writer, c *chart.Chart) error {
	if c != nil {
		svg, err := c.SVG()
		if err != nil {
			return err
		}
		p.Chart = template.HTML(svg) // drawn from numbers and the project's own labels
	}
	return pageTemplate().Execute(w, p)
}

// Page writes a result as one self-contained web page.
func Page(w io.Writer, p *problem.Problem, r *engine.Result) error {
	subtitle := "Evaluation of a given decision"
	if r.Method != "" {
		subtitle = "Solved by the method " + string(r.Method)
	}
	if r.Kind != "" {
		subtitle += ": " + r.Kind
	}
	return page{Title: r.Problem, Subtitle: subtitle, Facts: facts(r), Notes: r.Notes, Sections: sections(p, r)}.write(w, historyChart(r))
}

func historyChart(r *engine.Result) *chart.Chart {
	if r.Objective == nil {
		return nil
	}
	objective, guaranteed, bound := chart.Series{Name: "worst case found"}, chart.Series{Name: "guaranteed"}, chart.Series{Name: "bound"}
	// The first guesses can be far off, and would flatten the rest.
	near := func(value *float64) *float64 {
		if scale := max(*r.Objective, -*r.Objective); value == nil || *value > *r.Objective+scale/2 || *value < *r.Objective-scale/2 {
			return nil
		}
		return value
	}
	last := engine.Progress{Seconds: r.Seconds.Total, Objective: r.Objective, Guaranteed: r.Guaranteed, Bound: r.Bound}
	for _, p := range append(r.History[:len(r.History):len(r.History)], last) {
		objective.Add(p.Seconds, near(p.Objective))
		bound.Add(p.Seconds, near(p.Bound))
		if r.Guaranteed != nil && Number(r.Guaranteed) != Number(r.Objective) {
			guaranteed.Add(p.Seconds, near(p.Guaranteed))
		}
	}
	return new(chart.Chart).Lines(chart.Axes{Title: "Value and bound over time", X: "seconds", Y: worth(r), LogX: true}, true, objective, bound, guaranteed)
}
