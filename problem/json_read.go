package problem

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/neur2ro-go/neur2ro/internal/files/jsontree"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
)

const (
	jsonFormat   = "neur2ro-problem"
	firstVersion = 1
	// featuresVersion is the first with "features".
	featuresVersion = 3
)

// ParseJSON reads the format of docs/problem.schema.json.
func ParseJSON(data []byte) (*Problem, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	document, err := jsontree.Parse(text)
	if err != nil {
		return nil, err
	}
	r := &jsonReader{Document: document, parameters: map[string]int{}, variables: map[string]variableRef{}}
	p := r.problem(document.Root)
	if err := firstError(r.Err(), p.Validate()); err != nil {
		return nil, err
	}
	return p, nil
}

type variableRef struct {
	stage stage
	index int
}

type jsonReader struct {
	*jsontree.Document
	version    float64
	parameters map[string]int
	variables  map[string]variableRef
}

func (r *jsonReader) problem(root *jsontree.Node) *Problem {
	if r.Members(root); r.Text(root.Get("format")) != jsonFormat {
		r.Failf(root, `not a problem file: it must have "format": %q`, jsonFormat)
	}
	if r.version = r.Number(r.Need(root, "version"), firstVersion); !slices.Contains([]float64{firstVersion, ballVersion, featuresVersion}, r.version) {
		r.Failf(root.Get("version"), "version %g is unknown; this release reads versions %d to %d", r.version, firstVersion, featuresVersion)
	}
	r.Members(root, "$schema", "format", "version", "name", "sense", "first_stage", "second_stage", "offset", "constraints", "uncertainty", "features")
	p := &Problem{Name: r.Text(root.Get("name")), Set: r.set(r.Need(root, "uncertainty"))}
	sense := r.Text(root.Get("sense"))
	if p.Maximize = sense == "max"; !p.Maximize && sense != "min" && root.Get("sense") != nil {
		r.Failf(root.Get("sense"), `the sense must be "min" or "max"`)
	}
	p.First, p.Second = r.stage(root.Get("first_stage"), firstStage), r.stage(root.Get("second_stage"), secondStage)
	p.Offset, p.Features = r.affine(root.Get("offset")), r.features(root.Get("features"))
	for n := range r.Each(root.Get("constraints")) {
		row := Row{Name: r.Text(n.Get("name")), Relation: r.relation(n)}
		for _, term := range r.Members(r.Need(n, "terms")) {
			switch v := r.variables[norm.NFC.String(term.Key)]; v.stage {
			case firstStage:
				row.First = append(row.First, Entry{v.index, r.affine(term)})
			case secondStage:
				row.Second = append(row.Second, Entry{v.index, r.affine(term)})
			default:
				r.Failf(term, "unknown variable %s", textfile.Quote(term.Key))
			}
		}
		if rhs := r.Need(n, "rhs"); !isNoLimit(row.Relation, rhs) {
			row.RHS = r.affine(rhs)
			p.Rows = append(p.Rows, row)
		}
	}
	return p
}

func (r *jsonReader) features(n *jsontree.Node) (features []Feature) {
	if n != nil && r.version < featuresVersion {
		r.Failf(n, `features need "version": %d`, featuresVersion)
	}
	for _, member := range r.Members(n) {
		features = append(features, Feature{norm.NFC.String(member.Key), r.Number(member, 0)})
	}
	return features
}

// isNoLimit reports whether a right-hand side is infinite on its open side, so that its row says nothing.
func isNoLimit(relation Relation, rhs *jsontree.Node) bool {
	return relation == AtMost && rhs.IsInfinity(1) || relation == AtLeast && rhs.IsInfinity(-1)
}

func (r *jsonReader) name(n *jsontree.Node) string {
	name := norm.NFC.String(r.Text(r.Need(n, "name")))
	if _, parameter := r.parameters[name]; parameter || r.variables[name].stage != noStage || strings.TrimSpace(name) == "" {
		r.Failf(n.Get("name"), "the name %s is empty or used twice", textfile.Quote(name))
	}
	return name
}

func (r *jsonReader) stage(list *jsontree.Node, at stage) (variables []Variable) {
	for n := range r.Each(list) {
		r.Members(n, "name", "type", "lower", "upper", "objective")
		v := Variable{r.name(n), r.domain(n, 0), r.affine(n.Get("objective"))}
		r.variables[v.Name] = variableRef{at, len(variables)}
		variables = append(variables, v)
	}
	return variables
}

