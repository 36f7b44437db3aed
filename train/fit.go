package train

import (
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// fitter is one fit of the paper's network.
type fitter struct {
	course
	settings
	manifest dataset.Manifest
	mlp.Ends
}

func fitTowers(ctx context.Context, m dataset.Manifest, data *dataset.Part, work string, options Options, c clock) (*Result, error) {
	f, err := newFitter(m, data, options)
	if err != nil {
		return nil, err
	}
	return f.finish(ctx, work, c)
}

func newFitter(m dataset.Manifest, data *dataset.Part, options Options) (f *fitter, err error) {
	if f, err = openFitter(m, data, options); err != nil {
		return nil, err
	}
	paper := f.Recipe == PaperRecipe
	if f.Cost = (mlp.Scaling{Shift: []float32{0}, Factor: []float32{1}}); paper {
		scaleLabelsAsThePaper(m, data)
	} else {
		f.Cost = scalingOf(data.Label, 1, false)
		rescale(data.Label, f.Cost)
	}
	f.job = mlp.Job{Network: mlp.New(shapeOf(m, f.settings)), Samples: &data.Samples, Batch: batchSize, Group: groupSize, Ranking: float32(f.ranking), Stability: float32(f.stability)}
	if paper {
		f.job.Group = 1
	}
	return f, f.begin(data)
}

// openFitter scales the data's features in place.
func openFitter(m dataset.Manifest, data *dataset.Part, options Options) (f *fitter, err error) {
	f = &fitter{manifest: m}
	if f.Options, err = options.forData(m); err != nil {
		return nil, err
	}
	if f.settings, err = settingsOf(m, f.Tuning); err != nil {
		return nil, err
	}
	f.fingerprint = crc32.ChecksumIEEE(fmt.Append(nil, m, f.towerSettings, f.Seed, f.Epochs, data.Label))
	if m.Meeting > 0 {
		data.Sides[1] = data.Met(m.Meeting)
	}
	for side := range data.Sides {
		f.Features[side] = scalingOf(data.Sides[side].Data, data.Sides[side].Features, f.Recipe == PaperRecipe)
		if side == 0 && m.HasItems() { // the network need not learn the first stage's certain cost
			f.Features[0].Factor[items.CostFeature], f.Added = 0, []int{items.CostFeature}
		}
		rescale(data.Sides[side].Data, f.Features[side])
	}
	return f, nil
}

// begin follows the making of the job.
func (f *fitter) begin(data *dataset.Part) error {
	f.step = func(progress float64, t int) mlp.Step { return mlp.NewStep(f.rateAt(f.Recipe, progress), t) }
	f.absolute = func(sample int32, outputs []float32) (float32, bool) {
		target := f.job.Samples.Label[int(sample)*f.job.Network.Outputs]
		return abs(outputs[0] - target), target != mlp.NoTarget
	}
	rng := rand.New(rand.NewPCG(f.Seed, 0))
	f.State = f.job.Network.Initial(rng)
	if f.training, f.validation = splitSamples(data, f.Recipe == PaperRecipe, rng); len(f.validation) == 0 {
		return fault.Inputf("the samples are all of one decision, so none is left to validate on")
	}
	return nil
}

func (f *fitter) finish(ctx context.Context, work string, c clock) (*Result, error) {
	f.clock = c.share(1)
	if err := f.run(ctx, work, checkpointName); err != nil {
		return nil, err
	}
	return &Result{Model: f.export(), Curve: f.curve, Best: f.bestEpoch(), Labels: len(f.job.Samples.Decision)}, nil
}

func (f *fitter) export() *onnxio.Model {
	model, m := f.job.Network.Export(f.best, f.Ends), f.manifest
	describe(model, m, map[string]any{
		"seed": f.Seed, "device": f.Device.Name(), "labels": len(f.job.Samples.Decision), "epochs": len(f.curve),
		"validation_mae": f.bestOfCurve().ValidationMAE,
		"settings":       fmt.Sprintf("worst_share=%g ranking=%g stability=%g concave=%g rounds=%g rate=%g", m.WorstShare, f.ranking, f.stability, f.concave, f.rounds, f.rate),
	})
	return model
}
