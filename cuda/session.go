package cuda

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// session is an mlp.Session whose data live on the GPU. An epoch sends only its order, and fetches only its loss.
type session struct {
	mlp.Job
	*gpu
	device int32

	data, start, blockOf                [2]address
	labels                              address
	weights, mean, square, lower, upper address
	gradient, shares                    address
	values, deltas, losses              address
	order, results                      address
	capacity                            int // of order and results
}

func (s *session) moveIn(state mlp.State) {
	n, shares := s.Network, 0
	for side, features := range s.Samples.Sides {
		s.data[side], s.start[side] = upload(s.gpu, features.Data), upload(s.gpu, features.Start)
		shares = max(shares, (features.Features+1)*n.Inputs[side].Width)
	}
	s.blockOf[0], s.labels = upload(s.gpu, s.Samples.Decision), upload(s.gpu, s.Samples.Label)
	s.weights, s.mean, s.square = upload(s.gpu, state.Weights), upload(s.gpu, state.Mean), upload(s.gpu, state.Square)
	s.lower, s.upper, s.gradient = upload(s.gpu, n.Lower), upload(s.gpu, n.Upper), s.zeros(len(n.Lower))
	s.values, s.deltas, s.shares, s.losses = s.zeros(s.Batch*n.Row), s.zeros(s.Batch*n.Row), s.zeros(s.Batch*shares), s.zeros(2*s.Batch)
}

// eachBatch sends an order, and visits the place and size of each of its batches.
func (s *session) eachBatch(order []int32, visit func(batch int, samples address, rows int)) {
	if len(order) > s.capacity {
		s.capacity, s.order, s.results = len(order), s.zeros(len(order)), s.zeros(len(order))
	}
	write(s.gpu, s.order, order)
	for first := 0; first < len(order) && s.err == nil; first += s.Batch {
		visit(first/s.Batch, s.order.plus(first), min(s.Batch, len(order)-first))
	}
}

// inputArguments are what the kernels that read features have in common.
func (s *session) inputArguments(side int, rows, samples address) []any {
	in := s.Network.Inputs[side]
	arguments := []any{rows.plus(in.Out), s.Network.Row, samples, s.data[side], s.start[side], s.blockOf[side], in.Features}
	if s.Network.Flat {
		return arguments
	}
	return append(arguments, s.weights.plus(in.Weights), in.Width, s.Network.Mean)
}

func (s *session) forward(samples address, rows int) {
	n := s.Network
	for side, in := range n.Inputs {
		if n.Flat {
			s.run("copy_input", rows*in.Features, s.inputArguments(side, s.values, samples)...)
		} else {
			s.run("pool_forward", rows*in.Width, s.inputArguments(side, s.values, samples)...)
		}
	}
	for _, l := range n.Layers {
		s.run("layer_forward", rows*l.OutWidth, s.values.plus(l.Out), s.values.plus(l.In), n.Row, s.weights.plus(l.Weights), l.InWidth, l.OutWidth, l.Relu)
	}
}

func (s *session) backward(samples address, rows int) {
	n := s.Network
	s.run("seed_loss", rows, s.deltas.plus(n.Output()), s.values.plus(n.Output()), n.Row, samples, s.labels, s.Group, s.Ranking, s.losses)
	for _, l := range slices.Backward(n.Layers) {
		s.run("layer_gradient", (l.InWidth+1)*l.OutWidth, s.gradient.plus(l.Weights), s.values.plus(l.In), s.deltas.plus(l.Out), n.Row, l.InWidth, l.OutWidth, rows)
		var gate address
		if l.AfterRelu {
			gate = s.values.plus(l.In)
		}
		if !l.First {
			s.run("layer_backward", rows*l.InWidth, s.deltas.plus(l.In), gate, s.deltas.plus(l.Out), n.Row, s.weights.plus(l.Weights), l.InWidth, l.OutWidth, -s.Stability/float32(rows))
		}
	}
	for side, in := range n.Inputs {
		if size := (in.Features + 1) * in.Width; size > 0 {
			s.run("pool_backward", rows*size, append(s.inputArguments(side, s.deltas, samples), s.shares)...)
			s.run("sum_rows", size, s.gradient.plus(in.Weights), s.shares, rows)
		}
	}
}

func (s *session) Epoch(order []int32, steps []mlp.Step) (loss float64, err error) {
	err = s.within(func() {
		s.clear(s.losses, 2*s.Batch)
		s.eachBatch(order, func(batch int, samples address, rows int) {
			s.forward(samples, rows)
			s.backward(samples, rows)
			step := steps[batch]
			s.run("adam", len(s.Network.Lower), s.weights, s.gradient, s.mean, s.square, s.lower, s.upper,
				step.Rate, step.MeanGain, step.SquareGain, step.Epsilon, float32(kernel.AdamTiny))
		})
		loss = floats.Sum(download[float64](s.gpu, s.losses, s.Batch)) / float64(len(order))
	})
	return loss, err
}

func (s *session) Predict(order []int32) (outputs []float32, err error) {
	err = s.within(func() {
		s.eachBatch(order, func(batch int, samples address, rows int) {
			s.forward(samples, rows)
			s.run("gather_outputs", rows, s.results.plus(batch*s.Batch), s.values.plus(s.Network.Output()), s.Network.Row)
		})
		outputs = download[float32](s.gpu, s.results, len(order))
	})
	return outputs, err
}

func (s *session) State() (state mlp.State, err error) {
	err = s.within(func() {
		size := len(s.Network.Lower)
		state = mlp.State{Weights: download[float32](s.gpu, s.weights, size), Mean: download[float32](s.gpu, s.mean, size), Square: download[float32](s.gpu, s.square, size)}
	})
	return state, err
}
