package engine

import (
	"context"
	"embed"
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The default models, one for each family that has features. docs/training.md describes them.
//
//go:generate go run ../cmd/neur2ro-train fit knapsack --out models/knapsack.onnx
//go:generate go run ../cmd/neur2ro-train fit budgeting --out models/budgeting.onnx
//go:generate go run ../cmd/neur2ro-train fit facility --out models/facility.onnx
//go:embed models/*.onnx
var modelFiles embed.FS

var defaultModels sync.Map // family → *Model

// Model is a network that estimates the second stage. It is never changed, so goroutines may share one.
type Model struct {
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
	m := &Model{source: source}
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
func (m *Model) Flipped() *Model { return &Model{m.contract, m.source, !m.flip} }

// hasKnownDirection spares a model of days from our own trainer the check that it predicts cost, which would take
// longer than its answer.
func (m *Model) hasKnownDirection() bool {
	return m.contract.Shape != nil && !m.flip && m.contract.Model.Producer == graph.Producer
}

func (m *Model) network() ccg.Network { return ccg.Network{Model: m.contract.Model, Flip: m.flip} }

// Predict is the network's output for a decision and a scenario: an estimate, on the network's own
// scale, where larger is worse. Neither has to be feasible.
func (m *Model) Predict(ctx context.Context, p *problem.Problem, x, xi []float64) (float64, error) {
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
	case slices.ContainsFunc(point, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return 0, fault.Inputf("the decision and the scenario must be finite numbers")
	}
	day, err := m.contract.Read(p)
	if err != nil {
		return 0, fault.Attribute(m.source, err)
	}
	feeds, err := m.contract.Feeds(p, day.Context)
	if err != nil {
		return 0, fault.Attribute(m.source, err)
	}
	fixed := circuit.Domain{Box: uncertainty.Box{Lower: point, Upper: point}, Integer: make([]bool, len(point))}
	folded, err := m.contract.Unroll(ctx, feeds, fixed, m.flip)
	if err != nil {
		return 0, fault.Attribute(m.source, err)
	}
	return folded.Outputs[0].Const, nil
}

func errNoModel() error {
	return fault.Inputf("there is no model for this problem: train one with `neur2ro-train fit`, and pass it with --model")
}
