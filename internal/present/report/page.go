package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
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
	var text strings.Builder
	if err := pageTemplate().Execute(&text, p); err != nil {
		return err
	}
	_, err := io.WriteString(w, textfile.Escaped(text.String())) // the template escapes markup alone
	return err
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
	whole := page{Title: r.Problem, Subtitle: subtitle, Facts: facts(r), Notes: r.Notes, Sections: sections(p, r), Tables: statsTables(r)}
	return whole.write(w, historyChart(r))
}

// On a page a list shows firstEntries values, and folds up to pageEntries. A table is cut at pageRows and pageColumns.
const (
	firstEntries, pageEntries = 48, 2000
	pageRows, pageColumns     = 50, 100
)

// First returns the entries that a page shows at once.
func (s section) First() []entry { return s.Entries[:min(len(s.Entries), firstEntries)] }

// Folded returns those that it shows on request.
func (s section) Folded() []entry { return s.Entries[len(s.First()):min(len(s.Entries), pageEntries)] }

// LeftOut counts the others.
func (s section) LeftOut() int { return max(len(s.Entries)-pageEntries, 0) }

// Grid is what a page shows of a table.
func (t table) Grid() grid { return t.part(pageRows, t.Columns[:min(len(t.Columns), pageColumns)]) }

// LeftOut says what it does not.
func (t table) LeftOut() string { return t.leftOut(pageRows, pageColumns) }

func historyChart(r *engine.Result) *chart.Chart {
	last := engine.Progress{Seconds: r.Seconds.Total, Objective: r.Objective, Guaranteed: r.Guaranteed, Bound: r.Bound}
	centre := cmp.Or(r.Objective, r.Guaranteed)
	if centre == nil {
		return nil
	}
	// The first guesses can be far off, and would flatten the rest.
	reach := math.Abs(*centre) / 2
	for _, final := range []*float64{r.Guaranteed, r.Bound} {
		reach = max(reach, 1.5*math.Abs(*cmp.Or(final, centre)-*centre))
	}
	near := func(value *float64) *float64 {
		if value == nil || math.Abs(*value-*centre) > reach {
			return nil
		}
		return value
	}
	objective, bound := chart.Series{Name: "worst case found"}, chart.Series{Name: "bound"}
	guaranteed := chart.Series{Name: "guaranteed", Marked: true} // it often lies on the others, or comes last
	for _, p := range append(slices.Clip(r.History), last) {
		objective.Add(p.Seconds, near(p.Objective))
		bound.Add(p.Seconds, near(p.Bound))
		guaranteed.Add(p.Seconds, near(p.Guaranteed))
	}
	axes := chart.Axes{Title: "Value, guarantee and bound over time", X: "seconds", Y: worth(r), LogX: true}
	return new(chart.Chart).Lines(axes, true, objective, bound, guaranteed)
}
