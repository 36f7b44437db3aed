package engine

import (
	"math"
	"slices"
	"strconv"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/problem"
)

const resultFormat = 1

// Status says what is known of a result's decision.
type Status string

// The statuses.
const (
	Optimal    Status = "optimal"     // Gap is at most 0.01%, and there is an Objective
	Feasible   Status = "feasible"    // proven to have a plan in every scenario
	Unverified Status = "unverified"  // no failing scenario was found, but feasibility is not proven
	Infeasible Status = "infeasible"  // proven: of the problem after Solve, of the decision after Evaluate
	NoSolution Status = "no_solution" // no decision was found, and nothing is proven
)

const optimalGap = ledger.OptimalGap

// Stop says why the work ended, apart from what it found.
type Stop string

// The reasons to stop.
const (
	StoppedByConvergence Stop = "convergence"
	StoppedByTime        Stop = "time"
	StoppedByIterations  Stop = "iterations" // or the work limit
	StoppedByGap         Stop = "gap"        // Options.Gap was reached, and the decision is not proven optimal
	StoppedByInterrupt   Stop = "interrupt"
	StoppedByError       Stop = "error" // a panic, or a solver whose failures left nothing to try; Notes says which
)

// Result is a decision and what is proven about it. Values are in the problem's own sense, and nil
// means no claim. When maximising,
//
//	Guaranteed ≤ the true worst case of X ≤ Objective,   and the optimum ≤ Bound.
//
// No field is a network's estimate.
type Result struct {
	Format    int    `json:"format"`
	Problem   string `json:"problem"`
	Kind      string `json:"kind,omitempty"` // what kind of problem was recognised, in words
	Method    Method `json:"method,omitempty"`
	Sense     string `json:"sense"` // "max" or "min"
	Status    Status `json:"status"`
	StoppedBy Stop   `json:"stopped_by"`

	X      []float64 `json:"x"`
	XNames []string  `json:"x_names"`

	Objective     *float64  `json:"objective"` // the true value of X in Scenario
	Scenario      []float64 `json:"scenario"`  // the worst found; if X is infeasible, one in which it fails
	ScenarioNames []string  `json:"scenario_names"`
	Recourse      []float64 `json:"recourse"` // the best second stage in Scenario
	RecourseNames []string  `json:"recourse_names,omitempty"`

	Guaranteed *float64 `json:"guaranteed"` // X does no worse in any scenario
	Bound      *float64 `json:"bound"`      // no decision does better
	Gap        *float64 `json:"gap"`        // |Bound − Guaranteed| / |Guaranteed|

	Sources Sources `json:"sources,omitzero"` // what each claim rests on

	// Unproven, if set, is another decision that looks better than X, but could not be proven so.
	Unproven *Unproven `json:"unproven,omitempty"`

	// Safest, if set, is another decision with a better guarantee than X. It was passed over because X looks better.
	Safest *Safest `json:"safest,omitempty"`

	// Planned, if set, values the decision that looks best where its second stages were too hard to solve. That may be X.
	Planned *Planned `json:"planned,omitempty"`

	// Policy is set by the methods static, kadapt and affine, if they find one.
	Policy *Policy `json:"policy,omitempty"`

	FoundBy string     `json:"found_by"` // the stage that produced X
	Seconds Seconds    `json:"seconds"`
	Notes   []string   `json:"notes,omitempty"`   // what a reader of the result should know
	History []Progress `json:"history,omitempty"` // thinned on long runs
	Stats   []Stat     `json:"stats,omitempty"`   // if Options.Stats asked for them

	// Presolve comes with Stats.
	Presolve *Presolve `json:"presolve,omitempty"`
}

// Unproven is a decision whose worst case was searched for, and not proven. It may be worse than Objective, or fail
// altogether, in a scenario that was not found. Its values follow the result's names.
type Unproven struct {
	X         []float64 `json:"x"`
	Objective float64   `json:"objective"` // the true value of X in Scenario
	Scenario  []float64 `json:"scenario"`  // the worst found
	FoundBy   string    `json:"found_by"`
}

func unproven(in *twostage.Instance, c *ledger.Candidate) *Unproven {
	if c == nil {
		return nil
	}
	return &Unproven{slices.Clone(c.X), *value(in, c.Cost), slices.Clone(c.Scenario), c.Author.FoundBy}
}

// Planned is a decision with a plan in the worst scenario found. The plan is checked, but a better one may exist, and
// so may a worse scenario: Value bounds the true worst case on neither side. It is no network's estimate.
type Planned struct {
	X        []float64 `json:"x"`
	Value    float64   `json:"value"`
	Scenario []float64 `json:"scenario"`
	Recourse []float64 `json:"recourse"`
	FoundBy  string    `json:"found_by"`
}

func planned(in *twostage.Instance, c *ledger.Candidate) *Planned {
	if c == nil {
		return nil
	}
	sketch := c.Planned
	return &Planned{slices.Clone(c.X), *value(in, sketch.Estimate), slices.Clone(sketch.Scenario), sketch.Plan, c.Author.FoundBy}
}

// Safest is the decision with the best guarantee. Its fields mean what they do in a [Result].
type Safest struct {
	X          []float64 `json:"x"`
	Guaranteed float64   `json:"guaranteed"`
	Objective  *float64  `json:"objective"`
	Scenario   []float64 `json:"scenario"`
	FoundBy    string    `json:"found_by"`
	Source     *Source   `json:"source,omitempty"` // of Guaranteed
}

