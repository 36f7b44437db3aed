package mlp

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// Side is the features of x or of ξ: a block of item rows for each decision or sample.
type Side struct {
	Features int
	Data     []float32
	Start    []int32 // the first row of each block, and the end of the last
}

// Block returns one block's rows.
func (s *Side) Block(i int32) []float32 {
	return s.Data[int(s.Start[i])*s.Features : int(s.Start[i+1])*s.Features]
}

// Add appends a block.
func (s *Side) Add(block []float32) {
	s.Data = append(s.Data, block...)
	s.Start = append(s.Start, int32(len(s.Data)/s.Features))
}

// Samples are labelled pairs of a decision and a scenario.
type Samples struct {
	Sides    [2]Side
	Decision []int32   // of each sample: its block of x
	Label    []float32 // a row for each sample, with a target for each output, or [NoTarget]
}

// NoTarget leaves an output of a sample out of the loss. Without its first, the sample has no slopes either.
const NoTarget = math.MaxFloat32

// Job is a training problem. The first output is ranked: over each run of Group samples, with errors e of mean m,
// its loss is Σ loss(m) + Ranking·loss(e − m). Each other output adds its own loss.
type Job struct {
	Network   *Network
	Samples   *Samples
	Batch     int // a multiple of 32
	Group     int // divides 32
	Ranking   float32
	Stability float32 // the weight of the penalty max(0, −z) on the layers' ReLUs
	Losses    []Loss  // of each output; default Squared

	Slopes      []float32 // a row of targets for each sample, if the network has slopes
	SlopeWeight float32   // of their Huber loss
}

// Step is the constants of one update.
type Step struct {
	kernel.AdamStep
	Ramp  float32 // the width over which a ReLU opens, in the slopes
	Decay float32 // the share by which the layers' weights then shrink
}

// Still is a step that changes nothing, so that an epoch of them only measures the loss.
func Still(ramp float32) Step { return Step{AdamStep: kernel.AdamStep{Epsilon: 1}, Ramp: ramp} }

// NewStep returns the constants of update number t, counted from 1.
func NewStep(rate float64, t int) Step {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	root := math.Sqrt(1 - math.Pow(beta2, float64(t)))
	adam := kernel.AdamStep{Rate: float32(rate * root / (1 - math.Pow(beta1, float64(t)))), MeanGain: 1 - beta1, SquareGain: 1 - beta2, Epsilon: float32(epsilon * root)}
	return Step{AdamStep: adam, Ramp: 1}
}

// Session is a job on a device.
type Session interface {
	// Epoch takes a step for each batch of the order, and returns the mean loss.
	Epoch(order []int32, steps []Step) (float64, error)
	// Predict returns a row of outputs for each sample.
	Predict(samples []int32) ([]float32, error)
	State() (State, error)
	Close() error
}
