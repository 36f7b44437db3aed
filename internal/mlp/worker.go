package mlp

import "github.com/neur2ro-go/neur2ro/internal/platform/kernel"

// worker is one thread's memory for the forward and backward pass of a chunk.
type worker struct {
	*cpu
	values, deltas []float32 // a row for each sample
	zeros          []float32
	items          [2][chunkRows + lookAhead][]float32
	masks          [2][chunkRows][]byte
	wide           [2]widePool
	wideScale      [1]float32
	sloped         slopedWeights
	transposed     []float32
	transposedAt   int // the step whose weights those are

	// Arguments of kernels live here, since an interface call would move them to the heap.
	product kernel.Product
	pool    kernel.Pool
	adam    kernel.AdamState
}

// lookAhead is how many samples ahead features are fetched; they lie all over memory.
const lookAhead = 2

func newWorker(c *cpu) *worker {
	n := c.Network
	w := &worker{cpu: c, values: make([]float32, chunkRows*n.Row), deltas: make([]float32, chunkRows*n.Row), zeros: make([]float32, n.Row), transposed: make([]float32, len(n.Lower))}
	for side, data := range c.Samples.Sides {
		items := int32(0)
		for i := 1; i < len(data.Start); i++ {
			items = max(items, data.Start[i]-data.Start[i-1])
		}
		if !n.Flat && n.Inputs[side].isWide() {
			w.wide[side] = newWidePool(n.Inputs[side], chunkRows*int(items))
		}
		for r := range chunkRows {
			w.masks[side][r] = make([]byte, int(items)*n.Inputs[side].Width/8)
		}
	}
	return w
}

func (w *worker) block(side int, sample int32) int32 {
	if side == 0 {
		return w.Samples.Decision[sample]
	}
	return sample
}

// repeats reports whether a row has the same block as the one before, as the samples of one decision do.
func (w *worker) repeats(side int, samples []int32, r int) bool {
	return r > 0 && w.block(side, samples[r]) == w.block(side, samples[r-1])
}

func (w *worker) preparePool(side, r int, rows, weights []float32) *kernel.Pool {
	in := &w.Network.Inputs[side]
	w.pool = kernel.Pool{
		Features: in.Features, Items: w.items[side][r], Next: w.items[side][r+lookAhead], Weights: weights[in.Weights:],
		Units: rows[r*w.Network.Row+in.Out:][:in.Width], Masks: w.masks[side][r], Scale: 1,
	}
	if w.Network.Mean {
		w.pool.Scale = float32(in.Features) / float32(len(w.pool.Items))
	}
	return &w.pool
}

func (w *worker) forward(samples []int32) {
	n, weights := w.Network, w.state.Weights
	for side, in := range n.Inputs {
		for r, sample := range samples { // in a loop of their own, these cache misses overlap
			w.items[side][r] = w.Samples.Sides[side].Block(w.block(side, sample))
		}
		if !n.Flat && in.isWide() {
			w.forwardWide(side, samples)
			continue
		}
		for r := range samples {
			switch row := w.values[r*n.Row+in.Out:]; {
			case n.Flat:
				copy(row, w.items[side][r])
			case w.repeats(side, samples, r):
				copy(row[:in.Width], w.values[(r-1)*n.Row+in.Out:])
			default:
				w.kernels.PoolForward(w.preparePool(side, r, w.values, weights))
			}
		}
	}
	for i := range n.Layers {
		l := &n.Layers[i]
		w.product = kernel.Product{
			Rows: pad(len(samples), 8), Columns: l.OutWidth, Depth: l.Inputs, C: w.values[l.Out:], CStride: n.Row, Floor: kernel.NoFloor,
			Start: weights[l.bias():], A: w.values[l.In:], ARow: n.Row, AColumn: 1, B: weights[l.Weights:], BStride: l.OutWidth,
		}
		if l.Relu && n.Sloped > 0 {
			w.keepSums(len(samples))
			continue
		}
		if l.Relu {
			w.product.Floor = 0
		}
		w.kernels.Multiply(&w.product)
	}
}

// learn writes a chunk's share of the batch's gradient, and returns the chunk's loss.
func (w *worker) learn(number int, step Step, samples []int32, batch int, gradient []float32) (loss float64) {
	if len(samples) == 0 {
		clear(gradient)
		return 0
	}
	if w.transposedAt != number {
		w.transpose()
		w.transposedAt = number
	}
	w.forward(samples)
	loss = w.seed(samples, batch)
	n := w.Network
	if n.Sloped > 0 {
		w.forwardSlopes(len(samples), step.Ramp)
		loss += w.seedSlopes(samples, batch)
	}
	if step.MeanGain == 0 {
		return loss
	}
	for i := len(n.Layers) - 1; i >= 0; i-- {
		if w.backward(&n.Layers[i], len(samples), -w.Stability/float32(batch), gradient); i == 1 && n.Sloped > 0 {
			w.backwardGates(len(samples), step.Ramp, gradient)
		}
	}
	if n.Sloped > 0 {
		w.backwardSlopes(len(samples), gradient)
	}
	if !n.Flat {
		w.backwardPools(samples, gradient)
	}
	return loss
}

func (w *worker) transpose() {
	for _, l := range w.Network.Layers {
		from, to := w.state.Weights[l.Weights:], w.transposed[l.Weights:]
		for i := 0; i < min(l.Inputs, l.Computed); i++ {
			for j, weight := range from[i*l.OutWidth:][:l.Outputs] {
				to[j*l.Computed+i] = weight
			}
		}
	}
	if w.Network.Sloped > 0 {
		w.transposeSloped()
	}
}

func (w *worker) backward(l *Layer, rows int, penalty float32, gradient []float32) {
	row, deltas := w.Network.Row, w.deltas[l.Out:]
	w.product = kernel.Product{
		Rows: l.InWidth, Columns: l.OutWidth, Depth: rows, C: gradient[l.Weights:], CStride: l.OutWidth, Floor: kernel.NoFloor,
		Start: w.zeros, A: w.values[l.In:], ARow: 1, AColumn: row, B: deltas, BStride: row,
	}
	w.kernels.Multiply(&w.product)
	bias := gradient[l.bias():][:l.OutWidth]
	clear(bias)
	if w.kernels.AddRows(bias, deltas, row, rows); l.Computed == 0 {
		return
	}
	w.product = kernel.Product{
		Rows: pad(rows, 8), Columns: l.Computed, Depth: l.Outputs, C: w.deltas[l.In:], CStride: row, Floor: kernel.NoFloor,
		Start: w.zeros, A: deltas, ARow: row, AColumn: 1, B: w.transposed[l.Weights:], BStride: l.Computed, Closed: penalty,
	}
	if l.AfterRelu {
		w.product.Gate = w.values[l.In:]
	}
	w.kernels.Multiply(&w.product)
}

func (w *worker) backwardPools(samples []int32, gradient []float32) {
	row := w.Network.Row
	for side, in := range w.Network.Inputs {
		if in.isWide() {
			w.backwardWide(side, samples, gradient)
			continue
		}
		clear(gradient[in.Weights:][:(in.Features+1)*in.Width])
		for r := len(samples) - 1; r >= 0; r-- {
			if w.repeats(side, samples, r) {
				w.kernels.AddRows(w.deltas[(r-1)*row+in.Out:][:in.Width], w.deltas[r*row+in.Out:], row, 1)
			} else {
				w.kernels.PoolBackward(w.preparePool(side, r, w.deltas, gradient))
			}
		}
	}
}
