package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
)

// course is the training of one network on a device. Every kind of model is made of one or two.
type course struct {
	Options
	checkpoint
	clock                clock
	job                  mlp.Job
	training, validation [][]int32 // runs of samples that are ranked together
	fingerprint          uint32    // of the data and the settings, which a checkpoint must match

	// step gives update number t, once a share of the course is done.
	step func(progress float64, t int) mlp.Step
	// absolute is the error of a sample's outputs, unless it has no true cost. If it is nil, no such error is measured.
	absolute func(sample int32, outputs []float32) (float32, bool)
}

const (
	checkpointEvery = time.Second
	// Under a time limit, the clock is read after every stepsAtOnce.
	stepsAtOnce = 32
)

// run resumes from the checkpoint of that name in the folder work, and keeps it up to date. The folder may be "".
func (c *course) run(ctx context.Context, work, name string) (err error) {
	path := ""
	if work != "" {
		path = filepath.Join(work, name)
		if err := cmp.Or(os.MkdirAll(work, 0o755), c.load(path, c.fingerprint)); err != nil {
			return err
		}
	}
	session, err := c.Device.Open(c.job, c.State)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, session.Close()) }()
	var order []int32
	held, saved := arrange(nil, c.validation, c.job.Group, nil), time.Now()
	finished := func() bool { return len(c.curve) >= c.Epochs || len(c.curve) > 0 && c.clock.isOver() }
	for !finished() && ctx.Err() == nil {
		order = arrange(order, c.training, c.job.Group, rand.New(rand.NewPCG(c.Seed, uint64(len(c.curve)+1))))
		if c.clock.isOver() { // a model needs one step
			order, held = order[:min(len(order), c.job.Batch)], held[:min(len(held), c.job.Batch)]
		}
		if err := c.epoch(session, order, held); err != nil {
			return err
		}
		if path != "" && time.Since(saved) > checkpointEvery {
			if err := c.save(path, c.fingerprint); err != nil {
				return err
			}
			saved = time.Now()
		}
		c.OnProgress(Progress{"fit", len(c.curve), c.Epochs, c.curve[len(c.curve)-1]})
	}
	if path != "" && len(c.curve) > 0 {
		err = c.save(path, c.fingerprint)
	}
	if !finished() {
		return cmp.Or(err, ctx.Err())
	}
	return err
}

func (c *course) batches(samples []int32) int { return (len(samples) + c.job.Batch - 1) / c.job.Batch }

func (c *course) epoch(session mlp.Session, order, held []int32) error {
	loss, err := c.learn(session, order)
	if err != nil {
		return err
	}
	epoch, err := c.validate(session, held)
	if err != nil {
		return err
	}
	if c.State, err = session.State(); err != nil {
		return err
	}
	if epoch.TrainingLoss = float32(loss); !(epoch.TrainingLoss+epoch.ValidationLoss < math.MaxFloat32) {
		return fmt.Errorf("training diverged in epoch %d; lower the setting rate", len(c.curve)+1)
	}
	if c.curve = append(c.curve, epoch); c.bestEpoch() == len(c.curve)-1 {
		c.best = c.Weights
	}
	return nil
}

// learn returns the mean loss of the samples that it had the time for.
func (c *course) learn(session mlp.Session, order []int32) (float64, error) {
	piece, t, done, total := len(order), len(c.curve)*c.batches(order), 0, 0.0
	if c.clock.isSet() {
		piece = stepsAtOnce * c.job.Batch
	}
	for samples := range slices.Chunk(order, piece) {
		steps, timeGone := make([]mlp.Step, c.batches(samples)), c.clock.progress()
		for i := range steps {
			steps[i] = c.step(max(float64(t)/float64(c.Epochs*c.batches(order)), timeGone), t+1)
			t++
		}
		loss, err := session.Epoch(samples, steps)
		if err != nil {
			return 0, err
		}
		if total, done = total+loss*float64(len(samples)), done+len(samples); c.clock.isOver() {
			break
		}
	}
	return total / float64(done), nil
}

func (c *course) validate(session mlp.Session, held []int32) (Epoch, error) {
	loss, err := session.Epoch(held, slices.Repeat([]mlp.Step{mlp.Still(lastRamp)}, c.batches(held)))
	if err != nil || c.absolute == nil {
		return Epoch{ValidationLoss: float32(loss)}, err
	}
	outputs, err := session.Predict(held)
	if err != nil {
		return Epoch{}, err
	}
	var sum, count float64
	for k, sample := range held {
		if own, known := c.absolute(sample, outputs[k*c.job.Network.Outputs:]); known {
			sum, count = sum+float64(own), count+1
		}
	}
	return Epoch{ValidationLoss: float32(loss), ValidationMAE: float32(sum / max(count, 1))}, nil
}

// bestEpoch goes by the MAE in the paper's recipe, and by the loss in ours.
func (c *course) bestEpoch() int {
	return slices.Index(c.curve, slices.MinFunc(c.curve, func(a, b Epoch) int {
		if c.Recipe == PaperRecipe {
			return cmp.Compare(a.ValidationMAE, b.ValidationMAE)
		}
		return cmp.Compare(a.ValidationLoss, b.ValidationLoss)
	}))
}

func (c *course) bestOfCurve() Epoch { return c.curve[c.bestEpoch()] }
