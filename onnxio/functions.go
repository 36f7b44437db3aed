package onnxio

import (
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

type functionKey struct{ domain, name, overload string }

// inliner replaces the calls of local functions by their nodes. Calls multiply, so it keeps the limits of a file.
type inliner struct {
	functions           map[functionKey]*onnxpb.Function
	calls, nodes, bytes int
}

func inlineFunctions(m *onnxpb.Model) (err error) {
	if len(m.Functions) == 0 {
		return nil
	}
	in := &inliner{functions: map[functionKey]*onnxpb.Function{}}
	for _, f := range m.Functions {
		in.functions[functionKey{domainOf(f.GetDomain()), f.GetName(), f.GetOverload()}] = f
		m.OpsetImport = slices.Concat(f.OpsetImport, m.OpsetImport) // the model's own come last, and win
	}
	m.Graph.Node, err = in.expand(m.Graph.Node, 0)
	return err
}

func (in *inliner) expand(nodes []*onnxpb.Node, depth int) (expanded []*onnxpb.Node, err error) {
	for i, node := range nodes {
		label := Node{Name: node.GetName(), Op: node.GetOpType()}.Label(i)
		f := in.functions[functionKey{domainOf(node.GetDomain()), node.GetOpType(), node.GetOverload()}]
		switch in.nodes++; {
		case in.nodes > limits.GraphNodes:
			return nil, errTooManyNodes
		case depth > limits.GraphNesting:
			return nil, fmt.Errorf("%s: functions call each other deeper than the limit of %d", label, limits.GraphNesting)
		case f == nil:
			err = in.expandSubgraphs(node, depth)
			expanded = append(expanded, node)
		case len(node.Input) > len(f.Input) || len(node.Output) > len(f.Output):
			return nil, fmt.Errorf("%s has more inputs or outputs than its function", label)
		default:
			body := in.bodyFor(node, f)
			if in.bytes += proto.Size(f); in.bytes > limits.ModelBytes {
				return nil, fmt.Errorf("with its functions written out: %w", textfile.TooLarge(limits.ModelBytes))
			}
			body, err = in.expand(body, depth+1)
			expanded = append(expanded, body...)
		}
		if err != nil {
			return nil, err
		}
	}
	return expanded, nil
}

func (in *inliner) expandSubgraphs(node *onnxpb.Node, depth int) (err error) {
	for _, a := range node.Attribute {
		if a.G != nil && err == nil {
			a.G.Node, err = in.expand(a.G.Node, depth+1)
		}
	}
	return err
}

// binding is one call of a function: the caller's names and attributes for the function's.
type binding struct {
	prefix     string
	names      map[string]string
	attributes map[string]*onnxpb.Attribute
}

func (in *inliner) bodyFor(call *onnxpb.Node, f *onnxpb.Function) []*onnxpb.Node {
	in.calls++
	b := binding{fmt.Sprintf("%s#%d/", cmp.Or(call.GetName(), f.GetName()), in.calls), map[string]string{"": ""}, map[string]*onnxpb.Attribute{}}
	for i, name := range f.Input {
		if b.names[name] = ""; i < len(call.Input) {
			b.names[name] = call.Input[i]
		}
	}
	for _, a := range slices.Concat(f.AttributeProto, call.Attribute) {
		b.attributes[a.GetName()] = a
	}
	body := proto.CloneOf(f).Node
	b.apply(body, &in.bytes)
	for i, name := range call.Output { // a function may return an input, or one value twice
		if name != "" {
			body = append(body, &onnxpb.Node{OpType: new("Identity"), Input: []string{b.rename(f.Output[i])}, Output: []string{name}})
		}
	}
	return body
}

func (b binding) rename(name string) string {
	if outer, bound := b.names[name]; bound {
		return outer
	}
	return b.prefix + name
}

// apply rewrites a copy of a function's nodes, and counts the bytes of the attributes that it hands them.
func (b binding) apply(nodes []*onnxpb.Node, bytes *int) {
	for i, node := range nodes {
		node.Name = new(b.prefix + cmp.Or(node.GetName(), fmt.Sprint(i)))
		for _, names := range [][]string{node.Input, node.Output} {
			for k, name := range names {
				names[k] = b.rename(name)
			}
		}
		var attributes []*onnxpb.Attribute
		for _, a := range node.Attribute {
			switch given := b.attributes[a.GetRefAttrName()]; {
			case a.GetRefAttrName() == "":
				b.applyToSubgraph(a.G, bytes)
				attributes = append(attributes, a)
			case given != nil && *bytes <= limits.ModelBytes:
				given = proto.CloneOf(given)
				given.Name, *bytes = a.Name, *bytes+proto.Size(given)
				attributes = append(attributes, given)
			}
		}
		node.Attribute = attributes
	}
}

func (b binding) applyToSubgraph(g *onnxpb.Graph, bytes *int) {
	if g == nil {
		return
	}
	for _, v := range slices.Concat(g.Input, g.Output) {
		v.Name = new(b.rename(v.GetName()))
	}
	for _, t := range g.Initializer {
		t.Name = new(b.rename(t.GetName()))
	}
	b.apply(g.Node, bytes)
}
