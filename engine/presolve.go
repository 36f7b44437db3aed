package engine

import (
	"context"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/presolve"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Presolve says what became of a problem before the search. All names are the problem's own.
type Presolve struct {
	Skipped string  `json:"skipped,omitempty"` // why it did not run
	Seconds float64 `json:"seconds"`
	// Written is the problem as it was given, and Left what the methods see.
	Written Size        `json:"written"`
	Left    Size        `json:"left"`
	Steps   []Reduction `json:"steps,omitempty"`
	// SideRows lie outside the shape that the oracle knows, so it relaxes them, and branches or prices where they
	// break. SideVariables do not fit that shape either.
	SideRows      []string `json:"side_rows,omitempty"`
	SideVariables []string `json:"side_variables,omitempty"`
	// Obstacles say what kept each faster method from applying.
	Obstacles []Obstacle `json:"obstacles,omitempty"`
}

// Size counts the parts of a problem.
type Size struct {
	First      int `json:"first_stage"`
	Second     int `json:"second_stage"`
	Rows       int `json:"constraints"`
	Parameters int `json:"parameters"`
	SetRows    int `json:"set_constraints"` // with budgets and ellipsoids
}

// Reduction is what one kind of step did.
type Reduction struct {
	Step string `json:"step"` // in words, which may change
	// Variables, Rows and Parameters count what it removed. Rows include those of the set, less any that it added.
	Variables  int      `json:"variables"`
	Rows       int      `json:"constraints"`
	Parameters int      `json:"parameters"`
	Changes    int      `json:"changes"`            // what it restated and kept
	Examples   []string `json:"examples,omitempty"` // the first few that it removed
}

// Obstacle is the variable or constraint that kept a method from applying.
type Obstacle struct {
	Method string `json:"method"` // an oracle, as in [Traits], or a prover
	Reason string `json:"reason"` // in words, which may change
}

const presolveName = "presolve"

func (s *session) presolve(ctx context.Context, p *problem.Problem, given []float64) (err error) {
	options := presolve.Options{Decision: given}
	options.Policies = given == nil && slices.Contains([]Method{Static, KAdapt, Affine}, s.Method)
	reduce := !slices.Contains(s.Without, presolveName)
	s.problem, err = restate.Presolve(ctx, twostage.NewSolver(s.solver.Interface()), p, reduce, options)
	return err
}

func sizeOf(p *problem.Problem) Size {
	set := p.Set
	return Size{len(p.First), len(p.Second), len(p.Rows), len(set.Parameters), len(set.Rows) + len(set.Budgets) + len(set.Ellipsoids)}
}

func (s *session) presolveReport() *Presolve {
	p := s.problem
	report := &Presolve{Seconds: p.Time.Seconds(), Written: sizeOf(p.Source), Left: sizeOf(p.Reduction.Problem)}
	report.Left.Second, report.Left.Parameters = p.Reduction.Left()
	switch {
	case slices.Contains(s.Without, presolveName):
		report.Skipped = "left out"
	case restate.HasOwnOracle(p.Source):
		report.Skipped = "your own code needs the variables as they are"
	}
	for _, effect := range p.Reduction.Effects {
		report.Steps = append(report.Steps, Reduction(effect))
	}
	if s.MILPOnly || restate.HasOwnOracle(p.Source) {
		return report
	}
	fit := recourse.Explain(p.Instance, p.RowName)
	report.SideRows, report.SideVariables = fit.SideRows, fit.SideVariables
	for _, obstacle := range fit.Obstacles {
		report.Obstacles = append(report.Obstacles, Obstacle(obstacle))
	}
	return report
}
