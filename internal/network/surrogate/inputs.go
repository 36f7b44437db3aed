package surrogate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// roleNames are, for x, ξ and the context, the contract's names and then others that say as much.
var roleNames = [3]struct{ own, others []string }{
	{[]string{"x", "x_features"}, []string{"decision", "decisions", "first_stage"}},
	{[]string{"xi", "xi_features"}, []string{"ξ", "scenario", "scenarios", "uncertainty"}},
	{[]string{ContextInput}, nil},
}

// plainName drops case, and what TensorFlow's exporter adds.
func plainName(input onnxio.Value) string {
	return strings.ToLower(strings.TrimSuffix(input.Name, ":0"))
}

// matchInputs finds the inputs of x, ξ and any context: as the metadata lists them, else by name, else in their order.
func (c *Contract) matchInputs() (err error) {
	declared := c.Model.Graph.Inputs
	for _, input := range declared {
		if !slices.Contains(inputTypes, input.Type) {
			return fault.Inputf("the input %v is %v, expected float32, float64, float16, int32, int64 or bool", input, input.Type)
		}
	}
	_, describesContext := c.Model.Metadata[ContextKey]
	namesContext := slices.ContainsFunc(declared, func(v onnxio.Value) bool { return plainName(v) == ContextInput })
	if len(declared) == 0 || len(declared) > 3 || len(declared) == 3 && !describesContext && !namesContext || len(declared) == 2 && namesContext {
		return fault.Inputf("expected the inputs x_features and xi_features, or x and xi with or without context, or a single one holding x then ξ; found %v", declared)
	}
	if listed := c.Model.Metadata[InputsKey]; listed != "" {
		c.Inputs, err = listedInputs(declared, listed)
	} else if c.Inputs = declared; len(declared) > 1 {
		c.matchByName()
	}
	switch {
	case err != nil:
	case len(declared) == 1:
		c.Form = JoinedForm
	case len(declared) == 3:
		c.Form = FlatForm
		c.Shape, err = shapeOf(c.Model)
	case plainName(c.Inputs[0]) == "x_features" || len(c.Inputs[0].Shape) == 3:
		c.Form = SetForm
	default:
		c.Form = FlatForm
	}
	return err
}

var inputTypes = []onnxio.DataType{onnxio.Float32, onnxio.Float64, onnxio.Float16, onnxio.BFloat16, onnxio.Int32, onnxio.Int64, onnxio.Bool}

func listedInputs(declared []onnxio.Value, listed string) (inputs []onnxio.Value, err error) {
	names, rest := strings.Split(listed, ","), slices.Clone(declared)
	for _, name := range names {
		if at := slices.IndexFunc(rest, func(v onnxio.Value) bool { return v.Name == name }); at >= 0 {
			inputs, rest = append(inputs, rest[at]), slices.Delete(rest, at, at+1)
		}
	}
	if len(inputs) < len(names) || len(rest) > 0 {
		return nil, fault.Inputf("the chosen inputs %q must name each of %v once: that of x, that of ξ, then any context", listed, declared)
	}
	return inputs, nil
}

func (c *Contract) matchByName() {
	rest, found := slices.Clone(c.Inputs), make([]bool, len(c.Inputs))
	c.Inputs = make([]onnxio.Value, len(rest))
	take := func(role int, names []string) {
		at := slices.IndexFunc(rest, func(v onnxio.Value) bool { return slices.Contains(names, plainName(v)) })
		if at >= 0 && !found[role] {
			c.Inputs[role], found[role] = rest[at], true
			rest = slices.Delete(rest, at, at+1)
		}
	}
	for role := range found {
		take(role, roleNames[role].own)
	}
	c.guessedInputs = len(rest) > 0
	for role := range found {
		take(role, roleNames[role].others)
	}
	c.mayBeSwapped = !found[0] && !found[1]
	for role := range found {
		if !found[role] {
			c.Inputs[role], rest = rest[0], rest[1:]
		}
	}
}

// Notes lists what was assumed of the model. The feeds, if there are any yet, tell which input is which.
func (c Contract) Notes(feeds []Feed) (notes []string) {
	if c.guessedInputs {
		x, xi, reason := c.Inputs[0].Name, c.Inputs[1].Name, "names"
		switch {
		case feeds != nil && feeds[0].Name != x:
			x, xi, reason = xi, x, "shapes"
		case c.mayBeSwapped:
			reason = "order"
		}
		notes = append(notes, fmt.Sprintf("by their %s, the model's input %q is taken as x and %q as ξ; --model-inputs chooses", reason, x, xi))
	}
	if c.unusedOutputs != nil {
		notes = append(notes, fmt.Sprintf("the model's first output, %q, is taken as the cost, and not %s; --model-output chooses",
			c.Model.Graph.Outputs[0].Name, strings.Join(c.unusedOutputs, " or ")))
	}
	if c.lacksFeatureSet() {
		notes = append(notes, c.featureSetNote())
	}
	return notes
}

func (c Contract) lacksFeatureSet() bool {
	return c.Form == SetForm && c.Layout == nil && c.Model.Metadata[FeaturesKey] == ""
}

func (c Contract) featureSetNote() string {
	return fmt.Sprintf("the model has no metadata %s, so it gets the feature set %q; set that key if it was trained on another", FeaturesKey, c.FeatureSet())
}
