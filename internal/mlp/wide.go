package mlp

import "github.com/neur2ro-go/neur2ro/internal/platform/kernel"

// widePool pools items whose weights do not fit the registers. It lays out those of a whole chunk as one matrix.
type widePool struct {
	items, units, deltas []float32
	starts               [chunkRows + 1]int // each sample's first item; a repeated block has none
}

func newWidePool(in Input, items int) widePool {
	rows := items + 8
	return widePool{items: make([]float32, rows*in.stride()), units: make([]float32, rows*in.Width), deltas: make([]float32, rows*in.Width)}
}

func (w *worker) scale(items int) float32 {
	if w.Network.Mean {
		return 1 / float32(items)
	}
	return 1
}

func (w *worker) forwardWide(side int, samples []int32) {
	n, p := w.Network, &w.wide[side]
	in, count := n.Inputs[side], 0
	for r := range samples {
		for block := w.items[side][r]; len(block) > 0 && !w.repeats(side, samples, r); block = block[in.Features:] {
			item := p.items[count*in.stride():]
			item[copy(item, block[:in.Features])] = 1
			count++
		}
		p.starts[r+1] = count
	}
	w.product = kernel.Product{
		Rows: pad(count, 8), Columns: in.Width, Depth: in.Features + 1, C: p.units, CStride: in.Width,
		Start: w.zeros, A: p.items, ARow: in.stride(), AColumn: 1, B: w.state.Weights[in.Weights:], BStride: in.Width,
	}
	w.kernels.Multiply(&w.product)
	for r := range samples {
		pooled, items := w.values[r*n.Row+in.Out:][:in.Width], p.starts[r+1]-p.starts[r]
		if items == 0 {
			copy(pooled, w.values[(r-1)*n.Row+in.Out:])
			continue
		}
		clear(pooled)
		w.kernels.AddRows(pooled, p.units[p.starts[r]*in.Width:], in.Width, items)
		scale := w.scale(items)
		for h := range pooled {
			pooled[h] *= scale
		}
	}
}

func (w *worker) backwardWide(side int, samples []int32, gradient []float32) {
	n, p := w.Network, &w.wide[side]
	in := n.Inputs[side]
	pooled := func(r int) []float32 { return w.deltas[r*n.Row+in.Out:][:in.Width] }
	for r := len(samples) - 1; r > 0; r-- {
		if p.starts[r+1] == p.starts[r] {
			w.kernels.AddRows(pooled(r-1), pooled(r), n.Row, 1)
		}
	}
	for r := range samples { // in this order, each overwrites the padding of the one before
		first, items := p.starts[r]*in.Width, p.starts[r+1]-p.starts[r]
		if items == 0 {
			continue
		}
		w.wideScale[0] = w.scale(items)
		w.product = kernel.Product{
			Rows: pad(items, 8), Columns: in.Width, Depth: 1, C: p.deltas[first:], Gate: p.units[first:], CStride: in.Width, Floor: kernel.NoFloor,
			Start: w.zeros, A: w.wideScale[:], B: pooled(r),
		}
		w.kernels.Multiply(&w.product)
	}
	w.product = kernel.Product{
		Rows: in.stride(), Columns: in.Width, Depth: p.starts[len(samples)], C: gradient[in.Weights:], CStride: in.Width, Floor: kernel.NoFloor,
		Start: w.zeros, A: p.items, ARow: 1, AColumn: in.stride(), B: p.deltas, BStride: in.Width,
	}
	w.kernels.Multiply(&w.product)
}
