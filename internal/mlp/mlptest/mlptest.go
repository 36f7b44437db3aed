// Package mlptest makes small training jobs, for the checks of every device.
package mlptest

import (
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Shapes cover every branch of the layout.
var Shapes = map[string]mlp.Shape{
	"paper":   {Features: [2]int{7, 7}, Item: [2]int{32, 16}, Tower: [2]int{64, 8}, Head: 8},
	"padded":  {Features: [2]int{3, 4}, Item: [2]int{16, 4}, Tower: [2]int{32, 8}, Head: 8, Mean: true, Biases: true},
	"concave": {Features: [2]int{8, 8}, Item: [2]int{32, 16}, Tower: [2]int{64, 8}, Head: 8, Mean: true, Biases: true, Concave: true},
	"flat":    {Features: [2]int{5, 11}, Flat: true, Tower: [2]int{16, 8}, Head: 8, Biases: true},
	"items":   {Features: [2]int{12, 16}, Item: [2]int{16, 8}, Tower: [2]int{16, 8}, Head: 8, Mean: true, Biases: true, Outputs: 2},
	"rater":   {Features: [2]int{5, 6}, Shallow: true, Head: 16, Outputs: 3, Sloped: 9, Signs: []int{1, 1}},
	"guesser": {Features: [2]int{1, 4}, Shallow: true, Head: 16, Outputs: 10},
}

// Ramp is that of the slopes in [Gradient].
const Ramp = 0.7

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
			if shape.Flat || shape.Shallow {
				items = 1
			}
			for range items * s.Features {
				s.Data = append(s.Data, float32(rng.NormFloat64()))
			}
			s.Start = append(s.Start, int32(len(s.Data)/s.Features))
		}
	}
	network := mlp.New(shape)
	job = mlp.Job{Network: network, Samples: samples, Batch: 64, Group: 8, Ranking: 3, SlopeWeight: 2}
	for i := range int32(8 * decisions) {
		samples.Decision, order = append(samples.Decision, i/8), append(order, i)
		samples.Label = append(samples.Label, samples.Sides[0].Block(i / 8)[0]-samples.Sides[1].Block(i)[1])
	}
	if start = network.Initial(rng); network.Outputs > 1 {
		addTargets(&job, start, rng)
	}
	return job, start, order
}

// addTargets gives the further outputs every kind of loss, leaves some targets out, and moves the weights off 0.
func addTargets(job *mlp.Job, start mlp.State, rng *rand.Rand) {
	n, costs := job.Network, job.Samples.Label
	for output := range n.Outputs {
		job.Losses = append(job.Losses, []mlp.Loss{mlp.Huber, mlp.Logistic, mlp.Squared}[output%3])
	}
	job.Samples.Label = nil
	for _, cost := range costs {
		for _, loss := range job.Losses {
			target := cost
			if loss == mlp.Logistic {
				target = min(max(cost, 0), 1)
			}
			if rng.IntN(5) == 0 {
				target = mlp.NoTarget
			}
			job.Samples.Label = append(job.Samples.Label, target)
		}
		for range n.Sloped {
			job.Slopes = append(job.Slopes, 0.2*cost)
		}
	}
	for i, weight := range start.Weights {
		start.Weights[i] = min(max(weight+0.02*float32(rng.NormFloat64()), n.Lower[i]), n.Upper[i])
	}
}

// Steps are those of an epoch, counted from 0, of four batches.
func Steps(epoch int) (steps []mlp.Step) {
	for i := range 4 {
		step := mlp.NewStep(3e-3, 4*epoch+i+1)
		step.Decay = 1e-3
		steps = append(steps, step)
	}
	return steps
}

// Gradient returns the loss and its gradient on one batch. The step moves nothing, and leaves the gradient as Adam's mean.
func Gradient(session mlp.Session, batch []int32) (loss float64, gradient []float32, err error) {
	if loss, err = session.Epoch(batch, []mlp.Step{{AdamStep: kernel.AdamStep{MeanGain: 1, SquareGain: 1, Epsilon: 1}, Ramp: Ramp}}); err != nil {
		return 0, nil, err
	}
	state, err := session.State()
	return loss, state.Mean, err
}
