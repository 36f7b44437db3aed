package train

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
)

// A model of items is the paper's network, with x and ξ meeting in each item. It learns the cost less that which x is
// certain to have. Where some samples have no plan, a second output learns the odds of that.

// By default a fit sees about itemSamples, in a number of epochs within these limits.
const itemSamples, leastItemEpochs, mostItemEpochs = 12_000_000, 10, 200

// leastRisk is the share of samples without a plan from which that is learned. Mixing alone causes a few.
const leastRisk = 0.005

func fitItems(ctx context.Context, m dataset.Manifest, data *dataset.Part, work string, options Options, c clock) (*Result, error) {
	var costs []float32
	for sample, label := range data.Labels {
		if data.Label[sample] -= certainCost(m, data, sample); label != dataset.NoPlan {
			costs = append(costs, data.Label[sample])
		}
	}
	if costs == nil {
		return nil, fault.Inputf("0 of %d samples have a plan, which is %w; are any decisions feasible?", len(data.Label), errTooFew)
	}
	options.Epochs = cmp.Or(options.Epochs, min(max(itemSamples/len(data.Label), leastItemEpochs), mostItemEpochs))
	f, err := openFitter(m, data, options)
	if err != nil {
		return nil, err
	}
	f.Cost = standardising(costs, 1)
	rescale(data.Label, f.Cost)
	for sample, label := range data.Labels {
		if label == dataset.NoPlan {
			data.Label[sample] = mlp.NoTarget
		}
	}
	shape := mlp.Shape{Features: [2]int{data.Sides[0].Features, data.Sides[1].Features}, Meeting: m.Meeting, Mean: true, Biases: true}
	shape.Item, shape.Tower, shape.Head = [2]int{(int(f.hidden) + 15) / 16 * 16, 32}, [2]int{16, 8}, 16
	samples := data.Samples
	if float64(len(data.Label)-len(costs)) >= leastRisk*float64(len(data.Label)) {
		shape.Outputs, f.Further, samples.Label = 2, []string{surrogate.RiskOutput}, withRisks(data)
	}
	f.job = mlp.Job{Network: mlp.New(shape), Samples: &samples, Batch: batchSize, Group: scenariosPerStep, Ranking: float32(f.ranking), Stability: float32(f.stability)}
	f.job.Losses = []mlp.Loss{mlp.Huber, mlp.Logistic}[:f.job.Network.Outputs]
	if err := f.begin(data); err != nil {
		return nil, err
	}
	result, err := f.finish(ctx, work, c)
	if err == nil {
		result.Planned = countOf(data.Labels, dataset.Planned)
		result.Model.Metadata["neur2ro.settings"] = fmt.Sprintf("hidden=%g ranking=%g stability=%g rate=%g", f.hidden, f.ranking, f.stability, f.rate)
	}
	return result, err
}

// certainCost is what the export adds again. A certain offset is left out for good, since it moves no decision.
func certainCost(m dataset.Manifest, data *dataset.Part, sample int) (cost float32) {
	if m.FixedFirstCost {
		return data.FirstCost[sample]
	}
	block := data.Sides[0].Block(data.Decision[sample])
	for item := range slices.Chunk(block, m.Columns[0]) {
		cost += item[items.CostFeature]
	}
	return cost / float32(len(block)/m.Columns[0])
}

func withRisks(data *dataset.Part) (targets []float32) {
	for sample, cost := range data.Label {
		if data.Labels[sample] == dataset.NoPlan {
			targets = append(targets, cost, 1)
		} else {
			targets = append(targets, cost, 0)
		}
	}
	return targets
}

func countOf(labels []dataset.Label, wanted dataset.Label) (count int) {
	for _, label := range labels {
		if label == wanted {
			count++
		}
	}
	return count
}
