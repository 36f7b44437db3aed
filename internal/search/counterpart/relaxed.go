package counterpart

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The static problem with y continuous, and affine in ξ where it was continuous already. Under uncertain costs on a
// convex set, the minimax theorem gives
//
//	min over x, relaxed y  max over ξ   =   min over x  max over ξ  min over relaxed y,
//
// which is a bound (Arslan and Detienne 2022). Elsewhere it only proposes decisions.

// RelaxedStage is that problem as a stage.
var RelaxedStage = search.Stage{
	Name:    "relaxed_counterpart",
	FoundBy: "relaxed",
	Needs: need.All{need.That("a problem that Benders cuts do not relax as well", func(t *traits.Traits) bool {
		return isWhole(t) || !t.SmallIntegerMaster()
	})},
	// Scenarios approach an ellipsoid only slowly. A small knapsack is soon solved as it is.
	Supports: func(t *traits.Traits) bool { return !isWhole(t) && t.KnapsackShaped && !t.ManyParameters() },
	Patient:  func(t *traits.Traits) bool { return isWhole(t) && t.Second.Integers == 0 },
	Tasks:    tasks(relaxed),
}

// isWhole reports whether this solve is the whole problem, but for the integers of y.
func isWhole(t *traits.Traits) bool { return t.Curved && !t.Uncertain.Recourse() }

func relaxed(ctx context.Context, in *twostage.Instance, t *traits.Traits, options milp.Options, found Found) Outcome {
	outcome := nothing()
	policy := twostage.Policy{Relaxed: true}
	if t.Uncertain.Recourse() {
		policy = in.AffineIfFits(in.Set.Box, policy)
	}
	program := build(ctx, in, policy)
	if program == nil {
		outcome.TooLarge = ctx.Err() == nil
		return outcome
	}
	return solveRelaxed(ctx, program, !t.Uncertain.Recourse() && t.ConvexSet, options, found)
}

func solveRelaxed(
	ctx context.Context, program *twostage.Program, bounds bool, options milp.Options, found Found,
) Outcome {
	outcome := nothing()
	options.OnIncumbent = func(values []float64) { outcome.take(program.Decision(values), math.Inf(1), found) }
	var solution milp.Solution
	if bounds {
		solution, outcome.Bound = program.ProveBound(ctx, options)
	} else {
		solution = program.Find(ctx, options)
	}
	if solution.Values != nil {
		options.OnIncumbent(solution.Values)
	}
	outcome.Finished = solution.Status != milp.Stopped
	return outcome
}
