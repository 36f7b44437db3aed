package mlp

import "math"

// Loss is a measure of an output's error.
type Loss int32

// The losses.
const (
	Squared  Loss = iota
	Huber         // the square up to [Knee], and beyond that the size
	Logistic      // of log-odds against a probability; it is not ranked
)

// Knee keeps a shortage, which can cost a hundred times the difference between two ordinary scenarios, from ruling a fit.
const Knee = 0.1

// LossOfEach lists the loss of each output.
func (j Job) LossOfEach() []Loss {
	if j.Losses == nil {
		return make([]Loss, j.Network.Outputs)
	}
	return j.Losses
}

// at returns the loss, and its derivative by the output.
func (l Loss) at(output, target float32) (loss, slope float32) {
	switch err := output - target; l {
	case Squared:
		return err * err, 2 * err
	case Huber:
		return huber(err)
	}
	z := float64(output)
	small := math.Exp(-math.Abs(z))
	chance := 1 / (1 + small)
	if z < 0 {
		chance = 1 - chance
	}
	return float32(max(z, 0) + math.Log1p(small) - z*float64(target)), float32(chance) - target
}

func huber(err float32) (loss, slope float32) {
	if slope = err * (1 / Knee); slope > 1 {
		slope = 1
	} else if slope < -1 {
		slope = -1
	}
	return slope * (err - slope*(Knee/2)), slope
}

// seed sets the derivative of the loss by each output.
func (w *worker) seed(samples []int32, batch int) (loss float64) {
	n, plain := w.Network, 0
	if w.Losses[0] != Logistic {
		plain = 1
		for first := 0; first < len(samples); first += w.Group {
			loss += w.seedRanked(first, samples[first:min(first+w.Group, len(samples))], float32(batch))
		}
	}
	for r, sample := range samples {
		at, targets := r*n.Row+n.Output(), w.Samples.Label[int(sample)*n.Outputs:]
		for o := plain; o < n.Outputs; o++ {
			var own, slope float32
			if targets[o] != NoTarget {
				own, slope = w.Losses[o].at(w.values[at+o], targets[o])
			}
			loss, w.deltas[at+o] = loss+float64(own), slope/float32(batch)
		}
	}
	return loss
}

// seedRanked takes the first output of one group. The error that it shares does not change which sample is worst.
func (w *worker) seedRanked(first int, group []int32, batch float32) (loss float64) {
	var errors [chunkRows]float32
	var places [chunkRows]int
	n, kind, count := w.Network, w.Losses[0], 0
	for k, sample := range group {
		at := (first+k)*n.Row + n.Output()
		if target := w.Samples.Label[int(sample)*n.Outputs]; target != NoTarget {
			errors[count], places[count] = w.values[at]-target, at
			count++
		}
		w.deltas[at] = 0
	}
	var mean, pull float32
	for _, err := range errors[:count] {
		mean += err / float32(count)
	}
	for k := 0; k < count && kind != Squared; k++ { // the slopes of squares sum to 0
		_, slope := kind.at(errors[k], mean)
		pull += slope / float32(count)
	}
	shared, sharedSlope := kind.at(mean, 0)
	for k, err := range errors[:count] {
		apart, slope := kind.at(err, mean)
		w.deltas[places[k]] = (sharedSlope + w.Ranking*(slope-pull)) / batch
		loss += float64(shared + w.Ranking*apart)
	}
	return loss
}
