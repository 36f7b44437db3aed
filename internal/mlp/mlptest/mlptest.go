// Package mlptest makes small training jobs, for the checks of every device.
package mlptest

import (
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
)

// Shapes cover every branch of the layout.
var Shapes = map[string]mlp.Shape{
	"paper":   {Features: [2]int{7, 7}, Item: [2]int{32, 16}, Tower: [2]int{64, 8}, Head: 8},
	"padded":  {Features: [2]int{3, 4}, Item: [2]int{16, 4}, Tower: [2]int{32, 8}, Head: 8, Mean: true, Biases: true},
	"concave": {Features: [2]int{8, 8}, Item: [2]int{32, 16}, Tower: [2]int{64, 8}, Head: 8, Mean: true, Biases: true, Concave: true},
	"flat":    {Features: [2]int{5, 11}, Flat: true, Tower: [2]int{16, 8}, Head: 8, Biases: true},
}

// Job returns a job with 25 decisions of 8 samples each, a start, and an order of all samples.
// Its last batch is short.
func Job(shape mlp.Shape) (job mlp.Job, start mlp.State, order []int32) {
	return SizedJob(shape, 25, 1, 6)
}

// SizedJob is [Job] with that many decisions, and a range for the number of items.
func SizedJob(shape mlp.Shape, decisions, fewest, most int) (job mlp.Job, start mlp.State, order []int32) {
	rng, samples := rand.New(rand.NewPCG(1, 1)), &mlp.Samples{}
	for side, blocks := range []int{decisions, 8 * decisions} {
		s := &samples.Sides[side]
		s.Features, s.Start = shape.Features[side], []int32{0}
		for range blocks {
			items := fewest + rng.IntN(most-fewest+1)
			if shape.Flat {
				items = 1
			}
			for range items * s.Features {
				s.Data = append(s.Data, float32(rng.NormFloat64()))
			}
			s.Start = append(s.Start, int32(len(s.Data)/s.Features))
		}
	}
	for i := range int32(8 * decisions) {
		samples.Decision, order = append(samples.Decision, i/8), append(order, i)
		samples.Label = append(samples.Label, samples.Sides[0].Block(i / 8)[0]-samples.Sides[1].Block(i)[1])
	}
	network := mlp.New(shape)
	return mlp.Job{Network: network, Samples: samples, Batch: 64, Group: 8, Ranking: 3}, network.Initial(rng), order
}

// Steps are those of an epoch, counted from 0, of four batches.
func Steps(epoch int) (steps []mlp.Step) {
	for i := range 4 {
		steps = append(steps, mlp.NewStep(3e-3, 4*epoch+i+1))
	}
	return steps
}

// Gradient returns the loss and its gradient on one batch. The step moves nothing, and leaves the gradient as Adam's mean.
func Gradient(session mlp.Session, batch []int32) (loss float64, gradient []float32, err error) {
	if loss, err = session.Epoch(batch, []mlp.Step{{MeanGain: 1, SquareGain: 1, Epsilon: 1}}); err != nil {
		return 0, nil, err
	}
	state, err := session.State()
	return loss, state.Mean, err
}