func safest(in *twostage.Instance, c *ledger.Candidate) *Safest {
	p := claims(in, c, math.Inf(-1))
	if p.Guaranteed == nil {
		return nil
	}
	return &Safest{slices.Clone(c.X), *p.Guaranteed, p.Objective, slices.Clone(c.Scenario), c.Author.FoundBy, guaranteeSource(in, c)}
}

// Seconds is where the wall time went.
type Seconds struct {
	Search float64 `json:"search"`
	Verify float64 `json:"verify"`
	Total  float64 `json:"total"`
}

// Progress is the state of a search. Its fields mean what they do in a [Result], for the decision that looks best.
// Of two that look alike, within 0.1%, it is the one with a clearly better guarantee.
type Progress struct {
	Seconds    float64  `json:"seconds"`
	Objective  *float64 `json:"objective"`
	Guaranteed *float64 `json:"guaranteed"`
	Bound      *float64 `json:"bound"`
	Gap        *float64 `json:"gap"`
	FoundBy    string   `json:"found_by"`
}

// HasDecision reports whether the result holds a decision that is not known to fail.
func (r *Result) HasDecision() bool { return r.Status != Infeasible && r.Status != NoSolution }

func newResult(p *problem.Problem) *Result {
	r := &Result{Format: resultFormat, Problem: p.Name, Sense: "min", Status: NoSolution, XNames: []string{}, Notes: slices.Clone(p.Notes)}
	if p.Maximize {
		r.Sense = "max"
	}
	for _, v := range p.First {
		r.XNames = append(r.XNames, v.Name)
	}
	for _, v := range p.Second {
		r.RecourseNames = append(r.RecourseNames, v.Name)
	}
	for _, parameter := range p.Set.Parameters {
		r.ScenarioNames = append(r.ScenarioNames, parameter.Name)
	}
	return r
}

// value turns a cost into the problem's own sense. Thirteen digits drop the noise of scaling.
func value(in *twostage.Instance, cost float64) *float64 {
	if !rounding.IsFinite(cost) {
		return nil
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(cost*in.Scale, 'g', 13, 64), 64)
	return new(rounded + 0)
}

// claims states a candidate, which may be nil, and a bound, in the problem's own sense.
func claims(in *twostage.Instance, c *ledger.Candidate, bound float64) (p Progress) {
	if in.Heuristic() {
		bound = math.Inf(-1)
	}
	if c == nil {
		return Progress{Bound: value(in, bound)}
	}
	// A second stage solved to a tolerance can cost more than a plan that the proof found.
	cost := min(c.Cost, c.Guarantee)
	if in.Contradicts(bound, c.Guarantee) {
		bound = math.Inf(-1)
	}
	if bound = min(bound, c.Guarantee); c.Solved() {
		bound = min(bound, cost)
	}
	p = Progress{Objective: value(in, cost), Guaranteed: value(in, c.Guarantee), Bound: value(in, bound), FoundBy: c.Author.FoundBy}
	if in.Heuristic() && in.CostOnly() {
		p.Guaranteed = nil
	}
	if p.Guaranteed != nil && p.Bound != nil {
		switch distance, size, noise := c.Guarantee-bound, math.Abs(c.Guarantee), negligible(in); {
		case distance <= noise:
			p.Gap = new(0.0)
		case size <= noise:
			p.Gap = new(1.0)
		default:
			p.Gap = new(distance / size)
		}
	}
	return p
}

// negligible is the difference of costs that is only rounding, which matters where the optimum is 0:
// a few billionths of a typical cost, and the last digits of the offset.
func negligible(in *twostage.Instance) float64 { return 4e-9 + 1e-13*math.Abs(in.Offset.Const) }

func (r *Result) fill(in *twostage.Instance, c *ledger.Candidate, bound claim.Claim) {
	p := claims(in, c, bound.Value)
	r.Objective, r.Guaranteed, r.Bound, r.Gap, r.FoundBy = p.Objective, p.Guaranteed, p.Bound, p.Gap, p.FoundBy
	if r.Bound != nil {
		r.Sources.Bound = sourceOf(bound.Source)
	}
	if c == nil {
		if math.IsInf(bound.Value, 1) && !in.Heuristic() {
			r.Status, r.Sources.Infeasible = Infeasible, sourceOf(bound.Source)
		}
		return
	}
	if r.Objective != nil {
		r.Sources.Objective = sourceOf(c.Sources.Cost)
	}
	if r.Guaranteed != nil {
		r.Sources.Guaranteed = guaranteeSource(in, c)
	}
	r.X, r.Scenario, r.Recourse = slices.Clone(c.X), slices.Clone(c.Scenario), c.Plan
	switch {
	case r.Gap != nil && *r.Gap <= optimalGap && r.Objective != nil:
		r.Status = Optimal
	case r.Guaranteed != nil:
		r.Status = Feasible
	default:
		r.Status = Unverified
	}
	if !c.Solved() {
		r.Notes = append(r.Notes, "no scenario's second stage was solved to a finite optimum, so there is no objective; allow more time")
	}
	if slack := (c.Cost - c.Floor) / math.Abs(c.Cost); c.Solved() && slack > 2e-6 && c.Cost-c.Floor > 1e-6 {
		r.Notes = append(r.Notes, "the second stage in the worst scenario is solved to within "+strconv.FormatFloat(100*slack, 'g', 2, 64)+"%")
	}
}
