package train

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// A model of days is two networks that read one context: a rater of decisions and scenarios, and a guesser of the
// day's best decision.

// heldDays is the share that validates both.
const heldDays = 0.1

// daysFit is what the two share.
type daysFit struct {
	Options
	settings
	dataset.Manifest
	clock      clock
	data       *dataset.Part
	projection projection
	components [][]float32   // of each day
	held       []bool        // likewise
	dayOf      map[int32]int // by instance
}

func fitDays(ctx context.Context, m dataset.Manifest, data *dataset.Part, options Options, c clock) (*Result, error) {
	f, err := newDaysFit(m, data, options, c)
	if err != nil {
		return nil, err
	}
	rater, guesser := newRater(f), newGuesser(f)
	var both sync.WaitGroup
	if f.Threads > 1 {
		both.Go(func() { guesser.fit(ctx, c) })
	} else {
		guesser.fit(ctx, c.share(0.2))
	}
	err = rater.fit(ctx)
	if both.Wait(); err != nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	var w graph.Writer
	x, xi := w.Input("x", onnxio.Dim{Size: m.Columns[0]}), w.Input("xi", onnxio.Dim{Size: m.Columns[1]})
	components := f.projection.write(&w, w.Input(surrogate.ContextInput, onnxio.Dim{Size: m.Context}))
	rater.write(&w, x, xi, components)
	guesser.write(&w, components)
	result := &Result{Model: w.Model(), Curve: rater.curve, Best: rater.bestEpoch, Labels: len(data.Label)}
	describe(result.Model, m, map[string]any{
		"seed": f.Options.Seed, "device": "cpu", "labels": result.Labels, "days": len(data.Day), "epochs": len(rater.curve),
		"validation_mae": rater.curve[rater.bestEpoch].ValidationMAE, "decision_loss": guesser.loss,
		"settings": fmt.Sprintf("effort=%g slopes=%g hidden=%g ranking=%g rate=%g", m.Effort, f.slopes, f.hidden, f.ranking, f.rate),
	})
	return result, nil
}

func newDaysFit(m dataset.Manifest, data *dataset.Part, options Options, c clock) (f *daysFit, err error) {
	f = &daysFit{Manifest: m, data: data, clock: c, dayOf: map[int32]int{}}
	if f.Options, err = options.forData(m); err != nil {
		return nil, err
	}
	if f.Device.Name() != "cpu" {
		return nil, errDaysOnDevice(f.Device)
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

func errDaysOnDevice(device Device) error {
	return fault.Inputf("a model of days is fitted on the CPU, not on %s: its networks are small, and collecting takes most of the time", device.Name())
}

func (f *daysFit) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(f.Options.Seed, stream))
}
