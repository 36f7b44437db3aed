// Package surrogate connects an ONNX model to a problem, by the model contract of docs/models.md.
package surrogate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The metadata that the engine reads.
const (
	FormatKey   = "neur2ro.format"
	FeaturesKey = "neur2ro.features"
	FamilyKey   = "neur2ro.family"
	ContextKey  = "neur2ro.context"
	Format      = "1"
	// ContextFormat is that of a model with a context or further outputs, so that an earlier release refuses it by name.
	ContextFormat = "2"
)

// The optional input of a flat model, and the optional outputs after the cost.
const (
	ContextInput   = "context"
	DecisionOutput = "decision"
	RiskOutput     = "risk"
)

// Form is how a model takes its inputs.
type Form string

// The forms.
const (
	SetForm    Form = "set"    // x_features and xi_features
	FlatForm   Form = "flat"   // x and xi
	JoinedForm Form = "joined" // one input: x, then ξ
)

// Contract is a model with its inputs identified.
type Contract struct {
	Model  *onnxio.Model
	Form   Form
	Inputs []onnxio.Value // that of x first, and any context last
	Shape  *days.Shape    // of the days that it serves, if it has a context
}

// Recognise checks everything about a model that needs no instance.
func Recognise(m *onnxio.Model) (Contract, error) {
	if err := lower.Check(m); err != nil {
		return Contract{}, err
	}
	if format, ok := m.Metadata[FormatKey]; ok && format != Format && format != ContextFormat {
		return Contract{}, fault.Inputf("the model has %s %q; this release reads %s and %s", FormatKey, format, Format, ContextFormat)
	}
	isUnknown := func(v onnxio.Value) bool { return v.Name != DecisionOutput && v.Name != RiskOutput }
	if outputs := m.Graph.Outputs; len(outputs) == 0 || slices.ContainsFunc(outputs[1:], isUnknown) {
		return Contract{}, fault.Inputf("expected one output, found %d: %v; only %s and %s may follow it", len(outputs), outputs, DecisionOutput, RiskOutput)
	}
	named := map[string]onnxio.Value{}
	for _, input := range m.Graph.Inputs {
		if input.Type != onnxio.Float32 && input.Type != onnxio.Float64 {
			return Contract{}, fault.Inputf("the input %v is %v, expected float32 or float64", input, input.Type)
		}
		named[strings.TrimSuffix(input.Name, ":0")] = input // TensorFlow's exporter adds that
	}
	if len(m.Graph.Inputs) == 3 && named["x"].Name != "" && named["xi"].Name != "" && named[ContextInput].Name != "" {
		shape, err := shapeOf(m)
		return Contract{m, FlatForm, []onnxio.Value{named["x"], named["xi"], named[ContextInput]}, shape}, err
	}
	pair := func(x, xi string) []onnxio.Value {
		if len(m.Graph.Inputs) != 2 || named[x].Name == "" || named[xi].Name == "" {
			return nil
		}
		return []onnxio.Value{named[x], named[xi]}
	}
	switch set, flat := pair("x_features", "xi_features"), pair("x", "xi"); {
	case set != nil:
		return Contract{m, SetForm, set, nil}, nil
	case flat != nil:
		return Contract{m, FlatForm, flat, nil}, nil
	case len(m.Graph.Inputs) == 1:
		return Contract{m, JoinedForm, m.Graph.Inputs, nil}, nil
	}
	return Contract{}, fault.Inputf("expected the inputs x_features and xi_features, or x and xi with or without context, or a single one holding x then ξ; found %v", m.Graph.Inputs)
}

// FeatureSet names the features of a set-form model.
func (c Contract) FeatureSet() string {
	return cmp.Or(c.Model.Metadata[FeaturesKey], problem.PaperFeatures)
}

// Feed is one sample of one input, affine in x followed by ξ.
type Feed struct {
	onnxio.Value
	Sample   []int // the shape without the batch
	Elements []milp.Expr
}

// Batch is the batch size that the model is fixed to, or 0.
func (c Contract) Batch() int {
	for _, input := range c.Inputs {
		if len(input.Shape) > 0 && input.Shape[0].Size > 0 {
			return input.Shape[0].Size
		}
	}
	return 0
}

