package ccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The MILP of the network with its binaries relaxed. The scenario is rated by the network itself,
// not by the relaxation.

func (at *attempt) solveRelaxation(ctx context.Context) error {
	m, output, err := at.adversaryModel(at.network, formulation.Options{})
	if err != nil {
		return err
	}
	m.Objective = normalised(milp.Expr{}.Plus(output, -1))
	relaxed := formulation.Relaxed(m)
	copy(relaxed.Variables, m.Variables[:at.network.Inputs()]) // an integer ξ stays integer
	if solution := at.in.Guess(ctx, relaxed, milp.Options{}); solution.Values != nil {
		at.consider(at.in.Set.Repair(solution.Values))
	}
	return nil
}
