package cuda

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// These structs and constants mirror those of kernels.cu, field by field.

const blockThreads, weightsPerBlock = 128, 32

type side struct {
	data, start, blockOf                  address
	features, width, weights, out, shares int64
}

type layer struct{ in, inWidth, out, outWidth, weights, relu, afterRelu, computed int32 }

type product struct{ value, delta int32 }

type source [2]product

type slopes struct{ count, weights, direct, sums, gates, out int64 }

type step struct{ rate, meanGain, squareGain, epsilon, ramp, decay float32 }

type job struct {
	sides                                                [2]side
	layers                                               address
	slopes                                               slopes
	layerCount, row, output, outputs, mean, batch, group int64
	ranking, stability, tiny, slopeWeight, knee          float64
	labels, slopeLabels, kinds, lower, upper, sources    address
	weightCount                                          int64
	weights, means, squares, values, deltas, results     address
	losses, order, steps                                 address
	count                                                int64
	_                                                    [2]int64 // the kernels' own count of steps, from 0
}

func flag(set bool) int32 {
	if set {
		return 1
	}
	return 0
}

// moveIn copies a job and its data to the GPU.
func moveIn(g *gpu, given mlp.Job, state mlp.State) job {
	n := given.Network
	j := job{
		layerCount: int64(len(n.Layers)), row: int64(n.Row), output: int64(n.Output()), outputs: int64(n.Outputs), mean: int64(flag(n.Mean)),
		batch: int64(given.Batch), group: int64(given.Group), weightCount: int64(len(n.Lower)),
		ranking: float64(given.Ranking), stability: float64(given.Stability), tiny: kernel.AdamTiny,
		slopeWeight: float64(given.SlopeWeight), knee: mlp.Knee,
	}
	sources := slices.Repeat([]source{{{-1, -1}, {-1, -1}}}, len(n.Lower))
	for k, in := range n.Inputs {
		features := given.Samples.Sides[k]
		j.sides[k] = side{upload(g, features.Data), upload(g, features.Start), 0, int64(in.Features), int64(in.Width), int64(in.Weights), int64(in.Out), j.row}
		for i := range (in.Features + 1) * in.Width { // a row ends with its shares of these weights' gradients
			sources[in.Weights+i][0].delta = int32(j.row)
			j.row++
		}
	}
	var layers []layer
	for _, l := range n.Layers {
		layers = append(layers, layer{int32(l.In), int32(l.InWidth), int32(l.Out), int32(l.OutWidth), int32(l.Weights), flag(l.Relu), flag(l.AfterRelu), int32(l.Computed)})
		for i := range (l.InWidth + 1) * l.OutWidth {
			s := &sources[l.Weights+i][0]
			if s.delta = int32(l.Out + i%l.OutWidth); i < l.InWidth*l.OutWidth {
				s.value = int32(l.In + i/l.OutWidth)
			}
		}
	}
	if n.Sloped > 0 {
		j.slopes, j.slopeLabels = addSlopes(n, sources), upload(g, given.Slopes)
	}
	j.kinds = upload(g, given.LossOfEach())
	j.layers, j.sources = upload(g, layers), upload(g, sources)
	j.sides[0].blockOf, j.labels = upload(g, given.Samples.Decision), upload(g, given.Samples.Label)
	j.weights, j.means, j.squares = upload(g, state.Weights), upload(g, state.Mean), upload(g, state.Square)
	j.lower, j.upper = upload(g, n.Lower), upload(g, n.Upper)
	j.values, j.deltas, j.losses = zeros[float32](g, given.Batch*int(j.row)), zeros[float32](g, given.Batch*int(j.row)), zeros[float64](g, given.Batch)
	return j
}

// addSlopes gives a second source to each weight that the slopes read.
func addSlopes(n *mlp.Network, sources []source) slopes {
	s, stride := n.Slopes, n.Layers[1].OutWidth
	for i := range n.Sloped {
		sources[s.Direct+i*stride][1] = product{-1, int32(s.Out + i)}
		for h := range n.Head {
			sources[s.Weights+i*n.Head+h][1] = product{int32(s.Gates + h), int32(s.Out + i)}
		}
	}
	for h := range n.Head {
		sources[n.Layers[1].Weights+h*stride][1] = product{-1, int32(s.Gates + h)}
	}
	return slopes{int64(n.Sloped), int64(s.Weights), int64(s.Direct), int64(s.Sums), int64(s.Gates), int64(s.Out)}
}
