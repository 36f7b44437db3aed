package surrogate

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Choosing returns a model whose metadata names its inputs and its output. An empty choice changes nothing.
func Choosing(m *onnxio.Model, inputs []string, output string) *onnxio.Model {
	chosen := *m
	chosen.Metadata = map[string]string{}
	maps.Copy(chosen.Metadata, m.Metadata)
	if len(inputs) > 0 {
		chosen.Metadata[InputsKey] = strings.Join(inputs, ",")
	}
	if output != "" {
		chosen.Metadata[OutputKey] = output
	}
	return &chosen
}

// matchOutputs leaves the model with its cost first, and then only the optional outputs.
func (c *Contract) matchOutputs() error {
	declared, chosen, cost := c.Model.Graph.Outputs, c.Model.Metadata[OutputKey], 0
	if len(declared) == 0 {
		return fault.Inputf("expected an output, found none")
	}
	if chosen != "" {
		if cost = slices.IndexFunc(declared, func(v onnxio.Value) bool { return v.Name == chosen }); cost < 0 {
			return fault.Inputf("the chosen output %q is not among %v", chosen, declared)
		}
	}
	kept := []onnxio.Value{declared[cost]}
	for i, output := range declared {
		switch {
		case i == cost:
		case output.Name == DecisionOutput || output.Name == RiskOutput:
			kept = append(kept, output)
		case chosen == "":
			c.unusedOutputs = append(c.unusedOutputs, strconv.Quote(output.Name))
		}
	}
	if cost > 0 || len(kept) < len(declared) {
		c.Model = pruned(c.Model, kept)
	}
	return nil
}

// pruned returns the model with those outputs, and only the nodes that lead to them.
func pruned(whole *onnxio.Model, outputs []onnxio.Value) *onnxio.Model {
	m, needed := *whole, map[string]bool{}
	g := &m.Graph
	g.Outputs, g.Nodes = outputs, nil
	for _, output := range outputs {
		needed[output.Name] = true
	}
	for _, node := range slices.Backward(whole.Graph.Nodes) {
		if !slices.ContainsFunc(node.Outputs, func(name string) bool { return name != "" && needed[name] }) {
			continue
		}
		g.Nodes = append(g.Nodes, node)
		for _, name := range node.Reads() {
			needed[name] = true
		}
	}
	slices.Reverse(g.Nodes)
	g.Initializers = slices.DeleteFunc(slices.Clone(g.Initializers), func(t onnxio.Tensor) bool { return !needed[t.Name] })
	return &m
}

// Has reports whether the model has one of the optional outputs.
func (c Contract) Has(output string) bool {
	return slices.ContainsFunc(c.Model.Graph.Outputs[1:], func(v onnxio.Value) bool { return v.Name == output })
}

// Only returns the model with one output.
func (c Contract) Only(output string) Contract {
	c.Model = pruned(c.Model, slices.DeleteFunc(slices.Clone(c.Model.Graph.Outputs), func(v onnxio.Value) bool { return v.Name != output }))
	return c
}

// Cost returns the model without its optional outputs.
func (c Contract) Cost() Contract {
	if len(c.Model.Graph.Outputs) == 1 {
		return c
	}
	return c.Only(c.Model.Graph.Outputs[0].Name)
}
