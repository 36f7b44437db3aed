package benders

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Where x protects against failures, the second stage of one scenario reads only a few binaries. To do better there than
// a decision x̂, x must differ from it in one of those (Israeli and Wood 2002). That is a covering cut:
//
//	t  ≥  c(ξ)·x + Q(x̂, ξ) − Σ aᵢ·|xᵢ − x̂ᵢ|.
//
// The a are as small as the solves at all values of those binaries allow. No big-M of the model weakens them.

// maxCovered keeps those solves few.
const maxCovered = 8

// Cover returns that cut as a B without ξ, or nil if the scenario reads too much of x or a solve proves nothing.
func Cover(ctx context.Context, solver *lp.Solver, x, xi []float64) *Dual {
	read := solver.Reads(xi)
	isOther := func(i int) bool { return !twostage.IsBinary(solver.In.First[i]) || x[i] != math.Round(x[i]) }
	if len(read) > maxCovered || slices.ContainsFunc(read, isOther) {
		return nil
	}
	bounds := secondStages(ctx, solver, x, xi, read)
	if slices.Contains(bounds, math.Inf(-1)) {
		return nil
	}
	cut := &Dual{Optimality: !math.IsInf(bounds[0], 1)}
	value, drops := 1.0, slices.Repeat([]float64{1}, len(read))
	if cut.Optimality {
		firstCost := solver.FirstCost.InFirst(xi)
		for _, t := range firstCost.Terms {
			cut.add(t.Index, t.Coef)
		}
		value, drops = firstCost.Const+bounds[0], lift(bounds)
	}
	for at, i := range read {
		value -= drops[at] * x[i]
		cut.add(i, drops[at]*(2*x[i]-1))
	}
	cut.add(lp.None, value)
	return cut
}

func (d *Dual) add(first int, coef float64) {
	d.Bilinear = append(d.Bilinear, lp.Term{First: first, Parameter: lp.None, Coef: coef})
}

// secondStages bounds their costs, for each set of the binaries flipped.
func secondStages(ctx context.Context, solver *lp.Solver, x, xi []float64, read []int) []float64 {
	bounds, flipped := make([]float64, 1<<len(read)), slices.Clone(x)
	for flips := range bounds {
		for at, i := range read {
			flipped[i] = math.Abs(x[i] - float64(flips>>at&1))
		}
		firstCost := solver.Decide(flipped).FirstCost.At(xi)
		bounds[flips] = solver.Solve(ctx, xi, checked.Bound).Bound - firstCost
	}
	return bounds
}

// lift returns a ≥ 0 that keep the cut below every bound. It meets the sets with few flips first.
func lift(bounds []float64) []float64 {
	drops := make([]float64, bits.Len(uint(len(bounds)-1)))
	for size := 1; size <= len(drops); size++ {
		for flips, bound := range bounds {
			if bits.OnesCount(uint(flips)) != size {
				continue
			}
			excess := bounds[0] - bound
			for at, drop := range drops {
				excess -= drop * float64(flips>>at&1)
			}
			for at := range drops {
				drops[at] += max(excess, 0) / float64(size) * float64(flips>>at&1)
			}
		}
	}
	return drops
}
