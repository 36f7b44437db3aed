// Package guide searches for decisions on a network alone, with no copy of the second stage. It is told what some of
// them truly cost, and corrects the network for the problem at hand. Nothing here is a proof.
//
// Decisions and scenarios are in the user's variables, and costs in the user's units, minimised.
package guide

import (
	"context"
	"errors"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Guide is a network unrolled for one problem, with what has been learned of that. It is safe for concurrent use.
type Guide struct {
	outline         *twostage.Instance
	first, scenario circuit.Domain
	choices         *moves.Choices
	// networks rate x followed by ξ: the cost, and then the risk if the model has that output.
	networks []*circuit.Circuit
	correction
}

// New unrolls a model for a problem that it has seen. If the view's scale is not that of its output, it must be 0.
func New(ctx context.Context, p *problem.Problem, c surrogate.Contract, view surrogate.View, flip bool, solver milp.Solver) (*Guide, error) {
	in, err := twostage.NewSolver(solver).Prepare(ctx, outlineOf(p))
	if err != nil {
		return nil, err
	}
	g, feeds := &Guide{outline: in, choices: moves.NewChoices(in).Shaking(in)}, surrogate.Lifted(view.Feeds, in)
	g.first, g.scenario = surrogate.Domains(ctx, in)
	domain := circuit.Join(g.first, g.scenario)
	cost, err := c.Unroll(ctx, feeds, domain, flip)
	if err != nil {
		return nil, err
	}
	if g.networks = append(g.networks, cost); c.Has(surrogate.RiskOutput) {
		risk, err := c.Only(surrogate.RiskOutput).Unroll(ctx, feeds, domain, false)
		if err == nil {
			g.networks = append(g.networks, risk)
		} else if !errors.Is(err, lower.ErrUnsupported) { // it is only a hint
			return nil, err
		}
	}
	g.start(in, g.first.Box, feeds[0], view.Scale)
	return g, nil
}

// outlineOf is a problem's first stage and its set.
func outlineOf(p *problem.Problem) *problem.Problem {
	outline := &problem.Problem{Maximize: p.Maximize, First: p.First, Set: p.Set}
	for _, row := range p.Rows {
		varies := func(e problem.Entry) bool { return len(e.Coef.Terms) > 0 }
		if len(row.Second) == 0 && len(row.RHS.Terms) == 0 && !slices.ContainsFunc(row.First, varies) {
			outline.Rows = append(outline.Rows, row)
		}
	}
	return outline
}

// in returns the networks as one circuit of x, for a scenario.
func (g *Guide) in(xi []float64) *circuit.Circuit {
	b := circuit.NewBuilder(g.first)
	var outputs []circuit.Expr
	for _, network := range g.networks {
		outputs = append(outputs, b.Import(network, append(b.AllInputs(), circuit.Constants(xi)...), func(int) bool { return true })...)
	}
	return b.Finish(outputs...)
}
