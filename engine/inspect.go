package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/problem"
)

const inspectionFormat = 1

// Inspection says what kind of problem one is, and how [Auto] would go about it.
type Inspection struct {
	Format  int    `json:"format"`
	Problem string `json:"problem"`
	Kind    string `json:"kind"` // as in a [Result]
	Traits  Traits `json:"traits"`
	// Stages are those that apply, in the order in which they start.
	Stages []StageRole `json:"stages"`
	// Provers bracket a decision's worst case. The first is the adversary, which meets every promising decision.
	Provers []string `json:"provers"`
	// Parts are all stages and provers, with the reason for each that would not run.
	Parts []Part `json:"parts,omitempty"`
	// Presolve says what was removed before the traits were worked out, and what kept a faster oracle from applying.
	Presolve *Presolve `json:"presolve,omitempty"`
}

// Traits are the features of a problem that decide which methods apply. docs/results.md explains them.
// Variables, parameters and where ξ acts are as they were written. The rest describes the presolved problem.
type Traits struct {
	First  StageTraits `json:"first_stage"`
	Second StageTraits `json:"second_stage"`
	// Uncertain lists where ξ acts: costs, first-stage rows, right-hand side, technology matrix, recourse matrix.
	Uncertain  []string `json:"uncertain"`
	Set        string   `json:"set"` // list, box, budget, polytope, ellipsoidal, integer or mixed-integer
	Parameters int      `json:"parameters"`
	Scenarios  int      `json:"scenarios,omitempty"` // of a finite set that is small enough to list
	Vertices   int      `json:"vertices,omitempty"`  // where they settle the worst case, and are few enough to list
	ConvexCost bool     `json:"convex_cost"`         // in ξ, so that a vertex is worst
	Oracle     string   `json:"oracle"`              // what solves the second stage: knapsack, assignment, lp, milp or family
	Accuracy   float64  `json:"accuracy"`            // the relative gap to which it does so
}

// StageTraits describe the variables of the first or the second stage.
type StageTraits struct {
	Variables int `json:"variables"`
	Integers  int `json:"integers"` // with the binaries
	Binaries  int `json:"binaries"`
}

// StageRole is a stage of the search that applies.
type StageRole struct {
	Name  string `json:"name"`  // as in Result.FoundBy
	Group string `json:"group"` // as in Options.Without
	Leads bool   `json:"leads"` // else it gets a little time, and any core that would be idle
}

// Inspect examines a problem without solving it. Of the options it reads Model, Without and MILPOnly.
func (e *Engine) Inspect(ctx context.Context, p *problem.Problem, options Options) (*Inspection, error) {
	s, err := e.newSession(ctx, options)
	if err != nil {
		return nil, err
	}
	defer s.trap.Close()
	var found *Inspection
	err = s.guarded(func() (err error) {
		found, err = s.inspect(s.caller, p)
		return err
	})
	if err = cmp.Or(s.trap.Err(), err); err != nil {
		return nil, err
	}
	return found, nil
}

func (s *session) inspect(ctx context.Context, p *problem.Problem) (*Inspection, error) {
	if err := s.prepare(ctx, p, nil); err != nil {
		return nil, err
	}
	t := s.ledger.Traits
	t.CloseFirstBox(ctx, s.ledger.In)
	t = t.AsWritten(p)
	found := &Inspection{Format: inspectionFormat, Problem: p.Name, Kind: t.String(), Traits: publish(t)}
	found.Traits.First, found.Traits.Second, found.Traits.Parameters = written(p.First), written(p.Second), len(p.Set.Parameters)
	found.Presolve = s.presolveReport()
	found.Stages = []StageRole{}
	for _, member := range auto.Members(s.roster, s.neuralModel(nil)) {
		if stage := (StageRole{member.Author().FoundBy, auto.GroupOf(member.Name), member.Leads}); !slices.Contains(found.Stages, stage) {
			found.Stages = append(found.Stages, stage)
		}
	}
	for _, prover := range s.ledger.Provers {
		found.Provers = append(found.Provers, prover.Name)
	}
	found.Parts = s.parts()
	if err := ctx.Err(); err != nil { // the first box may be unfinished
		return nil, err
	}
	return found, nil
}

func written(variables []problem.Variable) StageTraits {
	var domains []problem.Domain
	for _, v := range variables {
		domains = append(domains, tolerance.Domain(v.Domain))
	}
	counts := traits.Count(domains)
	return StageTraits{counts.Count, counts.Integers, counts.Binaries}
}

func publish(t *traits.Traits) Traits {
	return Traits{
		Uncertain:  t.Uncertain.Places(),
		Set:        string(t.Set),
		Scenarios:  t.Scenarios,
		Vertices:   t.Vertices,
		ConvexCost: t.ConvexCost,
		Oracle:     t.OracleName(),
		Accuracy:   t.Accuracy,
	}
}
