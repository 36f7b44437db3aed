package engine

import (
	"context"
	"embed"
	"errors"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The default models, one for each family that has features. docs/dev/network.md describes them.
//
//go:generate go run ../cmd/neur2ro-train fit knapsack --out models/knapsack.onnx
//go:generate go run ../cmd/neur2ro-train fit budgeting --out models/budgeting.onnx
//go:generate go run ../cmd/neur2ro-train fit facility --out models/facility.onnx
//go:embed models/*.onnx
var modelFiles embed.FS

var defaultModels sync.Map // family → *Model

// Model is a network that estimates the second stage. It is never changed, so goroutines may share one.
type Model struct {
	parsed   *onnxio.Model
	contract surrogate.Contract
	source   string
	flip     bool
}

// LoadModel reads an ONNX file that follows the contract of docs/models.md.
func LoadModel(path string) (*Model, error) {
	parsed, err := onnxio.ReadFile(path)
	return newModel(parsed, path, err)
}

// ParseModel is [LoadModel] for a file's content, without external data.
func ParseModel(data []byte) (*Model, error) {
	parsed, err := onnxio.Decode(data)
	return newModel(parsed, "the model", err)
}

func newModel(parsed *onnxio.Model, source string, err error) (*Model, error) {
	m := &Model{parsed: parsed, source: source}
	if err == nil {
		m.contract, err = surrogate.Recognise(parsed)
	}
	if err != nil {
		return nil, fault.InFile(source, err)
	}
	return m, nil
}

// DefaultModel is the built-in model for a problem's family, or nil if there is none.
func DefaultModel(p *problem.Problem) *Model {
	if p == nil || p.Family == nil {
		return nil
	}
	family := p.Family.FamilyName()
	if known, ok := defaultModels.Load(family); ok {
		return known.(*Model)
	}
	data, err := modelFiles.ReadFile("models/" + family + ".onnx")
	if err != nil {
		return nil
	}
	parsed, err := onnxio.Decode(data)
	m, err := newModel(parsed, "the built-in "+family+" model", err)
	if err != nil {
		return nil
	}
	defaultModels.Store(family, m)
	return m
}

// Flipped returns the model with its output negated, for one that predicts profit where the contract wants cost.
func (m *Model) Flipped() *Model { return &Model{m.parsed, m.contract, m.source, !m.flip} }

// Choosing returns the model with the named inputs as x, ξ and any context, and the named output as its cost.
// What is left empty is matched as docs/models.md says.
func (m *Model) Choosing(inputs []string, output string) (*Model, error) {
	if m == nil || m.parsed == nil {
		return nil, errNoModel()
	}
	chosen, err := newModel(surrogate.Choosing(m.parsed, inputs, output), m.source, nil)
	if err == nil {
		chosen.flip = m.flip
	}
	return chosen, err
}

// Notes lists what is assumed of the model when it is given this problem, such as which input is which.
func (m *Model) Notes(p *problem.Problem) []string {
	if m == nil || m.parsed == nil || p.Validate() != nil {
		return nil
	}
	view, _ := m.contract.See(p) // whatever uses the model reports that
	return m.contract.Notes(view.Feeds)
}

// hasKnownDirection spares a model from our own trainer the check that it predicts cost, which may take longer
// than its answer.
func (m *Model) hasKnownDirection() bool {
	return !m.flip && m.contract.Model != nil && m.contract.Model.Producer == graph.Producer
}

func (m *Model) network(inference ccg.Inference) ccg.Network {
	return ccg.Network{Model: m.contract.Model, Flip: m.flip, Inference: inference}
}

// Predict is the network's output for a decision and a scenario: an estimate, on the network's own
// scale, where larger is worse. Neither has to be feasible. It is a plain pass of the graph, in the graph's number types.
func (m *Model) Predict(ctx context.Context, p *problem.Problem, x, xi []float64) (float64, error) {
	return m.PredictOn(ctx, nil, p, x, xi)
}

// PredictOn is [Model.Predict] on an inference backend, or natively if that is nil.
func (m *Model) PredictOn(ctx context.Context, inference ccg.Inference, p *problem.Problem, x, xi []float64) (float64, error) {
	if m == nil || m.contract.Model == nil {
		return 0, errNoModel()
	}
	if err := p.Validate(); err != nil {
		return 0, err
	}
	point := slices.Concat(x, xi)
	switch {
	case len(x) != len(p.First):
		return 0, fault.Inputf("the decision has %d values, but the problem has %d first-stage variables", len(x), len(p.First))
	case len(xi) != len(p.Set.Parameters):
		return 0, fault.Inputf("the scenario has %d values, but the problem has %d parameters", len(xi), len(p.Set.Parameters))
	case slices.ContainsFunc(point, func(v float64) bool { return !rounding.IsFinite(v) }):
		return 0, fault.Inputf("the decision and the scenario must be finite numbers")
	}
	view, err := m.contract.See(p)
	var value float64
	switch {
	case err != nil:
	case inference == nil:
		value, err = m.contract.Forward(ctx, view.Feeds, point, m.flip)
	default:
		value, err = m.forwardOn(inference, view.Feeds, point)
	}
	if err == nil && (!rounding.IsFinite(value)) {
		return 0, fault.InFile(m.source, fault.Inputf("the output is not a finite number: it is %g for this decision and scenario", value))
	}
	return value, fault.Attribute(m.source, err)
}

func (m *Model) forwardOn(inference ccg.Inference, feeds []surrogate.Feed, point []float64) (float64, error) {
	batch, output := max(m.contract.Batch(), 1), []float64{0}
	session, err := inference.Open(m.contract.Cost().Model, surrogate.Shapes(feeds, batch))
	if err != nil {
		return 0, err
	}
	for _, feed := range feeds {
		session.Set(feed.Name, 0, slices.Repeat(feed.At(point), batch))
	}
	if err = errors.Join(session.Run(output), session.Close()); m.flip {
		return -output[0], err
	}
	return output[0], err
}

func errNoModel() error {
	return fault.Inputf("there is no model for this problem: train one with `neur2ro-train fit`, and pass it with --model")
}
