package surrogate

import (
	"context"
	"sync/atomic"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

type parsedShape struct {
	text  string
	shape *days.Shape
}

// lastShape spares each solve some milliseconds of parsing what loading the model has parsed.
var lastShape atomic.Pointer[parsedShape]

func shapeOf(m *onnxio.Model) (*days.Shape, error) {
	text, given := m.Metadata[ContextKey]
	if !given {
		return nil, fault.Inputf("the model has the input %s, but no metadata %s; copy it from the data's context.json", ContextInput, ContextKey)
	}
	if last := lastShape.Load(); last != nil && last.text == text {
		return last.shape, nil
	}
	shape, err := days.Parse(text)
	if err != nil {
		return nil, fault.Inputf("the metadata %s: %w", ContextKey, err)
	}
	lastShape.Store(&parsedShape{text, shape})
	return shape, nil
}

// Guess is the output decision for a problem, with x and ξ at 0; or nil if there is no such output.
func (c Contract) Guess(ctx context.Context, p *problem.Problem, feeds []Feed) ([]float64, error) {
	if !c.Has(DecisionOutput) {
		return nil, nil
	}
	b := builderAt(make([]float64, len(p.First)+len(p.Set.Parameters)))
	output, err := c.Only(DecisionOutput).run(ctx, b, feeds)
	if err != nil {
		return nil, err
	}
	if len(output.Data) != max(c.Batch(), 1)*len(p.First) {
		return nil, fault.Inputf("expected the output %s [batch,%d], found the shape %v", DecisionOutput, len(p.First), output.Shape)
	}
	guess := make([]float64, len(p.First))
	for i := range guess {
		if guess[i] = output.Data[i].Const; !rounding.IsFinite(guess[i]) {
			return nil, fault.Inputf("the output %s is not a finite number for %q", DecisionOutput, p.First[i].Name)
		}
	}
	return guess, nil
}
