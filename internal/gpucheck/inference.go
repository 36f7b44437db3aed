package gpucheck

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

// Inference is how a backend compares with a reference.
type Inference struct {
	Difference        float64
	Device, Reference float64 // scenarios a second, in the fastest batch
	Native            float64 // likewise, over a whole attack
	Note              string
}

// CompareInference runs the sampling adversary of the built-in knapsack model, with every batch on both backends.
func CompareInference(ctx context.Context, eng *engine.Engine, device, reference ccg.Inference) (Inference, error) {
	const items = 50
	instance, err := knapsack.Generate(items, 1)
	if err != nil {
		return Inference{}, err
	}
	p, err := instance.Problem()
	if err != nil {
		return Inference{}, err
	}
	both, seconds := &pair{backends: [2]ccg.Inference{device, reference}}, 0.0
	options := engine.CompareOptions{Decisions: [][]float64{slices.Repeat([]float64{1, 0}, items/2)}, Adversaries: []ccg.Adversary{ccg.Sample}}
	for _, options.Inference = range []ccg.Inference{both, nil} {
		comparison, err := eng.Compare(ctx, p, options)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return Inference{}, err
		}
		if len(comparison.Adversaries) == 0 {
			return Inference{}, errors.New(strings.Join(comparison.Notes, "; "))
		}
		seconds = comparison.Adversaries[0].Seconds
	}
	found := Inference{both.difference, both.speeds[0], both.speeds[1], float64(both.scenarios) / seconds, both.note}
	return found, require("an output", found.Difference, 1e-5)
}

// pair is an inference backend, and its one session, that runs two.
type pair struct {
	backends   [2]ccg.Inference
	sessions   [2]ccg.Session
	speeds     [2]float64
	difference float64
	scenarios  int
	note       string
}

func (p *pair) Open(model *onnxio.Model, shapes map[string][]int) (_ ccg.Session, err error) {
	if p.sessions[0], err = p.backends[0].Open(model, shapes); err != nil {
		return nil, err
	}
	if p.sessions[1], err = p.backends[1].Open(model, shapes); err != nil {
		return nil, errors.Join(err, p.sessions[0].Close())
	}
	if noted, ok := p.sessions[0].(interface{ Note() string }); ok {
		p.note = noted.Note()
	}
	return p, nil
}

func (p *pair) Set(input string, offset int, values []float64) {
	for _, session := range p.sessions {
		session.Set(input, offset, values)
	}
}

func (p *pair) Run(outputs []float64) error {
	results := [2][]float64{make([]float64, len(outputs)), outputs}
	for i, session := range p.sessions {
		start := time.Now()
		if err := session.Run(results[i]); err != nil {
			return err
		}
		p.speeds[i] = max(p.speeds[i], float64(len(outputs))/time.Since(start).Seconds())
	}
	p.difference, p.scenarios = max(p.difference, apart(results[0], outputs)), p.scenarios+len(outputs)
	return nil
}

func (p *pair) Close() error { return errors.Join(p.sessions[0].Close(), p.sessions[1].Close()) }
