// Package surrogate connects an ONNX model to a problem, by the model contract of docs/models.md.
package surrogate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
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
	ItemsKey    = "neur2ro.items"
	InputsKey   = "neur2ro.inputs"
	OutputKey   = "neur2ro.output"
	Format      = "1"
	// ContextFormat is that of a model with a context or further outputs, so that an earlier release refuses it by name.
	ContextFormat = "2"
	// ItemsFormat is that of a model whose features are derived from the problem.
	ItemsFormat = "3"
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
	Layout *items.Layout  // of the model that it serves in any size, if its features are derived
	// Unsupported says why the graph cannot be evaluated natively, if its operators alone show that.
	Unsupported error

	guessedInputs, mayBeSwapped bool
	unusedOutputs               []string
}

// Recognise checks everything about a model that needs no instance.
func Recognise(m *onnxio.Model) (Contract, error) {
	if format, ok := m.Metadata[FormatKey]; ok && !slices.Contains([]string{Format, ContextFormat, ItemsFormat}, format) {
		return Contract{}, fault.Inputf("the model has %s %q; this release reads %s to %s", FormatKey, format, Format, ItemsFormat)
	}
	c := Contract{Model: m}
	if err := c.matchOutputs(); err != nil {
		return Contract{}, err
	}
	if c.Unsupported = lower.Check(c.Cost().Model); c.Unsupported != nil && !errors.Is(c.Unsupported, lower.ErrUnsupported) {
		return Contract{}, c.Unsupported
	}
	err := c.matchInputs()
	if err == nil {
		err = c.readLayout()
	}
	return c, err
}

// FeatureSet names the features of a set-form model.
func (c Contract) FeatureSet() string {
	if c.Layout != nil {
		return items.FeatureSet
	}
	return cmp.Or(c.Model.Metadata[FeaturesKey], problem.PaperFeatures)
}

// Feed is one sample of one input, affine in x followed by ξ.
type Feed struct {
	onnxio.Value
	Sample   []int // the shape without the batch
	Elements []milp.Expr
}

// At is the sample's values at x followed by ξ.
func (f Feed) At(point []float64) []float64 {
	values := make([]float64, len(f.Elements))
	for i, e := range f.Elements {
		values[i] = e.At(point)
	}
	return values
}

// Shapes are those of the inputs for a batch.
func Shapes(feeds []Feed, batch int) map[string][]int {
	shapes := map[string][]int{}
	for _, feed := range feeds {
		shapes[feed.Name] = append([]int{batch}, feed.Sample...)
	}
	return shapes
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

// View is a problem as a model sees it.
type View struct {
	Feeds []Feed
	// Outside says in what the problem is unlike all that the model was trained on, or is empty.
	Outside string
	// Scale is the cost that a label of 1 stood for, if the model's features are derived; else 0.
	Scale float64
}

// See lays a valid problem, as its user wrote it, out as the model's inputs, or says why the model does not take it.
func (c Contract) See(p *problem.Problem) (v View, err error) {
	var day days.Day
	var seen items.Seen
	switch {
	case c.Shape != nil:
		day, err = c.Shape.Read(p)
	case c.Layout != nil:
		seen, err = c.Layout.See(p)
		v.Scale = seen.Scale
	case c.Form == SetForm:
		seen.Features, err = c.features(p)
	}
	if v.Outside = day.Outside + seen.Outside; err == nil {
		v.Feeds, err = c.feeds(p, day.Context, seen.Features)
	}
	return v, err
}

func (c Contract) feeds(p *problem.Problem, context []float64, features problem.Features) ([]Feed, error) {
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
		feeds = []Feed{matrixFeed(features.X, 0), matrixFeed(features.Xi, n)}
	}
	err := c.assign(p, feeds, c.Inputs)
	if err != nil && c.mayBeSwapped && c.assign(p, feeds, append([]onnxio.Value{c.Inputs[1], c.Inputs[0]}, c.Inputs[2:]...)) == nil {
		err = nil
	}
	switch {
	case err == nil:
		return feeds, nil
	case c.lacksFeatureSet():
		return nil, fault.Inputf("%w; %s", err, c.featureSetNote())
	}
	return nil, err
}

func (c Contract) assign(p *problem.Problem, feeds []Feed, inputs []onnxio.Value) error {
	for i := range feeds {
		feeds[i].Value = inputs[i]
		if err := feeds[i].check(max(c.Batch(), 1)); err != nil {
			return err
		}
		if !inputs[i].Type.IsFloat() && slices.ContainsFunc(feeds[i].Elements, func(e milp.Expr) bool { return !fitsType(p, e, inputs[i].Type) }) {
			return fault.Inputf("the input %v is %v, which cannot hold this problem's values; export it as float32", inputs[i], inputs[i].Type)
		}
	}
	return nil
}

// fitsType reports whether an element is always an integer, and for a bool that of a binary.
func fitsType(p *problem.Problem, e milp.Expr, kind onnxio.DataType) bool {
	lower, upper := e.Const, e.Const
	for _, t := range e.Terms {
		var v milp.Variable
		if n := len(p.First); t.Index < n {
			v = milp.Variable{Lower: p.First[t.Index].Lower, Upper: p.First[t.Index].Upper, Integer: p.First[t.Index].Integer}
		} else {
			parameter := p.Set.Parameters[t.Index-n]
			v = milp.Variable{Lower: parameter.Lower, Upper: parameter.Upper, Integer: parameter.Integer}
		}
		if !v.Integer || t.Coef != math.Trunc(t.Coef) {
			return false
		}
		lower, upper = lower+min(t.Coef*v.Lower, t.Coef*v.Upper), upper+max(t.Coef*v.Lower, t.Coef*v.Upper)
	}
	return e.Const == math.Trunc(e.Const) && (kind != onnxio.Bool || lower >= 0 && upper <= 1)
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
