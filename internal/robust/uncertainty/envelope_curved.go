package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/densecone"
	"github.com/neur2ro-go/neur2ro/milp"
)

// solveCurved is [Envelope.Solve] on a set with ellipsoids.
func (e *Envelope) solveCurved(ctx context.Context) (point []float64, height float64) {
	top := len(e.buf) - 1
	if len(e.lines) == 1 && e.limits == nil && top == len(e.set.Lower) {
		e.weights = []float64{1}
		point, _ = e.set.Relax(ctx, e.lines[0], e.set.Box)
	} else {
		point = e.interiorPeak(ctx, top)
	}
	if point == nil || ctx.Err() != nil {
		return nil, math.Inf(1)
	}
	height = math.Inf(1)
	for _, line := range e.lines {
		height = min(height, line.At(point))
	}
	return point, height
}

// interiorPeak maximises the height, which is the coordinate top, from the least that any line can have.
func (e *Envelope) interiorPeak(ctx context.Context, top int) []float64 {
	box := Box{slices.Clone(e.box.Lower), slices.Clone(e.box.Upper)}
	lowest, highest := math.Inf(1), math.Inf(1)
	var cones []densecone.Cone
	for _, line := range e.lines {
		above := line.Expr(0)
		lowest, highest = min(lowest, box.Lowest(above)), min(highest, box.Highest(above))
		cones = append(cones, densecone.Cone{above.Plus(milp.Var(top), -1)})
	}
	for _, limit := range e.limits {
		cones = append(cones, limit.cone())
	}
	margin := (highest-lowest)/8 + 1e-6 // so that the lines, and not the box, hold the multipliers
	box.Lower[top], box.Upper[top] = lowest-margin, highest+margin
	clear(e.buf)
	e.buf[top] = 1
	solution := densecone.Maximize(ctx, e.buf, box.Lower, box.Upper, append(cones, e.set.cones()...))
	if solution.Point == nil {
		return nil
	}
	e.weights = solution.Weights[:len(e.lines)]
	return solution.Point[:top]
}
