package train

import (
	"context"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// A model of days is two networks that read one context: a rater of decisions and scenarios, and a guesser of the
// day's best decision.

// heldDays is the share that validates both. The guesser may take guesserShare of the time.
const heldDays, guesserShare = 0.1, 0.2

// daysFit is what the two share.
type daysFit struct {
	Options
	settings
	dataset.Manifest
	data       *dataset.Part
	projection projection
	components [][]float32   // of each day
	held       []bool        // likewise
	dayOf      map[int32]int // by instance
}

func fitDays(ctx context.Context, m dataset.Manifest, data *dataset.Part, work string, options Options, c clock) (*Result, error) {
	f, err := newDaysFit(m, data, options)
	if err != nil {
		return nil, err
	}
	rater, guesser := newRater(f), newGuesser(f)
	guesser.clock = c.share(guesserShare)
	if err := guesser.run(ctx, work, guesserCheckpointName); err != nil {
		return nil, err
	}
	rater.clock = c.share(1)
	if err := rater.run(ctx, work, checkpointName); err != nil {
		return nil, err
	}
	var w graph.Writer
	x, xi := w.Input("x", onnxio.Dim{Size: m.Columns[0]}), w.Input("xi", onnxio.Dim{Size: m.Columns[1]})
	components := f.projection.write(&w, w.Input(surrogate.ContextInput, onnxio.Dim{Size: m.Context}))
	rater.write(&w, x, xi, components)
	guesser.write(&w, components)
	result := &Result{Model: w.Model(), Curve: rater.curve, Best: rater.bestEpoch(), Labels: len(data.Label)}
	describe(result.Model, m, map[string]any{
		"seed": f.Options.Seed, "device": f.Device.Name(), "labels": result.Labels, "days": len(data.Day), "epochs": len(rater.curve),
		"validation_mae": rater.bestOfCurve().ValidationMAE, "decision_loss": guesser.bestOfCurve().ValidationLoss / float32(m.Columns[0]),
		"settings": fmt.Sprintf("effort=%g slopes=%g hidden=%g ranking=%g rate=%g", m.Effort, f.slopes, f.hidden, f.ranking, f.rate),
	})
	return result, nil
}

func newDaysFit(m dataset.Manifest, data *dataset.Part, options Options) (f *daysFit, err error) {
	f = &daysFit{Manifest: m, data: data, dayOf: map[int32]int{}}
	if f.Options, err = options.forData(m); err != nil {
		return nil, err
	}
	if f.settings, err = settingsOf(m, f.Tuning); err != nil {
		return nil, err
	}
	shape, err := days.Parse(m.Shape)
	if err != nil {
		return nil, err
	}
	rng := f.random(0)
	f.projection = newProjection(data.Context, shape.Kinds(), rng)
	for context := range slices.Chunk(data.Context, m.Context) {
		f.components = append(f.components, f.projection.of(context))
	}
	f.held = make([]bool, len(data.Day))
	for _, day := range rng.Perm(len(data.Day))[:int(heldDays*float64(len(data.Day))+0.5)] {
		f.held[day] = true
	}
	for day, id := range data.Day {
		f.dayOf[id] = day
	}
	return f, nil
}

// newCourse starts that of one of the two networks.
func (f *daysFit) newCourse(job mlp.Job, stream uint64) course {
	c := course{Options: f.Options, job: job}
	c.State = job.Network.Initial(f.random(stream))
	c.fingerprint = crc32.ChecksumIEEE(fmt.Append(nil, f.Manifest, f.settings, f.Options.Seed, f.Epochs, f.data.Label))
	return c
}

func (f *daysFit) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(f.Options.Seed, stream))
}