// Feeds lays a problem out as the model's inputs, with the context that [Contract.Read] gave.
func (c Contract) Feeds(p *problem.Problem, context []float64) ([]Feed, error) {
	n, q := len(p.First), len(p.Set.Parameters)
	variables := make([]milp.Expr, n+q)
	for i := range variables {
		variables[i] = milp.Var(i)
	}
	feeds := []Feed{{Sample: []int{n + q}, Elements: variables}}
	switch c.Form {
	case FlatForm:
		feeds = []Feed{{Sample: []int{n}, Elements: variables[:n]}, {Sample: []int{q}, Elements: variables[n:]}}
		if c.Shape != nil {
			feeds = append(feeds, Feed{Sample: []int{len(context)}, Elements: circuit.Constants(context)})
		}
	case SetForm:
		features, err := c.features(p)
		if err != nil {
			return nil, err
		}
		feeds = []Feed{matrixFeed(features.X, 0), matrixFeed(features.Xi, n)}
	}
	for i := range feeds {
		feeds[i].Value = c.Inputs[i]
		if err := feeds[i].check(max(c.Batch(), 1)); err != nil {
			return nil, err
		}
	}
	return feeds, nil
}

func (c Contract) features(p *problem.Problem) (problem.Features, error) {
	featurer, ok := p.Family.(problem.Featurer)
	if !ok {
		return problem.Features{}, fault.Inputf("the model takes item features %v, which this problem does not have; expected a flat model with x [batch,%d] and xi [batch,%d]", c.Inputs, len(p.First), len(p.Set.Parameters))
	}
	if family := c.Model.Metadata[FamilyKey]; family != "" && family != p.Family.FamilyName() {
		return problem.Features{}, fault.Inputf("the model is for the family %s, but the problem is %s", family, p.Family.FamilyName())
	}
	features, ok := featurer.Features(c.FeatureSet())
	if !ok {
		return features, fault.Inputf("the family %s has no feature set %q (metadata %s)", p.Family.FamilyName(), c.FeatureSet(), FeaturesKey)
	}
	return features, CheckFeatures(p, features)
}

// CheckFeatures reports features that are ragged or that refer to variables that the problem lacks.
func CheckFeatures(p *problem.Problem, f problem.Features) error {
	for side, rows := range [][][]milp.Expr{f.X, f.Xi} {
		count, valid := []int{len(p.First), len(p.Set.Parameters)}[side], len(rows) > 0
		for _, row := range rows {
			valid = valid && len(row) == len(rows[0]) && len(row) > 0
			for _, e := range row {
				for _, t := range e.Terms {
					valid = valid && t.Index >= 0 && t.Index < count
				}
			}
		}
		if !valid {
			return fault.Inputf("the features of the family %s do not fit the problem", p.Family.FamilyName())
		}
	}
	return nil
}

func matrixFeed(rows [][]milp.Expr, shift int) Feed {
	feed := Feed{Sample: []int{len(rows), len(rows[0])}}
	for _, row := range rows {
		for _, e := range row {
			shifted := milp.Expr{Const: e.Const}
			for _, t := range e.Terms {
				shifted.Add(t.Index+shift, t.Coef)
			}
			feed.Elements = append(feed.Elements, shifted)
		}
	}
	return feed
}

func (f Feed) check(batch int) error {
	fits := f.Shape == nil || len(f.Shape) == 1+len(f.Sample)
	for axis := 0; fits && f.Shape != nil && axis < len(f.Sample); axis++ {
		fits = f.Shape[1+axis].Size == 0 || f.Shape[1+axis].Size == f.Sample[axis]
	}
	if !fits {
		sizes := strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Sample), "[]"), " ", ",")
		return fault.Inputf("for this problem expected the input %s [batch,%s], found %v", f.Name, sizes, f.Value)
	}
	if batch*len(f.Elements) > limits.TensorElements {
		return fault.Inputf("the input %v would pass the limit of %d elements", f.Value, limits.TensorElements)
	}
	return nil
}
