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
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Result is a fitted model.
type Result struct {
	Model        *onnxio.Model // with the recipe, the seed and the validation error in its metadata
	Curve        []Epoch
	Best         int // the epoch whose weights the model has, counted from 0
	Labels       int
	MissingParts int // of the data set, in none of the folders
}

// Fit trains on data that [Collect] stored; the folders may be shards. If work names a folder, a
// checkpoint is kept there, and a second call resumes from it.
func Fit(ctx context.Context, data []string, work string, options Options) (*Result, error) {
	if len(data) == 0 {
		return nil, fault.Inputf("no training data were given")
	}
	if options.Tuning["rounds"] > 0 || options.Instances+options.Decisions+options.Scenarios > 0 {
		return nil, fault.Inputf("stored data can be neither sampled again nor extended by rounds; fit the family or the problem for that")
	}
	return fitRound(ctx, data, nil, work, options)
}

// Run collects into the folder work, and then fits. A second call resumes the first.
func Run(ctx context.Context, source Source, work string, options Options) (*Result, error) {
	options.Shard, options.Shards = 0, 0
	c, err := newCollection(ctx, source, options)
	if err != nil {
		return nil, err
	}
	s, err := settingsOf(c.manifest, c.Tuning)
	if err != nil {
		return nil, err
	}
	var dirs []string
	for round := 0; ; round++ {
		dirs = append(dirs, filepath.Join(work, fmt.Sprint("round-", round)))
		if err := c.run(ctx, dirs[round]); err != nil {
			return nil, err
		}
		result, err := fitRound(ctx, dirs[:1], dirs[1:], dirs[round], options)
		if err != nil || round == int(s.rounds) {
			return result, err
		}
		if c.network = result.Model; round == 0 {
			c.manifest.Instances = max(c.manifest.Instances/4, 1)
			c.manifest.Parts = min(c.manifest.Parts, c.manifest.Instances)
		}
	}
}

// fitter is one fit.
type fitter struct {
	Options
	settings
	checkpoint
	manifest             dataset.Manifest
	job                  mlp.Job
	features             [2]mlp.Scaling
	label                mlp.Scaling
	training, validation [][]int32
	fingerprint          uint32
}

func fitRound(ctx context.Context, shards, extra []string, work string, options Options) (*Result, error) {
	manifest, data, missing, err := dataset.Load(shards...)
	if err != nil {
		return nil, err
	}
	for _, dir := range extra {
		_, more, _, err := dataset.Load(dir)
		if err != nil {
			return nil, err
		}
		data.Append(more)
	}
	f, err := newFitter(manifest, data, options)
	if err != nil {
		return nil, fault.Attribute(shards[0], err)
	}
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
	return &Result{f.export(), f.curve, f.bestEpoch(), len(data.Label), missing}, nil
}

func newFitter(m dataset.Manifest, data *dataset.Part, options Options) (f *fitter, err error) {
	if options.Recipe != "" && string(options.Recipe) != m.Recipe {
		return nil, fault.Inputf("these data were collected with the recipe %s, not %s", m.Recipe, options.Recipe)
	}
	f, options.Recipe = &fitter{manifest: m}, Recipe(m.Recipe)
	if f.Options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	if f.settings, err = settingsOf(m, f.Tuning); err != nil {
		return nil, err
	}
	paper := f.Recipe == PaperRecipe
	if len(data.Instance) < 2 || len(data.Label) < 2 {
		return nil, fault.Inputf("%d labels of %d decisions are too few to fit; are any decisions feasible?", len(data.Label), len(data.Instance))
	}
	if m.Features != "" && max(m.Columns[0], m.Columns[1]) > kernel.MaxPoolFeatures {
		return nil, fault.Inputf("the trainer takes at most %d features for each item", kernel.MaxPoolFeatures)
	}
	f.Seed, f.Epochs = cmp.Or(f.Seed, m.Seed), cmp.Or(f.Epochs, defaultEpochs(m))
	f.fingerprint = crc32.ChecksumIEEE(fmt.Append(nil, m, f.settings, f.Seed, f.Epochs, data.Label))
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
	for len(f.curve) < f.Epochs && ctx.Err() == nil {
		order = arrange(order, f.training, f.job.Group, rand.New(rand.NewPCG(f.Seed, uint64(len(f.curve)+1))))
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
	if len(f.curve) < f.Epochs {
		return cmp.Or(err, ctx.Err())
	}
	return err
}

func (f *fitter) epoch(session mlp.Session, order, held []int32) error {
	steps := make([]mlp.Step, (len(order)+batchSize-1)/batchSize)
	for i := range steps {
		t := len(f.curve)*len(steps) + i
		steps[i] = mlp.NewStep(f.rateAt(f.Recipe, float64(t)/float64(f.Epochs*len(steps))), t+1)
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
	for key, value := range map[string]any{
		surrogate.FormatKey: surrogate.Format, surrogate.FamilyKey: m.Family, surrogate.FeaturesKey: m.Features,
		"neur2ro.recipe": m.Recipe, "neur2ro.seed": f.Seed, "neur2ro.data_seed": m.Seed, "neur2ro.source": m.Source, "neur2ro.device": f.Device.Name(),
		"neur2ro.labels": len(f.job.Samples.Label), "neur2ro.epochs": f.Epochs, "neur2ro.validation_mae": f.curve[f.bestEpoch()].ValidationMAE,
		"neur2ro.settings": fmt.Sprintf("worst_share=%g ranking=%g stability=%g concave=%g rounds=%g rate=%g", m.WorstShare, f.ranking, f.stability, f.concave, f.rounds, f.rate),
	} {
		if value != "" {
			model.Metadata[key] = fmt.Sprint(value)
		}
	}
	return model
}
