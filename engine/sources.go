package engine

import (
	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Sources has an entry for each claim that a [Result] makes.
type Sources struct {
	Objective  *Source `json:"objective,omitempty"` // that Recourse is the best plan in Scenario
	Guaranteed *Source `json:"guaranteed,omitempty"`
	Bound      *Source `json:"bound,omitempty"`
	Infeasible *Source `json:"infeasible,omitempty"` // that status
}

// Source says what a claim rests on.
type Source struct {
	By string `json:"by"` // the stage or prover, as in Result.Stats
	// OnSolver says that it rests on the MILP solver's word for a bound or for infeasibility, or on that of your own
	// second stage or adversary. Otherwise it follows from plans and LP duals that the engine has checked, or from its own
	// exact algorithms.
	OnSolver bool `json:"on_solver"`
}

func sourceOf(s claim.Source) *Source { return &Source{s.By, s.OnSolver} }

// guaranteeSource adds what every guarantee rests on: that the box holds all of Ξ.
func guaranteeSource(in *twostage.Instance, c *ledger.Candidate) *Source {
	return &Source{c.Sources.Guarantee.By, c.Sources.Guarantee.OnSolver || in.Set.BoxOnSolver}
}
