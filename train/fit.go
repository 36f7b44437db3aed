package train

import (
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// fitter is one fit of the paper's network.
type fitter struct {
	course
	settings
	manifest dataset.Manifest
	features [2]mlp.Scaling
	label    mlp.Scaling
}

func fitTowers(ctx context.Context, m dataset.Manifest, data *dataset.Part, work string, options Options, c clock) (*Result, error) {
	f, err := newFitter(m, data, options)
	if err != nil {
		return nil, err
	}
	f.clock = c.share(1)
	if err := f.run(ctx, work, checkpointName); err != nil {
		return nil, err
	}
	return &Result{Model: f.export(), Curve: f.curve, Best: f.bestEpoch(), Labels: len(data.Label)}, nil
}

func newFitter(m dataset.Manifest, data *dataset.Part, options Options) (f *fitter, err error) {
	f = &fitter{manifest: m}
	if f.Options, err = options.forData(m); err != nil {
		return nil, err
	}
	if f.settings, err = settingsOf(m, f.Tuning); err != nil {
		return nil, err
	}
	paper := f.Recipe == PaperRecipe
	if m.Features != "" && max(m.Columns[0], m.Columns[1]+mlp.MetColumns(m.Meeting)) > kernel.MaxPoolFeatures {
		return nil, fault.Inputf("the trainer takes at most %d features for each item", kernel.MaxPoolFeatures)
	}
	f.fingerprint = crc32.ChecksumIEEE(fmt.Append(nil, m, f.towerSettings, f.Seed, f.Epochs, data.Label))
	if m.Meeting > 0 {
		data.Sides[1] = data.Met(m.Meeting)
	}
	for side := range data.Sides {
		f.features[side] = scalingOf(data.Sides[side].Data, data.Sides[side].Features, paper)
		rescale(data.Sides[side].Data, f.features[side])
	}
	if f.label = (mlp.Scaling{Shift: []float32{0}, Factor: []float32{1}}); paper {
		scaleLabelsAsThePaper(m, data)
	} else {
		f.label = scalingOf(data.Label, 1, false)
		rescale(data.Label, f.label)
	}
	f.job = mlp.Job{Network: mlp.New(shapeOf(m, f.settings)), Samples: &data.Samples, Batch: batchSize, Group: groupSize, Ranking: float32(f.ranking), Stability: float32(f.stability)}
	if paper {
		f.job.Group = 1
	}
	f.step = func(progress float64, t int) mlp.Step { return mlp.NewStep(f.rateAt(f.Recipe, progress), t) }
	f.absolute = func(sample int32, outputs []float32) (float32, bool) {
		return abs(outputs[0] - data.Label[sample]), true
	}
	rng := rand.New(rand.NewPCG(f.Seed, 0))
	f.State = f.job.Network.Initial(rng)
	if f.training, f.validation = splitSamples(data, paper, rng); len(f.validation) == 0 {
		return nil, fault.Inputf("the samples are all of one decision, so none is left to validate on")
	}
	return f, nil
}

func (f *fitter) export() *onnxio.Model {
	model, m := f.job.Network.Export(f.best, f.features, f.label), f.manifest
	describe(model, m, map[string]any{
		"seed": f.Seed, "device": f.Device.Name(), "labels": len(f.job.Samples.Label), "epochs": len(f.curve),
		"validation_mae": f.bestOfCurve().ValidationMAE,
		"settings":       fmt.Sprintf("worst_share=%g ranking=%g stability=%g concave=%g rounds=%g rate=%g", m.WorstShare, f.ranking, f.stability, f.concave, f.rounds, f.rate),
	})
	return model
}