func (r *jsonReader) domain(n *jsontree.Node, defaultLower float64) Domain {
	d := Continuous(defaultLower, math.Inf(1))
	kind := r.Text(n.Get("type"))
	switch kind {
	case "binary":
		d = Binary()
	case "integer":
		d.Integer = true
	case "continuous", "":
	default:
		r.Failf(n.Get("type"), "unknown type %s; expected binary, integer or continuous", textfile.Quote(kind))
	}
	bound := func(key string, fallback float64, sign int) float64 {
		switch node := n.Get(key); {
		case node.IsInfinity(sign) && kind == "binary":
			return fallback
		case node.IsNull() || node.IsInfinity(sign):
			return math.Inf(sign)
		}
		return r.Number(n.Get(key), fallback)
	}
	d.Lower, d.Upper = bound("lower", d.Lower, -1), bound("upper", d.Upper, 1)
	if err := checkDomain(d); err != nil {
		r.Failf(n, "%s: %w", r.Text(n.Get("name")), err)
	} else if kind == "binary" && (d.Lower < -tolerance.Whole || d.Upper > 1+tolerance.Whole) {
		r.Failf(n, "%s is binary, so its bounds must lie from 0 to 1", r.Text(n.Get("name")))
	}
	return d
}

func (r *jsonReader) relation(n *jsontree.Node) Relation {
	r.Members(n, "name", "terms", "relation", "rhs")
	text := r.Text(r.Need(n, "relation"))
	for relation := AtMost; relation <= Equal; relation++ {
		if relation.String() == text {
			return relation
		}
	}
	r.Failf(n.Get("relation"), `unknown relation %s; expected "<=", ">=" or "="`, textfile.Quote(text))
	return AtMost
}

func (r *jsonReader) affine(n *jsontree.Node) Affine {
	if !n.IsObject() {
		return Affine{Const: r.Number(n, 0)}
	}
	r.Members(n, "nominal", "per")
	return Affine{Const: r.Number(n.Get("nominal"), 0), Terms: r.linear(n.Get("per")).Terms}
}

func (r *jsonReader) linear(n *jsontree.Node) (a Affine) {
	for _, term := range r.Members(n) {
		index, known := r.parameters[norm.NFC.String(term.Key)]
		if !known {
			r.Failf(term, "unknown parameter %s", textfile.Quote(term.Key))
			continue
		}
		a.Add(index, r.Number(term, 0))
	}
	return a
}

func (r *jsonReader) set(n *jsontree.Node) (s Set) {
	r.Members(n, "parameters", "constraints", "scenarios", "ellipsoids", "budgets")
	scenarios := r.Items(n.Get("scenarios"))
	if n.Get("scenarios") != nil && len(scenarios) == 0 {
		r.Failf(n.Get("scenarios"), "the uncertainty set is empty: it lists no scenario")
	}
	parameters := r.Items(r.Need(n, "parameters"))
	for k, item := range parameters {
		r.Members(item, "name", "type", "lower", "upper")
		name := r.name(item)
		s.Parameters, r.parameters[name] = append(s.Parameters, Parameter{Name: name}), k
	}
	r.balls(n, &s)
	for k, inBall := range s.ballMembers() {
		lower := 0.0
		if inBall || len(scenarios) > 0 { // they need no bounds, and one of 0 would cut a ball unseen
			lower = math.Inf(-1)
		}
		s.Parameters[k].Domain = r.domain(parameters[k], lower)
	}
	for _, item := range r.Items(n.Get("constraints")) {
		row := SetRow{Name: r.Text(item.Get("name")), Terms: r.linear(r.Need(item, "terms")).Terms, Relation: r.relation(item)}
		if rhs := r.Need(item, "rhs"); !isNoLimit(row.Relation, rhs) {
			row.RHS = r.Number(rhs, 0)
			s.Rows = append(s.Rows, row)
		}
	}
	for i, item := range scenarios {
		if s.Scenarios = append(s.Scenarios, r.Numbers(item)); r.Err() != nil {
			break
		}
		if err := s.checkPoint(s.Scenarios[i]); err != nil {
			r.Failf(item, "scenario %d: %w", i+1, err)
		}
	}
	return s
}
