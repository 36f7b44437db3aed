package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
	"github.com/neur2ro-go/neur2ro/problem"
)

// CompareOptions tune a comparison.
type CompareOptions struct {
	Model *Model // default: [DefaultModel]; without any, only the true adversaries run
	// Decisions are what the adversaries attack. Without any, whole solves are compared too,
	// and the adversaries attack the decision of the first; with no model, that of [Auto].
	Decisions   [][]float64
	Adversaries []ccg.Adversary // that attack them, the network's and [Ascent]; default: all
	Inference   ccg.Inference   // for the sampling adversary
	TimeLimit   time.Duration   // for each adversary and each solve; default 5 s
	Seed        uint64
}

// Comparison sets the adversaries side by side.
type Comparison struct {
	Format          int            `json:"format"`
	Sense           string         `json:"sense"`
	Decisions       []*Result      `json:"decisions"`   // each with its true worst case
	Adversaries     []AdversaryRun `json:"adversaries"` // of the network
	TrueAdversaries []TrueRun      `json:"true_adversaries,omitempty"`
	Solves          []SolveRun     `json:"solves,omitempty"`
	// UnrollSeconds is the time to fit the network to the problem, which all adversaries share.
	UnrollSeconds float64  `json:"unroll_seconds"`
	Notes         []string `json:"notes,omitempty"` // what was skipped and why
}

// AdversaryRun is one adversary against one decision.
type AdversaryRun struct {
	Name     ccg.Adversary `json:"name"`
	Decision int           `json:"decision"` // an index into Comparison.Decisions
	// NetworkValue is an estimate on the network's own scale, where larger is worse.
	NetworkValue float64 `json:"network_value"`
	Maximal      bool    `json:"maximal"` // NetworkValue is proven to be the network's maximum
	// NetworkBound is a value that the network is proven to exceed nowhere on the set. Only an exact adversary has one.
	NetworkBound *float64 `json:"network_bound,omitempty"`
	// Shortfall is how far NetworkValue lies below that of the exact adversary, if that one finished.
	Shortfall *float64 `json:"shortfall"`
	TrueValue *float64 `json:"true_value"` // of the decision in Scenario; nil if it has no plan there, or time ran out
	// Miss is how much kinder Scenario is than the worst that anything found, relative to that one's true value.
	// Unless MissProven, a worse one may exist, and the miss be larger.
	Miss       *float64  `json:"miss"`
	MissProven bool      `json:"miss_proven"`
	Scenario   []float64 `json:"scenario"`
	Seconds    float64   `json:"seconds"`
}

// SolveRun is one whole solve by the neural method.
type SolveRun struct {
	Main      ccg.Main      `json:"main"`
	Adversary ccg.Adversary `json:"adversary"`
	Result    *Result       `json:"result"`
}

const compareTimeLimit = 5 * time.Second

// maxSplitParameters is where splitting boxes has no hope of finishing.
const maxSplitParameters = 12

type comparer struct {
	*Engine
	*Comparison
	p       *problem.Problem
	options CompareOptions
}

