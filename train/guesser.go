package train

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/shallow"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
)

// The guesser maps the context's components to the best decision found. A variable that was always 0 or 1 gets the
// probability of a 1, and any other a standardised value.

const (
	guesserHidden, guesserBatch = 64, 32
	guesserSteps                = 4000
	guesserRate                 = 3e-3
	// guesserDecay shrinks the weights by that many step sizes, since there are few days for so many.
	guesserDecay = 3
)

type guesser struct {
	*daysFit
	network *shallow.Network
	binary  []bool
	scaling mlp.Scaling
	loss    float32 // on the held days, for each variable
}

func newGuesser(f *daysFit) *guesser {
	variables := f.Columns[0]
	shape := shallow.Shape{Inputs: f.projection.components(), Outputs: variables, Hidden: guesserHidden, Batch: guesserBatch}
	g := &guesser{daysFit: f, network: shallow.New(shape, 1, f.random(2)), scaling: standardising(f.data.Best, variables)}
	g.binary = slices.Repeat([]bool{true}, variables)
	for i, value := range f.data.Best {
		g.binary[i%variables] = g.binary[i%variables] && (value == 0 || value == 1)
	}
	days := float64(len(f.data.Day))
	for i, mean := range g.scaling.Shift {
		if ones := float64(mean) * days; g.binary[i] {
			g.network.Biases()[i] = float32(math.Log((ones + 0.5) / (days - ones + 0.5)))
		}
	}
	return g
}

func (g *guesser) fit(ctx context.Context, c clock) {
	var training, validation []int
	for day, held := range g.held {
		if held {
			validation = append(validation, day)
		} else {
			training = append(training, day)
		}
	}
	if validation == nil {
		validation = training
	}
	rng, best := g.random(3), g.network.Weights()
	g.loss = g.run(validation)
	for progress, steps := 0.0, 0; progress < 1 && ctx.Err() == nil; {
		rng.Shuffle(len(training), func(a, b int) { training[a], training[b] = training[b], training[a] })
		for batch := range slices.Chunk(training, guesserBatch) {
			g.run(batch)
			steps++
			rate := guesserRate * cosineShare(progress)
			g.network.Learn(mlp.NewStep(rate, steps), float32(rate*guesserDecay))
		}
		if loss := g.run(validation); loss < g.loss {
			g.loss, best = loss, g.network.Weights()
		}
		progress = max(float64(steps)/guesserSteps, c.progress())
	}
	g.network.Restore(best)
}

// run returns the mean loss on some days, and leaves the derivatives of the last batch of them.
func (g *guesser) run(days []int) float32 {
	n, total := g.network, 0.0
	for batch := range slices.Chunk(days, guesserBatch) {
		for row, day := range batch {
			copy(n.In.Row(row), g.components[day])
		}
		n.Forward()
		n.OutDelta.Clear()
		for row, day := range batch {
			out, delta := n.Out.Row(row), n.OutDelta.Row(row)
			for i, best := range g.data.Best[day*n.Outputs:][:n.Outputs] {
				var loss float32
				if g.binary[i] {
					loss, delta[i] = logistic(out[i], best)
				} else {
					delta[i] = out[i] - (best-g.scaling.Shift[i])*g.scaling.Factor[i]
					loss = delta[i] * delta[i] / 2
				}
				total += float64(loss)
			}
		}
	}
	return float32(total / float64(len(days)*n.Outputs))
}

func (g *guesser) write(w *graph.Writer, components string) {
	variables := len(g.binary)
	isBinary, unit, shift := make([]float32, variables), make([]float32, variables), make([]float32, variables)
	for i, binary := range g.binary {
		if binary {
			isBinary[i] = 1
		} else {
			unit[i], shift[i] = 1/g.scaling.Factor[i], g.scaling.Shift[i]
		}
	}
	out := g.network.WriteOutputs(w, components, g.network.WriteHidden(w, components), slices.Clone)
	chances := w.Node("Mul", w.Node("Sigmoid", out), w.Vector(isBinary))
	w.Node("Add", chances, w.Plus(w.Node("Mul", out, w.Vector(unit)), shift))
	w.Output(surrogate.DecisionOutput, variables)
}
