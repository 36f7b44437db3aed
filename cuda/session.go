package cuda

import (
	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
)

// session is an mlp.Session whose data live on the GPU. An epoch sends only its order and its rates, and fetches only its loss.
type session struct {
	*gpu
	device   int32
	job      job
	onDevice address // of the job
	step     uintptr // the graph of one training step
	capacity int     // of the order
}

func (s *session) prepare(given mlp.Job, start mlp.State) {
	s.job, s.onDevice = moveIn(s.gpu, given, start), zeros[job](s.gpu, 1)
	s.step = s.capture(func() {
		s.run("forward", given.Batch, uint64(s.onDevice))
		s.run("backward", given.Batch, uint64(s.onDevice))
		s.run("update", (len(start.Weights)+weightsPerBlock-1)/weightsPerBlock, uint64(s.onDevice))
	})
}

// begin sends an order of samples, and starts at its first batch.
func (s *session) begin(order []int32) (batches int) {
	j := &s.job
	batches = (len(order) + int(j.batch) - 1) / int(j.batch)
	if len(order) > s.capacity {
		s.capacity = len(order)
		j.order, j.results, j.steps = zeros[int32](s.gpu, len(order)), zeros[float32](s.gpu, len(order)*int(j.outputs)), zeros[step](s.gpu, batches)
	}
	j.count = int64(len(order))
	write(s.gpu, j.order, order)
	write(s.gpu, s.onDevice, []job{*j})
	return batches
}

func (s *session) Epoch(order []int32, steps []mlp.Step) (loss float64, err error) {
	err = s.within(func() {
		rates := make([]step, s.begin(order))
		for i := range rates {
			rates[i] = step{steps[i].Rate, steps[i].MeanGain, steps[i].SquareGain, steps[i].Epsilon, steps[i].Ramp, steps[i].Decay}
		}
		write(s.gpu, s.job.steps, rates)
		write(s.gpu, s.job.losses, make([]float64, s.job.batch))
		for range rates {
			s.do("cuGraphLaunch", func() int32 { return s.replay(s.step, s.stream) })
		}
		loss = floats.Sum(download[float64](s.gpu, s.job.losses, int(s.job.batch))) / float64(len(order))
	})
	return loss, err
}

func (s *session) Predict(order []int32) (outputs []float32, err error) {
	err = s.within(func() {
		for batch := range s.begin(order) {
			first := batch * int(s.job.batch)
			s.run("predict", min(int(s.job.batch), len(order)-first), uint64(s.onDevice), uint64(first))
		}
		outputs = download[float32](s.gpu, s.job.results, len(order)*int(s.job.outputs))
	})
	return outputs, err
}

func (s *session) State() (state mlp.State, err error) {
	err = s.within(func() {
		get := func(from address) []float32 { return download[float32](s.gpu, from, int(s.job.weightCount)) }
		state = mlp.State{Weights: get(s.job.weights), Mean: get(s.job.means), Square: get(s.job.squares)}
	})
	return state, err
}
