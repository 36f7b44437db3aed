package ccg

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The MILP of the network with its binaries relaxed. The scenario is rated by the network itself,
// not by the relaxation.

func (h *hunt) solveRelaxation(ctx context.Context) error {
	m, output, err := h.adversaryModel(h.network, formulation.Options{})
	if err != nil {
		return err
	}
	m.Objective = normalised(milp.Expr{}.Plus(output, -1))
	relaxed := formulation.Relaxed(m)
	copy(relaxed.Variables, m.Variables[:h.network.Inputs()]) // an integer ξ stays integer
	if solution := h.in.Guess(ctx, relaxed, milp.Options{}); solution.Values != nil {
		h.consider(h.in.Set.Repair(solution.Values))
	}
	return nil
}
