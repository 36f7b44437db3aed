package engine

import (
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/jsontree"
	"github.com/neur2ro-go/neur2ro/internal/files/lpfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

// LoadDecision reads x from a result that was saved as JSON, and checks that it belongs to the problem.
func LoadDecision(path string, p *problem.Problem) ([]float64, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	data, err := textfile.ReadText(path)
	if err != nil {
		return nil, err
	}
	x, err := ParseDecision(data, p)
	return x, fault.InFile(path, err)
}

// ParseDecision is [LoadDecision] for a file's content.
func ParseDecision(data []byte, p *problem.Problem) ([]float64, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	d, err := jsontree.Parse(text)
	if err != nil {
		return nil, err
	}
	d.Members(d.Root)
	if format := d.Root.Get("format"); d.Number(format, resultFormat) != resultFormat {
		d.Failf(format, "result format %g is unknown; this release reads format %d", d.Number(format, 0), resultFormat)
	}
	list := d.Need(d.Root, "x")
	if list.IsNull() {
		d.Failf(list, "the result holds no decision")
	}
	x, names := d.Numbers(list), d.Items(d.Root.Get("x_names"))
	if len(x) > len(p.First) && len(names) == len(x) {
		x, names = withoutSlacks(d, names, x, p)
	}
	if len(x) != len(p.First) || names != nil && len(names) != len(x) {
		d.Failf(list, "the decision has %d values and %d names, but the problem has %d first-stage variables", len(x), len(names), len(p.First))
	}
	if d.Err() == nil && names != nil {
		x = byName(d, names, x, p)
	}
	return x, d.Err()
}

// withoutSlacks drops the slacks of ranges, which stored results of LP and MPS files may have among their variables.
func withoutSlacks(d *jsontree.Document, names []*jsontree.Node, x []float64, p *problem.Problem) (kept []float64, keptNames []*jsontree.Node) {
	variables, rows := map[string]bool{}, map[string]bool{}
	for _, v := range p.First {
		variables[v.Name] = true
	}
	for _, row := range p.Rows {
		rows[row.Name] = true
	}
	for i, node := range names {
		name := d.Text(node)
		if row, isSlack := lpfile.SlackOf(name); variables[name] || !isSlack || row != "" && !rows[row] {
			kept, keptNames = append(kept, x[i]), append(keptNames, node)
		}
	}
	return append([]float64{}, kept...), keptNames
}

// byName reorders a decision, so that it survives a re-sorted file. With no name in common it keeps the order.
func byName(d *jsontree.Document, names []*jsontree.Node, x []float64, p *problem.Problem) []float64 {
	saved := map[string]float64{}
	for i, name := range names {
		saved[d.Text(name)] = x[i]
	}
	ordered, missing := make([]float64, len(x)), []string{}
	for i, v := range p.First {
		var known bool
		if ordered[i], known = saved[v.Name]; !known {
			missing = append(missing, v.Name)
		}
	}
	if len(missing) == len(x) {
		return x
	}
	if len(missing) > 0 {
		d.Failf(names[0], "the result has no value for the variable %q", missing[0])
	}
	return ordered
}
