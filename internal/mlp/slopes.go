package mlp

import "github.com/neur2ro-go/neur2ro/internal/platform/kernel"

// The slopes of a shallow network's first output can be fitted too:
//
//	slopes = W·gates + S₀,   gates = open(u·W + b) ⊙ V₀,
//
// where open rises from 0 to 1 on a ramp around 0. A step there would give no sign of where its kink should move.

// Slopes says where those lie.
type Slopes struct {
	Weights, Direct  int // the first sloped input's row of W, and of S
	Sums, Gates, Out int // in a row: u·W + b, the gates and the slopes
}

// slopedWeights are a worker's copies, laid out for the products.
type slopedWeights struct{ w, v, s []float32 }

func (w *worker) transposeSloped() {
	n, own, weights := w.Network, &w.sloped, w.state.Weights
	width, last := pad(n.Sloped, 8), n.Layers[1]
	if own.w == nil {
		*own = slopedWeights{make([]float32, n.Head*width), make([]float32, n.Head), make([]float32, width)}
	}
	for i := range n.Sloped {
		own.s[i] = weights[n.Slopes.Direct+i*last.OutWidth]
		for h, weight := range weights[n.Slopes.Weights+i*n.Head:][:n.Head] {
			own.w[h*width+i] = weight
		}
	}
	for h := range own.v {
		own.v[h] = weights[last.Weights+h*last.OutWidth]
	}
}

// keepSums does the pending product of the hidden layer, and keeps what its ReLU cuts off.
func (w *worker) keepSums(rows int) {
	n := w.Network
	w.product.C = w.values[n.Slopes.Sums:]
	w.kernels.Multiply(&w.product)
	for r := range rows {
		active := w.values[r*n.Row:][:n.Head]
		for h, sum := range w.values[r*n.Row+n.Slopes.Sums:][:n.Head] {
			active[h] = max(sum, 0)
		}
	}
}

func opening(sum, steepness float32) float32 { return min(max(0.5+sum*steepness, 0), 1) }

func (w *worker) forwardSlopes(rows int, ramp float32) {
	n, width := w.Network, len(w.sloped.s)
	for r := range rows {
		gates := w.values[r*n.Row+n.Slopes.Gates:][:n.Head]
		for h, sum := range w.values[r*n.Row+n.Slopes.Sums:][:n.Head] {
			gates[h] = opening(sum, 1/ramp) * w.sloped.v[h]
		}
	}
	w.product = kernel.Product{
		Rows: pad(rows, 8), Columns: width, Depth: n.Head, C: w.values[n.Slopes.Out:], CStride: n.Row, Floor: kernel.NoFloor,
		Start: w.sloped.s, A: w.values[n.Slopes.Gates:], ARow: n.Row, AColumn: 1, B: w.sloped.w, BStride: width,
	}
	w.kernels.Multiply(&w.product)
}

func (w *worker) seedSlopes(samples []int32, batch int) (loss float64) {
	n, weight := w.Network, w.SlopeWeight/float32(batch)
	for r, sample := range samples {
		slopes, deltas := w.values[r*n.Row+n.Slopes.Out:][:n.Sloped], w.deltas[r*n.Row+n.Slopes.Out:][:n.Sloped]
		if w.Samples.Label[int(sample)*n.Outputs] == NoTarget {
			clear(deltas)
			continue
		}
		var sum float32
		for i, target := range w.Slopes[int(sample)*n.Sloped:][:n.Sloped] {
			own, slope := huber(slopes[i] - target)
			sum, deltas[i] = sum+own, weight*slope
		}
		loss += float64(w.SlopeWeight * sum)
	}
	return loss
}

// backwardGates follows the last layer. It adds the slopes' part to the gradient of V₀ and S₀, and to the hidden deltas.
func (w *worker) backwardGates(rows int, ramp float32, gradient []float32) {
	n, last := w.Network, w.Network.Layers[1]
	w.product = kernel.Product{
		Rows: pad(rows, 8), Columns: n.Head, Depth: n.Sloped, C: w.deltas[n.Slopes.Gates:], CStride: n.Row, Floor: kernel.NoFloor,
		Start: w.zeros, A: w.deltas[n.Slopes.Out:], ARow: n.Row, AColumn: 1, B: w.state.Weights[n.Slopes.Weights:], BStride: n.Head,
	}
	w.kernels.Multiply(&w.product)
	for r := range rows {
		hidden, gates := w.deltas[r*n.Row:][:n.Head], w.deltas[r*n.Row+n.Slopes.Gates:][:n.Head]
		for h, sum := range w.values[r*n.Row+n.Slopes.Sums:][:n.Head] {
			open := opening(sum, 1/ramp)
			if open > 0 && open < 1 {
				hidden[h] += gates[h] * w.sloped.v[h] / ramp
			}
			gates[h] *= open
		}
	}
	// The first row's values have served, and make room for the sums over the rows.
	sums := w.values[n.Slopes.Out:][:len(w.sloped.s)]
	clear(sums)
	w.kernels.AddRows(sums, w.deltas[n.Slopes.Out:], n.Row, rows)
	for i, sum := range sums[:n.Sloped] {
		gradient[n.Slopes.Direct+i*last.OutWidth] += sum
	}
	sums = w.values[n.Slopes.Sums:][:n.Head]
	clear(sums)
	w.kernels.AddRows(sums, w.deltas[n.Slopes.Gates:], n.Row, rows)
	for h, sum := range sums {
		gradient[last.Weights+h*last.OutWidth] += sum
	}
}

// backwardSlopes follows the first layer, and adds their part to the gradient of W. Its padding adds zeros.
func (w *worker) backwardSlopes(rows int, gradient []float32) {
	n, own := w.Network, gradient[w.Network.Slopes.Weights:]
	w.product = kernel.Product{
		Rows: len(w.sloped.s), Columns: n.Head, Depth: rows, C: own, CStride: n.Head, Floor: kernel.NoFloor,
		Start: own, StartStride: n.Head, A: w.deltas[n.Slopes.Out:], ARow: 1, AColumn: n.Row, B: w.values[n.Slopes.Gates:], BStride: n.Row,
	}
	w.kernels.Multiply(&w.product)
}
