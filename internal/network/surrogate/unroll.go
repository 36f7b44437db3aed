package surrogate

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
)

// Unroll turns the model into a circuit over a domain of x followed by ξ. Flip negates its output.
func (c Contract) Unroll(ctx context.Context, feeds []Feed, domain circuit.Domain, flip bool) (*circuit.Circuit, error) {
	b, batch := circuit.NewBuilder(domain), max(c.Batch(), 1)
	variables, inputs := b.AllInputs(), map[string]lower.Tensor{}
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
		return nil, err
	}
	if len(outputs[0].Data) != batch {
		return nil, fault.Inputf("expected the output [batch,1] or [batch], found the shape %v for a batch of %d", outputs[0].Shape, batch)
	}
	sign := 1.0
	if flip {
		sign = -1
	}
	unrolled := b.Finish(b.Mix(sign, outputs[0].Data[0], 0, circuit.Expr{}))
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
