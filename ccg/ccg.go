// Package ccg is the paper's method (Dumouchelle, Julien, Kurtz and Khalil 2024): column-and-constraint generation with
// a network in place of the second stage. A main problem chooses x against a few scenarios; an adversary looks for a
// scenario that the network rates worse; the loop ends when there is none.
//
// Nothing here is a proof, and every network value is an estimate. Package engine scores the decisions.
package ccg

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/guess"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Main is a form of the main problem.
type Main string

// The main problems.
const (
	Argmax    Main = "argmax"    // the true second stage, in the scenario that the network rates worst
	Max       Main = "max"       // the network's worst rating itself
	Scenarios Main = "scenarios" // the true second stage in every scenario; no network in it
	Reply     Main = "reply"     // the true second stage in a blend of the scenarios, by a dynamic program
	Cuts      Main = "cuts"      // like Scenarios, from Benders cuts and near the model's guess
)

// Adversary is a way to maximise the network over the uncertainty set.
type Adversary string

// The adversaries. The first three are exact.
const (
	Exact    Adversary = "exact" // Split when ξ has few dimensions and the MILP would be hard, else MILP
	MILP     Adversary = "milp"
	Split    Adversary = "split"    // branch and bound on boxes of ξ
	Sample   Adversary = "sample"   // batched inference on random scenarios
	Gradient Adversary = "gradient" // Frank-Wolfe ascent from several starts
	Relax    Adversary = "relax"    // the MILP's LP relaxation, and a local search from its point
)

// Options tune a run. The zero value is a good default.
type Options struct {
	// Main defaults to Argmax, or to Max where a copy of the second stage is costly.
	// It defaults to Scenarios for a network that has no MILP, and where ξ
	// reaches the constraints of a knapsack-shaped second stage; to Reply where it reaches only the costs of one.
	// For a model that guesses decisions it defaults to Cuts, or where no LP relaxes the second stage to Scenarios.
	Main      Main
	Adversary Adversary // default: Gradient, or Sample for trees or with Inference
	Inference Inference // runs the network for Sample; nil is the native evaluator
	Seed      uint64

	Epsilon    float64 // a new scenario must be rated worse by this share of the ratings' spread; default 0.01
	Patience   int     // iterations in a row without a better decision; default 2, or with Reply and Cuts some dozens
	Iterations int     // default 100, or with Cuts 400
	// Unchecked spares Cuts the search for a scenario in which its decision has no plan, for a caller who scores it.
	Unchecked bool

	// OnIterate receives each decision that has passed the feasibility check, with its adversary's scenario.
	// With Cuts it receives each that is the best so far, before that check.
	OnIterate func(x, scenario []float64)
	// OnNote receives, when a run ends, anything that its user should know about the network or its backend.
	OnNote func(note string)
}

// Validate reports an unknown or contradictory choice.
func (o Options) Validate() error {
	switch {
	case !slices.Contains([]Main{"", Argmax, Max, Scenarios, Reply, Cuts}, o.Main):
		return fault.Inputf("unknown main problem %q: use argmax, max, scenarios, reply or cuts", o.Main)
	case !slices.Contains([]Adversary{"", Exact, MILP, Split, Sample, Gradient, Relax}, o.Adversary):
		return fault.Inputf("unknown adversary %q: use exact, milp, split, sample, gradient or relax", o.Adversary)
	case o.Inference != nil && o.Adversary != "" && o.Adversary != Sample:
		return fault.Inputf("only the sample adversary runs on another inference backend, not %s", o.Adversary)
	case !(o.Epsilon >= 0) || o.Patience < 0 || o.Iterations < 0:
		return fault.Inputf("ε, the patience and the iteration limit must not be negative")
	}
	return nil
}

// Network is a model that follows the model contract.
type Network struct {
	Model *onnxio.Model
	Flip  bool // negate its output, for a model that predicts profit
	// Day is the problem that a context or features are read from, if the one to be solved is a rewritten form of it.
	Day *problem.Problem
	// Inference runs a model that has no native form. Then only Sample attacks, and no main problem holds it.
	Inference Inference
}

