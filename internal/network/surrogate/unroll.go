package surrogate

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// run returns the first output.
func (c Contract) run(ctx context.Context, b *circuit.Builder, feeds []Feed) (lower.Tensor, error) {
	batch, variables, inputs := max(c.Batch(), 1), b.AllInputs(), map[string]lower.Tensor{}
	for _, feed := range feeds {
		t := lower.Tensor{Type: feed.Type, Shape: append([]int{batch}, feed.Sample...), Data: make([]circuit.Expr, batch*len(feed.Elements))}
		for i, e := range feed.Elements {
			t.Data[i] = b.Substitute(e, variables)
		}
		for i := len(feed.Elements); i < len(t.Data); i++ { // the rest of a fixed batch is constant, and folds away
			t.Data[i].Const = t.Data[i%len(feed.Elements)].Const
		}
		inputs[feed.Name] = t
	}
	outputs, err := lower.Run(ctx, c.Model, b, inputs)
	if err != nil {
		return lower.Tensor{}, err
	}
	return outputs[0], nil
}

func builderAt(point []float64) *circuit.Builder {
	return circuit.NewBuilder(circuit.Domain{Box: uncertainty.Box{Lower: point, Upper: point}, Integer: make([]bool, len(point))})
}

// cost is the first sample's first output. Flip negates it.
func (c Contract) cost(ctx context.Context, b *circuit.Builder, feeds []Feed, flip bool) (circuit.Expr, error) {
	output, err := c.Cost().run(ctx, b, feeds)
	if err != nil {
		return circuit.Expr{}, err
	}
	if batch := max(c.Batch(), 1); len(output.Data) != batch {
		return circuit.Expr{}, fault.Inputf("expected the output [batch,1] or [batch], found the shape %v for a batch of %d", output.Shape, batch)
	}
	if flip {
		return b.Scale(output.Data[0], -1), nil
	}
	return output.Data[0], nil
}

// Forward is a plain pass of the graph at x followed by ξ: on numbers, node by node, with nothing simplified.
func (c Contract) Forward(ctx context.Context, feeds []Feed, point []float64, flip bool) (float64, error) {
	cost, err := c.cost(ctx, builderAt(point), feeds, flip)
	return cost.Const, err
}

// Precision is the relative error that rounding may explain in the output.
func (c Contract) Precision() float64 {
	isHalf := func(kind onnxio.DataType) bool { return kind == onnxio.Float16 || kind == onnxio.BFloat16 }
	g := &c.Model.Graph
	half := slices.ContainsFunc(slices.Concat(g.Inputs, g.Outputs), func(v onnxio.Value) bool { return isHalf(v.Type) })
	for _, node := range g.Nodes {
		for _, a := range node.Attributes {
			half = half || node.Op == "Cast" && a.Name == "to" && len(a.Numbers) == 1 && isHalf(onnxio.DataType(a.Numbers[0]))
		}
	}
	if half {
		return 1e-2
	}
	return 1e-4
}

// Unroll turns the model's first output into a circuit over a domain of x followed by ξ. Flip negates it.
func (c Contract) Unroll(ctx context.Context, feeds []Feed, domain circuit.Domain, flip bool) (*circuit.Circuit, error) {
	b := circuit.NewBuilder(domain)
	cost, err := c.cost(ctx, b, feeds, flip)
	if err != nil {
		return nil, err
	}
	unrolled := b.Finish(cost)
	for _, u := range append(slices.Clip(unrolled.Units), circuit.Unit{In: unrolled.Outputs[0], Origin: "the output"}) {
		size := u.In.Const
		if u.Kind == circuit.Copy && len(u.In.Terms) == 0 { // a mask's fill
			continue
		}
		for _, t := range u.In.Terms {
			size += t.Coef
		}
		if !rounding.IsFinite(size) {
			return nil, fault.Inputf("%s is not a finite number: the model's weights hold or produce an infinity", u.Origin)
		}
	}
	return unrolled, nil
}

// Lifted restates feeds for an instance, whose budgets are lifted.
func Lifted(feeds []Feed, in *twostage.Instance) []Feed {
	lifted := slices.Clone(feeds)
	for f, feed := range feeds {
		lifted[f].Elements = make([]milp.Expr, len(feed.Elements))
		for i, element := range feed.Elements {
			lifted[f].Elements[i] = in.Lift.Restate(element, len(in.First))
		}
	}
	return lifted
}

// Domains returns those of an instance's x and ξ.
func Domains(ctx context.Context, in *twostage.Instance) (first, scenario circuit.Domain) {
	first.Box = in.FirstBox(ctx)
	for _, v := range in.First {
		first.Integer = append(first.Integer, v.Integer)
	}
	return first, circuit.Domain{Box: in.Set.Box, Integer: in.Set.Integer, Rows: in.Set.Rows}
}
