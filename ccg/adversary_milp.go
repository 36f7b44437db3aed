package ccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The network's maximum over Ξ as a MILP, whose first variables are ξ. Only what beats the
// gradient adversary is of interest, so its value is the cutoff.

func (s *Solver) adversaryModel(network *circuit.Circuit, options formulation.Options) (m *milp.Model, output milp.Expr, err error) {
	m, options.Push = &milp.Model{}, formulation.Up
	outputs, err := formulation.Add(m, network, s.in.Set.AddTo(m), options)
	if err != nil {
		return m, output, err
	}
	return m, outputs[0], nil
}

func (at *attempt) solveMILP(ctx context.Context) error {
	tightening, stop := work.Share(ctx, 0.3)
	defer stop()
	minimum := func(m *milp.Model) float64 { return at.in.Guess(tightening, m, milp.Options{}).Bound }
	m, output, err := at.adversaryModel(at.network, formulation.Options{Minimum: minimum})
	if err != nil {
		return err
	}
	spread := at.spread()
	m.Objective = milp.Expr{Const: at.Value / spread}.Plus(output, -1/spread) // 0 at the best scenario so far
	solution := at.in.Guess(ctx, m, milp.Options{AbsoluteGap: exactTolerance, Cutoff: new(10 * exactTolerance)})
	if solution.Status == milp.Infeasible { // a known scenario is below the cutoff, so do not believe it
		solution = at.in.Guess(ctx, m, milp.Options{AbsoluteGap: exactTolerance})
	}
	reference := at.Value
	if solution.Values != nil {
		at.consider(at.in.Set.Repair(solution.Values))
	}
	at.Maximal = solution.Status == milp.Optimal && at.Value >= reference-spread*(solution.Bound+3*exactTolerance)
	return nil
}
