// Package lower runs an ONNX graph on symbolic tensors, whose elements are expressions of a circuit.
// With constant inputs everything folds, and it is a plain interpreter that rounds as the graph's number types do.
package lower

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// operator computes a node's outputs. It reports a malformed node through call.failf.
type operator struct {
	inputs int // the fewest it takes
	run    func(*call) []Tensor
}

func single(inputs int, run func(*call) Tensor) operator {
	return operator{inputs, func(c *call) []Tensor { return []Tensor{run(c)} }}
}

// operators are by domain and name. Some call others, so they are gathered at the start.
var operators = map[string]operator{}

func init() {
	for domain, groups := range map[string][]map[string]operator{
		"": {
			elementwiseOperators, activationOperators, comparisonOperators, roundingOperators, quantisedOperators, shapeOperators,
			selectOperators, indexOperators, linearOperators, reduceOperators, orderOperators, windowOperators, normalisingOperators,
			{"Einsum": single(1, einsum), "Attention": single(3, attention), "If": {1, branch}},
		},
		"ai.onnx.ml.":    {learningOperators},
		"com.microsoft.": {fusedOperators},
	} {
		for _, group := range groups {
			for name, op := range group {
				operators[domain+name] = op
			}
		}
	}
}

// ErrUnsupported marks a graph that may be valid, and that another runtime may run.
var ErrUnsupported = errors.New("with --inference ort, the sampling adversary can run it")

func nameOf(node onnxio.Node) string {
	if node.Domain == "" {
		return node.Op
	}
	return node.Domain + "." + node.Op
}

// oldestOpset is the first in which broadcasting is implicit.
const oldestOpset = 7

// Check reports a weight that is not a number, or else an operator that is not supported.
func Check(m *onnxio.Model) error {
	for _, t := range m.Graph.Initializers {
		if at := slices.IndexFunc(t.Data, math.IsNaN); at >= 0 {
			return fault.Inputf("tensor %q: element %d is NaN", t.Name, at)
		}
	}
	return checkNodes(m.Graph.Nodes, m.Opsets[""])
}

func checkNodes(nodes []onnxio.Node, opset int) error {
	for i, node := range nodes {
		if _, ok := operators[nameOf(node)]; !ok {
			return fault.Inputf("%s: the operator %s is not supported natively; %w", node.Label(i), nameOf(node), ErrUnsupported)
		}
		for _, a := range node.Attributes {
			if opset < oldestOpset && (a.Name == "broadcast" || a.Name == "consumed_inputs") {
				return fault.Inputf("%s: the form of opset %d is not supported; export with opset 11 or later", node.Label(i), opset)
			}
			if !isKnownAttribute(a.Name) {
				return fault.Inputf("%s: its attribute %s is not supported natively; %w", node.Label(i), a.Name, ErrUnsupported)
			}
			if a.Graph == nil {
				continue
			}
			if err := checkNodes(a.Graph.Nodes, opset); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxWork bounds the time that unrolling takes, to some seconds.
const maxWork = 1 << 30

// Run computes the graph's outputs from its inputs, given by name.
func Run(ctx context.Context, m *onnxio.Model, b *circuit.Builder, inputs map[string]Tensor) ([]Tensor, error) {
	if err := Check(m); err != nil {
		return nil, err
	}
	g := &m.Graph
	values, lastUse := map[string]Tensor{}, map[string]int{}
	for _, input := range g.Inputs {
		t, given := inputs[input.Name]
		if !given {
			return nil, fault.Inputf("no value was given for the input %v", input)
		}
		values[input.Name] = t.stored()
	}
	for i, node := range g.Nodes {
		for _, name := range node.Reads() {
			lastUse[name] = i
		}
	}
	for _, output := range g.Outputs {
		lastUse[output.Name] = len(g.Nodes)
	}
	r := &runner{ctx: ctx, b: b, opset: m.Opsets[""], values: values, lastUse: lastUse, initializers: map[string]*onnxio.Tensor{}}
	if slices.ContainsFunc(g.Nodes, compares) {
		r.traces = map[traceKey]trace{}
	}
	for i := range g.Initializers {
		r.initializers[g.Initializers[i].Name] = &g.Initializers[i]
	}
	for i, node := range g.Nodes {
		b.Origin = node.Label(i)
		if err := r.step(node); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, fault.Inputf("%s: %w", b.Origin, err)
		}
		for _, name := range slices.Concat(node.Inputs, node.Outputs) {
			if lastUse[name] <= i {
				r.live -= r.values[name].weight()
				delete(r.values, name)
			}
		}
	}
	return r.outputs(g)
}

type runner struct {
	ctx          context.Context
	b            *circuit.Builder
	opset        int
	values       map[string]Tensor
	lastUse      map[string]int // the node that reads each value last
	initializers map[string]*onnxio.Tensor
	traces       map[traceKey]trace // nil if nothing compares
	live         int                // elements and terms held in values
}

func (r *runner) isRead(name string) bool {
	_, read := r.lastUse[name]
	return read && name != ""
}

func (r *runner) value(name string) (Tensor, bool) {
	if t, ok := r.initializers[name]; ok && r.values[name].Data == nil {
		r.values[name] = FromONNX(*t)
		r.live += len(t.Data)
	}
	t, ok := r.values[name]
	return t, ok
}

func (r *runner) outputs(g *onnxio.Graph) (outputs []Tensor, err error) {
	for _, output := range g.Outputs {
		t, ok := r.value(output.Name)
		if !ok {
			return nil, fault.Inputf("nothing computes the output %q", output.Name)
		}
		if len(t.Data) != product(t.Shape) {
			return nil, fault.Inputf("the output %q holds %v, expected numbers", output.Name, t.Type)
		}
		outputs = append(outputs, t.stored())
	}
	return outputs, nil
}

func (r *runner) step(node onnxio.Node) (err error) {
	defer func() {
		switch raised := recover().(type) {
		case nil:
		case malformed:
			err = raised.error
		default:
			panic(raised)
		}
	}()
	op, c := operators[nameOf(node)], &call{runner: r, node: node}
	for i, name := range node.Inputs {
		t, ok := r.value(name)
		if !ok && name != "" {
			return fmt.Errorf("its input %q is not computed before it", name)
		}
		if ok && len(t.Data) != product(t.Shape) {
			return fmt.Errorf("its input %q holds %v, which is not supported natively; %w", name, t.Type, ErrUnsupported)
		}
		if c.inputs = append(c.inputs, t); !ok && i < op.inputs {
			return fmt.Errorf("its input %d is missing", i)
		}
	}
	if len(c.inputs) < op.inputs {
		return fmt.Errorf("it has %d inputs, expected at least %d", len(c.inputs), op.inputs)
	}
	results := op.run(c)
	for i, name := range node.Outputs {
		if !r.isRead(name) {
			continue
		}
		if i >= len(results) {
			return fmt.Errorf("its output %d is not supported natively; export the model in evaluation mode, or %w", i, ErrUnsupported)
		}
		r.values[name], r.live = results[i], r.live+results[i].weight()
	}
	c.checkBudget(0)
	return nil
}

// checkBudget is called before each allocation of that many elements, and within long loops.
func (c *call) checkBudget(elements int) {
	switch c.b.Work += elements; {
	case c.live+elements > limits.ModelElements:
		c.refusef("the tensors alive at once pass the limit of %d elements", limits.ModelElements)
	case c.b.Terms > limits.CircuitTerms || c.b.Work > maxWork:
		c.refusef("the model is too large for this instance: unrolled, it passes the limit of %d weights", limits.CircuitTerms)
	case c.ctx.Err() != nil:
		c.failf("stopped")
	}
}
