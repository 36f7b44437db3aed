package train

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
)

// The guesser maps the context's components to the best decision found. A variable that was always 0 or 1 gets the
// probability of a 1, and any other a standardised value.

const (
	guesserHidden, guesserBatch = 64, 32
	guesserRate                 = 3e-3
	// guesserDecay shrinks the weights by that many step sizes, since there are few days for so many.
	guesserDecay = 3
	// An epoch repeats the days until it has leastGuesserEpoch.
	leastGuesserEpoch = 128
)

type guesser struct {
	course
	binary  []bool
	scaling mlp.Scaling
}

func newGuesser(f *daysFit) *guesser {
	variables := f.Columns[0]
	// The first side, which would belong to a decision, is one 0.
	shape := mlp.Shape{Shallow: true, Features: [2]int{1, f.projection.components()}, Head: guesserHidden, Outputs: variables}
	job := mlp.Job{Network: mlp.New(shape), Batch: guesserBatch, Group: 1, Losses: slices.Repeat([]mlp.Loss{mlp.Logistic}, variables)}
	g := &guesser{course: f.newCourse(job, 2), scaling: standardising(f.data.Best, variables)}
	g.binary = slices.Repeat([]bool{true}, variables)
	for i, value := range f.data.Best {
		g.binary[i%variables] = g.binary[i%variables] && (value == 0 || value == 1)
	}
	days := float64(len(f.data.Day))
	for i, mean := range g.scaling.Shift {
		if ones := float64(mean) * days; g.binary[i] {
			job.Network.Constants(g.Weights)[i] = float32(math.Log((ones + 0.5) / (days - ones + 0.5)))
		} else {
			g.job.Losses[i], g.scaling.Factor[i] = mlp.Squared, g.scaling.Factor[i]/math.Sqrt2 // half of its square counts
		}
	}
	g.addSamples(f)
	g.Epochs, g.OnProgress = max(int(f.guessSteps)*guesserBatch/len(g.training), 1), func(Progress) {}
	g.step = func(progress float64, t int) mlp.Step {
		rate := guesserRate * cosineShare(progress)
		step := mlp.NewStep(rate, t)
		step.Decay = float32(rate * guesserDecay)
		return step
	}
	return g
}

func (g *guesser) addSamples(f *daysFit) {
	samples := &mlp.Samples{Decision: make([]int32, len(f.held)), Label: slices.Clone(f.data.Best)}
	samples.Sides = [2]mlp.Side{{Features: 1, Data: []float32{0}, Start: []int32{0, 1}}, {Features: f.projection.components(), Start: []int32{0}}}
	for at, value := range samples.Label {
		if i := at % len(g.binary); !g.binary[i] {
			samples.Label[at] = (value - g.scaling.Shift[i]) * g.scaling.Factor[i]
		}
	}
	for day, held := range f.held {
		if samples.Sides[1].Add(f.components[day]); held {
			g.validation = append(g.validation, []int32{int32(day)})
		} else {
			g.training = append(g.training, []int32{int32(day)})
		}
	}
	if g.job.Samples = samples; g.validation == nil {
		g.validation = g.training
	}
	g.training = slices.Repeat(g.training, 1+leastGuesserEpoch/len(g.training))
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
	n, input := g.job.Network, w.Concat(1, w.Node("Mul", w.Gather(components, 1, []int{0}), w.Vector([]float32{0})), components)
	out := n.WriteOutputs(w, g.best, input, n.WriteHidden(w, g.best, input), slices.Clone)
	chances := w.Node("Mul", w.Node("Sigmoid", out), w.Vector(isBinary))
	w.Node("Add", chances, w.Plus(w.Node("Mul", out, w.Vector(unit)), shift))
	w.Output(surrogate.DecisionOutput, variables)
}
