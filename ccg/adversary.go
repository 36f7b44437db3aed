package ccg

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Attack is an adversary's answer to one decision.
type Attack struct {
	Scenario []float64
	Value    float64 // the network's output there: an estimate, on the network's own scale
	Maximal  bool    // proven to be the network's maximum, within a tolerance
}

const (
	// splitDimensions is the most for which splitting boxes beats a MILP.
	splitDimensions = 6
	// fewRelus of several inputs make an easy MILP in any dimension.
	fewRelus = 24
	// exactTolerance is the exact adversaries' gap, as a share of the network's spread over the set.
	exactTolerance = 1e-4
)

// attacker keeps what outlives one attack.
type attacker struct {
	*Solver
	kind    Adversary
	rng     *rand.Rand
	backend *backend // nil for native inference
}

// attempt is one attack in progress.
type attempt struct {
	*attacker
	Attack
	x         []float64
	network   *circuit.Circuit
	evaluator *circuit.Evaluator
	lowest    float64
	summits   []summit // the highest first
}

func (s *Solver) newAttacker(options Options) (a *attacker, err error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	a = &attacker{Solver: s, kind: options.Adversary, rng: newRand(options.Seed)}
	if a.kind == "" && (options.Inference != nil || s.joint.Find(circuit.Decision) != nil) {
		a.kind = Sample
	}
	if options.Inference != nil {
		a.backend, err = s.openBackend(options.Inference)
	}
	return a, err
}

func (a *attacker) close() error {
	if a.backend == nil {
		return nil
	}
	return a.backend.session.Close()
}

// Attack runs one adversary against a decision. When the context ends it returns the best scenario so far.
func (s *Solver) Attack(ctx context.Context, x []float64, options Options) (attack Attack, err error) {
	if err := twostage.CheckDomain(s.in.Source, x); err != nil {
		return attack, &fault.Input{Err: err}
	}
	a, err := s.newAttacker(options)
	if err != nil {
		return attack, err
	}
	attack, err = a.attack(ctx, x, nil)
	return attack, cmp.Or(err, a.close(), s.in.Err())
}

func (a *attacker) attack(ctx context.Context, x []float64, known [][]float64) (Attack, error) {
	at, err := a.attempt(ctx, x, known)
	return at.Attack, err
}

func (a *attacker) newAttempt(x []float64, network *circuit.Circuit) *attempt {
	return &attempt{
		attacker: a, x: x, network: network, evaluator: circuit.NewEvaluator(network),
		Attack: Attack{Value: math.Inf(-1)}, lowest: math.Inf(1),
	}
}

func (a *attacker) attempt(ctx context.Context, x []float64, known [][]float64) (*attempt, error) {
	at := a.newAttempt(x, a.against(x, cmp.Or(a.kind, Gradient) != Gradient))
	kind, err := at.resolve()
	if err != nil {
		return &attempt{}, err
	}
	at.consider(a.in.Set.Centre)
	switch {
	case kind == Sample:
		err = at.sample(ctx)
	case a.in.Set.Points != nil:
		for _, xi := range a.in.Set.Points {
			at.keep(summit{xi, at.evaluator.Value(xi)})
		}
		at.Maximal = true
	case kind == Gradient:
		at.ascend(ctx, known)
	case kind == Split:
		at.ascend(ctx, known)
		if at.split(ctx); !at.Maximal && at.kind == Exact && ctx.Err() == nil { // too many boxes
			err = at.solveMILP(ctx)
		}
	case kind == MILP:
		at.ascend(ctx, known)
		err = at.solveMILP(ctx)
	case kind == Relax:
		err = at.relaxAndWalk(ctx)
	}
	at.Scenario = slices.Clone(at.Scenario)
	return at, err
}

func (at *attempt) resolve() (Adversary, error) {
	kind := cmp.Or(at.kind, Gradient)
	if kind == Gradient || kind == Sample {
		return kind, nil
	}
	if err := formulation.Check(at.network); err != nil {
		return kind, fault.Inputf("%w; use --adversary gradient or sample in place of %s", err, kind)
	}
	tree := at.network.Find(circuit.Decision)
	switch {
	case kind == Split && tree != nil:
		return kind, fault.Inputf("%s cannot be bounded by splitting; use --adversary milp", tree.Origin)
	case kind == Exact && tree == nil && at.network.Inputs() <= splitDimensions && at.network.Count(circuit.Relu) > fewRelus:
		return Split, nil
	case kind == Exact:
		return MILP, nil
	}
	return kind, nil
}

// consider rates a point of the set; nil is ignored.
func (at *attempt) consider(xi []float64) {
	if xi != nil {
		at.note(xi, at.evaluator.Value(xi))
	}
}

func (at *attempt) note(xi []float64, value float64) {
	if at.lowest = min(at.lowest, value); value > at.Value || at.Scenario == nil {
		at.Scenario, at.Value = xi, value
	}
}

// spread is how much the network is known to vary over the set. It gives tolerances a scale.
func (at *attempt) spread() float64 {
	for _, xi := range at.in.Set.Corners {
		at.consider(xi)
	}
	return max(at.Value-at.lowest, 1e-6*math.Abs(at.Value), 1e-12)
}

func (s *Solver) typicalDecision() []float64 {
	x := s.first.Middle()
	for i, middle := range x {
		if x[i] = math.Ceil(middle); math.IsNaN(middle) || math.IsInf(middle, 0) {
			x[i] = 0
		}
	}
	return s.first.Clamp(x)
}

// Size is the number of binary variables that a network takes.
type Size struct {
	Main      int // with two scenarios
	Adversary int // against the given decision
}

// Size encodes the network to count its binaries. A nil x is the middle of its bounds, rounded up.
func (s *Solver) Size(x []float64) (Size, error) {
	if x == nil {
		x = s.typicalDecision()
	}
	if err := twostage.CheckDomain(s.in.Source, x); err != nil {
		return Size{}, &fault.Input{Err: err}
	}
	program := s.in.NewProgram()
	if _, err := formulation.Add(&program.Model, s.ratings([][]float64{s.in.Set.Centre, s.in.Set.Corners[0]}), 0, formulation.Options{Push: formulation.Both}); err != nil {
		return Size{}, err
	}
	m, _, err := s.adversaryModel(s.against(x, true), formulation.Options{})
	return Size{formulation.Binaries(&program.Model, len(x)), formulation.Binaries(m, len(s.in.Set.Lower))}, err
}
