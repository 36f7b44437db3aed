package counterpart

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/milp"
)

// With y in the convex hull of the plans, the relaxed counterpart loses nothing: it is the whole problem as one MILP.
// A decision diagram gives that hull as a network (Bodur, Chan and Zhu 2025). Branch-and-price has the same bound, but
// must solve the first-stage rows anew for each column.

// HullStage is that MILP.
var HullStage = search.Stage{
	Name: "diagram_hull",
	Needs: need.All{need.CostsAlone, need.ConvexSet, need.That("a small MILP that its LP does not solve",
		func(t *traits.Traits) bool { return t.SmallRecourse() && !t.IntegralRelaxation })},
	Supports: func(t *traits.Traits) bool { return t.Priceable() && t.First.Count <= t.Linking },
	Tasks: func(l *ledger.Ledger, cores int) []search.Task {
		var hull *recourse.Hull
		return search.OneShot(func(ctx context.Context, j *ledger.Judge) [][]float64 {
			if hull == nil {
				if hull = recourse.NewHull(ctx, j.In); hull == nil {
					return nil
				}
			}
			program := build(ctx, j.In, twostage.Policy{Relaxed: true})
			if program == nil {
				return nil
			}
			hull.AddTo(&program.Model)
			return solveRelaxed(ctx, program, true, milp.Options{RelativeGap: j.Gap / 4}, j.Standby).Enter(j)
		})(l, cores)
	},
}
