package train

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
)

// losses sums over samples.
type losses struct {
	loss, samples    float64
	absolute, solved float64 // the error of the cost, where the true one is known
}

func (l *losses) mean() float32 { return float32(l.loss / l.samples) }

// huber returns the loss of an error, and its derivative.
func huber(err float32) (loss, derivative float32) {
	derivative = min(max(err/errorKnee, -1), 1)
	return derivative * (err - derivative*errorKnee/2), derivative
}

// logistic returns the loss of log-odds against a probability, and its derivative.
func logistic(odds, truth float32) (loss, derivative float32) {
	z := float64(odds)
	small := math.Exp(-math.Abs(z))
	chance := 1 / (1 + small)
	if z < 0 {
		chance = 1 - chance
	}
	return float32(max(z, 0) + math.Log1p(small) - z*float64(truth)), float32(chance) - truth
}

// run takes a batch forward, adds up its loss, and sets the loss's derivatives.
func (r *rater) run(batch []int32, sum *losses) {
	n := r.network
	for row, sample := range batch {
		in := n.In.Row(row)
		r.rawTerms(sample, in)
		rescale(in[:len(r.Terms)], r.terms)
		copy(in[len(r.Terms):], r.components[r.day(sample)])
	}
	n.Forward()
	n.OutDelta.Clear()
	n.SlopesDelta.Clear()
	for first := 0; first < len(batch); first += groupSize {
		sum.loss += float64(r.rankingLoss(first, batch[first:first+groupSize]))
	}
	for row, sample := range batch {
		sum.loss += float64(r.sampleLoss(row, sample))
		if out := n.Out.Row(row); r.data.Labels[sample] == dataset.Solved {
			sum.absolute += float64(abs(out[relaxedOutput] + r.correction(out) - r.scaled(r.data.Label, sample)))
			sum.solved++
		}
	}
	sum.samples += float64(len(batch))
}

func (r *rater) scaled(cost []float32, sample int32) float32 {
	return (r.learned(cost, sample) - r.shift) / r.unit
}

// rankingLoss is that of the relaxed costs of one decision. The error that they share counts least, since it does not
// change which is worst.
func (r *rater) rankingLoss(first int, group []int32) (total float32) {
	var errors [groupSize]float32
	var rows []int
	var shared, sum float32
	for k, sample := range group {
		if r.data.Labels[sample] != dataset.NoPlan {
			errors[k] = r.network.Out.Row(first + k)[relaxedOutput] - r.scaled(r.data.RelaxedCost, sample)
			rows, shared = append(rows, k), shared+errors[k]
		}
	}
	count, weight := float32(len(rows)), float32(r.ranking)
	for _, k := range rows {
		loss, derivative := huber(errors[k] - shared/count)
		total, sum = total+weight*loss, sum+weight*derivative
		r.network.OutDelta.Row(first + k)[relaxedOutput] = weight * derivative
	}
	for _, k := range rows {
		loss, derivative := huber(shared / count)
		total += loss
		r.network.OutDelta.Row(first + k)[relaxedOutput] += derivative - sum/count
	}
	return total
}

// sampleLoss is that of the risk, the correction and the slopes.
func (r *rater) sampleLoss(row int, sample int32) (total float32) {
	n, label := r.network, r.data.Labels[sample]
	out, delta := n.Out.Row(row), n.OutDelta.Row(row)
	if label == dataset.NoPlan {
		total, delta[riskOutput] = logistic(out[riskOutput], 1)
		return total
	}
	if r.canFail {
		total, delta[riskOutput] = logistic(out[riskOutput], 0)
	}
	if r.corrects && label == dataset.Solved {
		loss, derivative := huber(out[correctionOutput] - (r.data.Label[sample]-r.data.RelaxedCost[sample])/r.unit)
		total, delta[correctionOutput] = total+loss, derivative
	}
	if !r.Slopes {
		return total
	}
	weight, slopes, slopesDelta := float32(r.slopes), n.Slopes.Row(row), n.SlopesDelta.Row(row)
	for column, slope := range r.data.Slopes[int(sample)*len(r.Terms):][:len(r.Terms)] {
		loss, derivative := huber(slopes[column] - slope/(r.terms.Factor[column]*r.unit))
		total, slopesDelta[column] = total+weight*loss, weight*derivative
	}
	return total
}