// Compare runs every adversary that applies. If the context ends, it returns the runs that are done.
// So it does with a [PanicError].
func (e *Engine) Compare(ctx context.Context, p *problem.Problem, options CompareOptions) (*Comparison, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if e == nil || e.solver == nil {
		return nil, errNoEngine()
	}
	options.Model, options.TimeLimit = cmp.Or(options.Model, DefaultModel(p)), cmp.Or(options.TimeLimit, compareTimeLimit)
	for _, adversary := range options.Adversaries {
		if adversary == Ascent {
			continue
		}
		if err := (ccg.Options{Adversary: adversary}).Validate(); err != nil {
			return nil, err
		}
		if options.Model == nil && adversary != ccg.Exact {
			return nil, errNoModel()
		}
	}
	c := comparer{e, &Comparison{Format: resultFormat, Sense: newResult(p).Sense}, p, options}
	trapped, trap := guard.Set(ctx)
	defer trap.Close()
	var err error
	_ = trap.Run(guard.InSearch, func() { err = c.run(trapped) }) // the trap keeps the panic
	if caught, panicked := errors.AsType[*PanicError](cmp.Or(trap.Err(), err)); panicked {
		return c.Comparison, caught
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	return c.Comparison, nil
}

func (c comparer) run(ctx context.Context) error {
	for _, x := range c.options.Decisions {
		result, err := c.Evaluate(ctx, c.p, x, Options{TimeLimit: c.options.TimeLimit, Seed: c.options.Seed})
		if err != nil {
			return err
		}
		c.Decisions = append(c.Decisions, result)
	}
	given := len(c.Decisions)
	compare := c.compareNetwork
	if c.options.Model == nil {
		compare = c.solveWithoutNetwork
	}
	if err := compare(ctx); err != nil {
		return err
	}
	for i, result := range c.Decisions {
		if i >= given {
			result = nil
		}
		if err := c.attackTruly(ctx, i, result); err != nil {
			return err
		}
		c.measureMisses(i)
	}
	return nil
}

func (c comparer) solveWithoutNetwork(ctx context.Context) error {
	c.Adversaries = []AdversaryRun{}
	c.Notes = append(c.Notes, "there is no model for this problem, so only the true adversaries ran")
	if len(c.Decisions) > 0 {
		return nil
	}
	result, err := c.Solve(ctx, c.p, Options{TimeLimit: c.options.TimeLimit, Seed: c.options.Seed})
	if err == nil && result.HasDecision() {
		c.Decisions = append(c.Decisions, result)
	} else if err == nil {
		c.Notes = append(c.Notes, fmt.Sprintf("there is no decision to attack: the solve's status is %s", result.Status))
	}
	return err
}

func (c comparer) compareNetwork(ctx context.Context) error {
	in, err := twostage.New(ctx, c.p, c.solver)
	if err != nil {
		return err
	}
	start := time.Now()
	network, err := ccg.New(ctx, c.p, c.options.Model.network(c.options.Inference), c.solver)
	if err != nil {
		return fault.Attribute(c.options.Model.source, err)
	}
	c.UnrollSeconds = time.Since(start).Seconds()
	view, _ := c.options.Model.contract.See(c.p) // it has been read once without an error
	c.Notes = append(c.Notes, c.options.Model.notesOn(view)...)
	probing, cancel := context.WithTimeout(ctx, c.options.TimeLimit/5)
	defer cancel()
	if note := directionNote(probing, network, c.options.Seed); note != "" {
		c.Notes = append(c.Notes, note)
	}
	if len(c.Decisions) == 0 {
		if err := c.solveAll(ctx, network.DefaultMain()); err != nil {
			return err
		}
	}
	for i := range c.Decisions {
		if err := c.attackAll(ctx, in, network, i); err != nil {
			return err
		}
	}
	return nil
}

func (c comparer) neural(main ccg.Main, adversary ccg.Adversary) Options {
	options := Options{Method: Neural, Model: c.options.Model, Main: main, Adversary: adversary, TimeLimit: c.options.TimeLimit, Seed: c.options.Seed}
	if adversary == ccg.Sample {
		options.Inference = c.options.Inference
	}
	return options
}

// skip notes a combination that this network does not allow. Any other error stands.
func (c comparer) skip(what string, err error) error {
	if _, input := errors.AsType[*InputError](err); !input {
		return err
	}
	c.Notes = append(c.Notes, fmt.Sprintf("skipped %s: %v", what, err))
	return nil
}

// solveAll runs the default main problem with each adversary, and then the paper's two.
func (c comparer) solveAll(ctx context.Context, usual ccg.Main) error {
	var runs []SolveRun
	for _, adversary := range []ccg.Adversary{ccg.Gradient, ccg.Sample, ccg.Relax, ccg.Exact} {
		runs = append(runs, SolveRun{Main: usual, Adversary: adversary})
	}
	runs = append(runs, SolveRun{Main: ccg.Max, Adversary: ccg.Gradient}, SolveRun{Main: ccg.Max, Adversary: ccg.Exact})
	if usual != ccg.Argmax {
		runs = append(runs, SolveRun{Main: ccg.Argmax, Adversary: ccg.Gradient})
	}
	for _, run := range runs {
		if ctx.Err() != nil {
			break
		}
		main, adversary := run.Main, run.Adversary
		result, err := c.Solve(ctx, c.p, c.neural(main, adversary))
		if err != nil {
			if err := c.skip(fmt.Sprintf("the solve by %s and %s", main, adversary), err); err != nil {
				return err
			}
			continue
		}
		if c.Solves = append(c.Solves, SolveRun{main, adversary, result}); len(c.Decisions) == 0 && result.HasDecision() {
			c.Decisions = append(c.Decisions, result)
		}
	}
	return nil
}

func (c comparer) attackAll(ctx context.Context, in *twostage.Instance, network *ccg.Solver, decision int) error {
	x, oracle := c.Decisions[decision].X, recourse.NewFactory(in)()
	scorer := worstcase.New(in, traits.Of(in, oracle), oracle, 0)
	var exact *float64
	adversaries := slices.DeleteFunc(slices.Clone(c.options.Adversaries), func(a ccg.Adversary) bool { return a == Ascent })
	if len(c.options.Adversaries) == 0 {
		adversaries = []ccg.Adversary{ccg.Exact, ccg.MILP, ccg.Split, ccg.Gradient, ccg.Sample, ccg.Relax}
	}
	for _, adversary := range adversaries {
		if q := len(in.Set.Lower); adversary == ccg.Split && q > maxSplitParameters {
			c.Notes = append(c.Notes, fmt.Sprintf("skipped split: %d parameters are too many to split", q))
			continue
		}
		limited, cancel := context.WithTimeout(ctx, c.options.TimeLimit)
		attack, err := network.Bracket(limited, x, c.neural("", adversary).neural())
		run := AdversaryRun{Name: adversary, Decision: decision, NetworkValue: attack.Value, Maximal: attack.Maximal, Scenario: attack.Scenario, Seconds: attack.Search.Seconds()}
		if cancel(); ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			if err := c.skip(string(adversary), err); err != nil {
				return err
			}
			continue
		}
		if !math.IsInf(attack.Bound, 1) {
			run.NetworkBound = &attack.Bound
		}
		for _, note := range attack.Notes {
			c.Notes = append(c.Notes, fmt.Sprintf("%s on decision %d: %s", adversary, decision+1, note))
		}
		if adversary == ccg.Exact && attack.Maximal {
			exact = &attack.Value
		}
		if exact != nil {
			run.Shortfall = new(math.Max(*exact-attack.Value, 0))
		}
		limited, cancel = context.WithTimeout(ctx, c.options.TimeLimit)
		run.TrueValue = value(in, scorer.Screen(limited, x, [][]float64{in.Lift.Lifted(attack.Scenario)}, math.Inf(1)).Cost)
		cancel()
		c.Adversaries = append(c.Adversaries, run)
	}
	return nil
}
