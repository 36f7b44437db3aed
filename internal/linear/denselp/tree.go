package denselp

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/milp"
	"gonum.org/v1/gonum/floats"
)

// What a branch and bound needs: sparse rows with two limits, bounds that move, a cutoff, and a ray.

// AddRange adds lower ≤ terms·z ≤ upper and returns the row's number.
func (lp *LP) AddRange(terms []milp.Term, lower, upper float64) int {
	lp.table = extend(lp.table, lp.width)
	row, activity := lp.row(len(lp.basic)), 0.0
	for _, t := range terms {
		activity += t.Coef * lp.value[t.Index]
		if at := lp.place[t.Index]; at < 0 {
			row[^at] += t.Coef
		} else {
			lp.column = append(lp.column[:0], t.Coef)
			kernel.Best.AddOuter(row, lp.column, lp.row(at))
		}
	}
	return lp.addBasic(lower, upper, activity)
}

// Rebound gives z new bounds, and puts every nonbasic variable at the one that its reduced cost favours.
func (lp *LP) Rebound(lower, upper []float64) {
	copy(lp.lower, lower[:lp.n])
	copy(lp.upper, upper[:lp.n])
	for column, v := range lp.nonbasic {
		bound, reduced := lp.lower[v], lp.reduced[column]
		if math.IsInf(bound, 0) || !math.IsInf(lp.upper[v], 0) &&
			(reduced > indifferent || reduced > -indifferent && lp.value[v] == lp.upper[v]) {
			bound = lp.upper[v]
		}
		if bound != lp.value[v] {
			lp.move(column, bound-lp.value[v])
			lp.value[v] = bound
		}
	}
}

// indifferent is a reduced cost that is only rounding.
const indifferent = 1e-13

// SolveAbove is [LP.Solve] with steepest-edge pricing. It gives up once c·z, which only falls, is below a floor.
func (lp *LP) SolveAbove(ctx context.Context, c []float64, floor float64) (status Status, pivots int) {
	for ; pivots < 200+30*(lp.n+len(lp.basic)); pivots++ {
		if pivots%64 == 63 && ctx.Err() != nil {
			break
		}
		leaving, excess := lp.steepest()
		if leaving < 0 {
			return Optimal, pivots
		}
		if floats.Dot(c, lp.Point()) < floor {
			return Below, pivots
		}
		entering := lp.ratioTest(leaving, excess)
		if entering < 0 {
			lp.blocked, lp.blockedSign = leaving, math.Copysign(1, excess)
			return Infeasible, pivots
		}
		lp.pivot(leaving, entering, excess > 0)
	}
	return GaveUp, pivots
}

// steepest picks the row that is broken most for its length. It measures only those that may beat the best so far.
func (lp *LP) steepest() (row int, excess float64) {
	row, best := -1, 0.0
	for i, v := range lp.basic {
		own := lp.value[v] - lp.upper[v]
		if own <= feasibility {
			if own = lp.value[v] - lp.lower[v]; own >= -feasibility {
				continue
			}
		}
		if own*own <= best {
			continue
		}
		if score := own * own / (1 + floats.Dot(lp.row(i), lp.row(i))); score > best {
			row, best, excess = i, score, own
		}
	}
	return row, excess
}

// Dual is a row's multiplier: positive at its upper limit, and negative at its lower one.
func (lp *LP) Dual(row int) float64 {
	if at := lp.place[lp.n+row]; at < 0 && at != dropped {
		return lp.reduced[^at]
	}
	return 0
}

// Ray is a row's multiplier, with the same signs, in the sum that showed the LP to be infeasible.
func (lp *LP) Ray(row int) float64 {
	switch at := lp.place[lp.n+row]; {
	case at == lp.blocked:
		return lp.blockedSign
	case at < 0 && at != dropped:
		return -lp.blockedSign * lp.row(lp.blocked)[^at]
	}
	return 0
}

// Derivative is that of one z by another, which is fixed, for as long as the basis stays.
func (lp *LP) Derivative(j, fixed int) float64 {
	if lp.place[j] < 0 {
		return 0
	}
	return lp.row(lp.place[j])[^lp.place[fixed]]
}

// Multiple is that of a row in the table's expression for a z.
func (lp *LP) Multiple(j, row int) float64 {
	if at := lp.place[lp.n+row]; lp.place[j] >= 0 && at < 0 && at != dropped {
		return lp.row(lp.place[j])[^at]
	}
	return 0
}

// Cells is the size of the table, which a pivot takes about that many operations to update.
func (lp *LP) Cells() int { return len(lp.table) }