// Solver is a network unrolled for one problem. It serves one goroutine.
type Solver struct {
	in       *twostage.Instance
	oracle   recourse.Oracle
	traits   *traits.Traits
	contract surrogate.Contract
	feeds    []surrogate.Feed
	flip     bool

	first, scenario circuit.Domain
	// joint gives the rating of x, then ξ: the network without the monotone curves that it ends in, which unpeel
	// applies. It is nil if the model runs outside.
	joint     *circuit.Circuit
	unpeel    func(rating float64) float64
	rounds    bool // the network holds a rounding
	outside   outside
	evaluator *circuit.Evaluator

	// These are nil unless the model has such an output.
	risk  *circuit.Circuit
	guess *guess.Guess
}

// New checks that the network fits the problem, and unrolls it.
func New(ctx context.Context, p *problem.Problem, network Network, solver milp.Solver) (*Solver, error) {
	if network.Model == nil || solver == nil {
		return nil, fault.Inputf("a model and a MILP solver are needed")
	}
	in, err := twostage.New(ctx, p, solver)
	if err != nil {
		return nil, err
	}
	s := &Solver{in: in, oracle: recourse.NewFactory(in)(), flip: network.Flip}
	s.traits = traits.Of(in, s.oracle)
	if s.contract, err = surrogate.Recognise(network.Model); err != nil {
		return nil, err
	}
	view, err := s.contract.See(cmp.Or(network.Day, p))
	if err != nil {
		return nil, err
	}
	s.feeds = surrogate.Lifted(view.Feeds, in)
	s.first, s.scenario = surrogate.Domains(ctx, in)
	whole, err := s.contract.Unroll(ctx, s.feeds, circuit.Join(s.first, s.scenario), s.flip)
	switch {
	case errors.Is(err, lower.ErrUnsupported) && network.Inference != nil:
		err = s.runOutside(network.Inference, err)
	case err == nil:
		s.joint, s.unpeel = whole.Peel()
		s.rounds = whole.Find(circuit.Floor, circuit.Round) != nil
		s.evaluator = circuit.NewEvaluator(s.joint)
		err = s.readFurtherOutputs(ctx)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Solver) readFurtherOutputs(ctx context.Context) error {
	values, err := s.contract.Guess(ctx, s.in.Source, s.feeds)
	if values != nil {
		s.guess = guess.New(s.in, values)
	}
	if err == nil && s.contract.Has(surrogate.RiskOutput) {
		s.risk, err = s.contract.Only(surrogate.RiskOutput).Unroll(ctx, s.feeds, s.joint.Domain, false)
	}
	if errors.Is(err, lower.ErrUnsupported) { // they are only hints
		return nil
	}
	return err
}

func (s *Solver) rating(x, xi []float64) float64 {
	if s.joint != nil {
		return s.evaluator.Value(slices.Concat(x, xi))
	}
	rating, err := s.rateOutside(x, xi)
	if err != nil {
		s.in.Fail(err)
	}
	return rating
}

// against is a network of x and ξ as a function of ξ, for one decision.
// Unless it is to be tight, its units keep the bounds that hold for every decision.
func (s *Solver) against(joint *circuit.Circuit, x []float64, tight bool) *circuit.Circuit {
	b := circuit.NewBuilder(s.scenario)
	unchanged := func(input int) bool { return !tight || input >= len(x) }
	return b.Finish(b.Import(joint, append(circuit.Constants(x), b.AllInputs()...), unchanged)...)
}

// ratings is the network as a function of x, with an output for each scenario. What does not depend on ξ is shared.
func (s *Solver) ratings(scenarios [][]float64) *circuit.Circuit {
	b := circuit.NewBuilder(s.first)
	isFirst := func(input int) bool { return input < len(s.in.First) }
	var outputs []circuit.Expr
	for _, xi := range scenarios {
		outputs = append(outputs, b.Import(s.joint, append(b.AllInputs(), circuit.Constants(xi)...), isFirst)...)
	}
	return b.Finish(outputs...)
}

// twoRatings stands for the ratings of any main problem.
func (s *Solver) twoRatings() *circuit.Circuit {
	return s.ratings([][]float64{s.in.Set.Centre, s.in.Set.Corners[0]})
}
