package surrogate

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
)

// run returns the first output.
func (c Contract) run(ctx context.Context, b *circuit.Builder, feeds []Feed) (lower.Tensor, error) {
	batch, variables, inputs := max(c.Batch(), 1), b.AllInputs(), map[string]lower.Tensor{}
	for _, feed := range feeds {
		// A fixed batch is padded with zeros, which fold away.
		t := lower.Tensor{Type: feed.Type, Shape: append([]int{batch}, feed.Sample...), Data: make([]circuit.Expr, batch*len(feed.Elements))}
		for i, e := range feed.Elements {
			t.Data[i] = b.Substitute(e, variables)
		}
		inputs[feed.Name] = t
	}
	outputs, err := lower.Run(ctx, c.Model, b, inputs)
	if err != nil {
		return lower.Tensor{}, err
	}
	return outputs[0], nil
}

// Unroll turns the model's first output into a circuit over a domain of x followed by ξ. Flip negates it.
func (c Contract) Unroll(ctx context.Context, feeds []Feed, domain circuit.Domain, flip bool) (*circuit.Circuit, error) {
	b, batch := circuit.NewBuilder(domain), max(c.Batch(), 1)
	output, err := c.Cost().run(ctx, b, feeds)
	if err != nil {
		return nil, err
	}
	if len(output.Data) != batch {
		return nil, fault.Inputf("expected the output [batch,1] or [batch], found the shape %v for a batch of %d", output.Shape, batch)
	}
	sign := 1.0
	if flip {
		sign = -1
	}
	unrolled := b.Finish(b.Mix(sign, output.Data[0], 0, circuit.Expr{}))
	for _, u := range append(slices.Clip(unrolled.Units), circuit.Unit{In: unrolled.Outputs[0], Origin: "the output"}) {
		size := u.In.Const
		for _, t := range u.In.Terms {
			size += t.Coef
		}
		if math.IsNaN(size) || math.IsInf(size, 0) {
			return nil, fault.Inputf("%s is not a finite number: the model's weights hold or produce an infinity", u.Origin)
		}
	}
	return unrolled, nil
}
