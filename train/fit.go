package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// fitter is one fit of the paper's network.
type fitter struct {
	Options
	settings
	checkpoint
	clock                clock
	manifest             dataset.Manifest
	job                  mlp.Job
	features             [2]mlp.Scaling
	label                mlp.Scaling
	training, validation [][]int32
	fingerprint          uint32
}

func fitTowers(ctx context.Context, m dataset.Manifest, data *dataset.Part, work string, options Options, c clock) (*Result, error) {
	f, err := newFitter(m, data, options)
	if err != nil {
		return nil, err
	}
	f.clock = c.share(1)
	path := ""
	if work != "" {
		path = filepath.Join(work, "checkpoint.npz")
		if err := cmp.Or(os.MkdirAll(work, 0o755), f.load(path, f.fingerprint)); err != nil {
			return nil, err
		}
	}
	if err := f.run(ctx, path); err != nil {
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
	rng := rand.New(rand.NewPCG(f.Seed, 0))
	f.State = f.job.Network.Initial(rng)
	if f.training, f.validation = splitSamples(data, paper, rng); len(f.validation) == 0 {
		return nil, fault.Inputf("the samples are all of one decision, so none is left to validate on")
	}
	return f, nil
}

const checkpointEvery = time.Second

func (f *fitter) run(ctx context.Context, path string) (err error) {
	session, err := f.Device.Open(f.job, f.State)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, session.Close()) }()
	var order []int32
	held, saved := arrange(nil, f.validation, f.job.Group, nil), time.Now()
	finished := func() bool { return len(f.curve) >= f.Epochs || len(f.curve) > 0 && f.clock.isOver() }
	for !finished() && ctx.Err() == nil {
		order = arrange(order, f.training, f.job.Group, rand.New(rand.NewPCG(f.Seed, uint64(len(f.curve)+1))))
		if f.clock.isOver() { // a model needs one step
			order, held = order[:min(len(order), batchSize)], held[:min(len(held), batchSize)]
		}
		if err := f.epoch(session, order, held); err != nil {
			return err
		}
		if path != "" && time.Since(saved) > checkpointEvery {
			if err := f.save(path, f.fingerprint); err != nil {
				return err
			}
			saved = time.Now()
		}
		f.OnProgress(Progress{"fit", len(f.curve), f.Epochs, f.curve[len(f.curve)-1]})
	}
	if path != "" && len(f.curve) > 0 {
		err = f.save(path, f.fingerprint)
	}
	if !finished() {
		return cmp.Or(err, ctx.Err())
	}
	return err
}

func (f *fitter) epoch(session mlp.Session, order, held []int32) error {
	steps := make([]mlp.Step, (len(order)+batchSize-1)/batchSize)
	for i := range steps {
		t := len(f.curve)*len(steps) + i
		progress := max(float64(t)/float64(f.Epochs*len(steps)), f.clock.progress())
		steps[i] = mlp.NewStep(f.rateAt(f.Recipe, progress), t+1)
	}
	loss, err := session.Epoch(order, steps)
	if err != nil {
		return err
	}
	outputs, err := session.Predict(held)
	if err != nil {
		return err
	}
	if f.State, err = session.State(); err != nil {
		return err
	}
	epoch := f.validate(held, outputs)
	if epoch.TrainingLoss = float32(loss); !(epoch.TrainingLoss+epoch.ValidationLoss < math.MaxFloat32) {
		return fmt.Errorf("training diverged in epoch %d; lower the setting rate", len(f.curve)+1)
	}
	if f.curve = append(f.curve, epoch); f.bestEpoch() == len(f.curve)-1 {
		f.best = f.Weights
	}
	return nil
}

func (f *fitter) validate(held []int32, outputs []float32) Epoch {
	var loss, absolute float64
	for first := 0; first < len(held); first += f.job.Group {
		var sum, squares float64
		for k := first; k < first+f.job.Group; k++ {
			e := float64(outputs[k] - f.job.Samples.Label[held[k]])
			sum, squares, absolute = sum+e, squares+e*e, absolute+math.Abs(e)
		}
		shared := sum * sum / float64(f.job.Group)
		loss += shared + f.ranking*(squares-shared)
	}
	return Epoch{ValidationLoss: float32(loss / float64(len(held))), ValidationMAE: float32(absolute / float64(len(held)))}
}

// bestEpoch goes by the MAE in the paper's recipe, and by the loss in ours.
func (f *fitter) bestEpoch() int {
	return slices.Index(f.curve, slices.MinFunc(f.curve, func(a, b Epoch) int {
		if f.Recipe == PaperRecipe {
			return cmp.Compare(a.ValidationMAE, b.ValidationMAE)
		}
		return cmp.Compare(a.ValidationLoss, b.ValidationLoss)
	}))
}

func (f *fitter) export() *onnxio.Model {
	model, m := f.job.Network.Export(f.best, f.features, f.label), f.manifest
	describe(model, m, map[string]any{
		"seed": f.Seed, "device": f.Device.Name(), "labels": len(f.job.Samples.Label), "epochs": len(f.curve),
		"validation_mae": f.curve[f.bestEpoch()].ValidationMAE,
		"settings":       fmt.Sprintf("worst_share=%g ranking=%g stability=%g concave=%g rounds=%g rate=%g", m.WorstShare, f.ranking, f.stability, f.concave, f.rounds, f.rate),
	})
	return model
}
