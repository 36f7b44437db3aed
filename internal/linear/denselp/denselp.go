// Package denselp is a dual simplex (Lemke 1954) for the small LPs that cutting planes and trees solve
// by the hundred thousand; at that size a call into HiGHS costs more than the pivots.
// It only proposes points and multipliers: callers derive every claim again from the original data.
package denselp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

const (
	feasibility = 1e-10
	leastPivot  = 1e-9
	dropped     = math.MinInt
)

// Status is the outcome of [LP.Solve].
type Status int

// The outcomes.
const (
	Optimal Status = iota
	Infeasible
	GaveUp
	Below // the floor of [LP.SolveAbove]
)

// LP maximises c·z over a box and rows a·z ≤ b. Variables 0 to n−1 are z; each later one is a row's activity.
type LP struct {
	n, width            int
	table               []float64 // basic variables in terms of nonbasic ones, row-major
	reduced             []float64 // the objective in terms of nonbasic variables
	basic, nonbasic     []int
	place               []int // of each variable: its table row, ^column, or dropped
	lower, upper, value []float64

	column, pivotRow []float64
	candidates       []candidate

	blocked     int // the table row that could not be mended
	blockedSign float64
}

type candidate struct {
	column      int
	ratio, size float64
}

// Reset starts a problem with no rows. The bound that c favours must be finite, the lower one where c is 0.
func (lp *LP) Reset(c, lower, upper []float64) {
	n := len(c)
	lp.n, lp.width = n, (n+7)&^7
	lp.table, lp.basic, lp.nonbasic, lp.place, lp.value = lp.table[:0], lp.basic[:0], lp.nonbasic[:0], lp.place[:0], lp.value[:0]
	lp.lower, lp.upper = append(lp.lower[:0], lower...), append(lp.upper[:0], upper...)
	lp.reduced, lp.pivotRow = extend(lp.reduced[:0], lp.width), extend(lp.pivotRow[:0], lp.width)
	// Distinct small costs keep ties from cycling. They must stand out from rounding, which grows with the table.
	perturbation := 1e-11 * max(1, float64(n*n)/400)
	for j, cost := range c {
		start := lower[j]
		if cost > 0 {
			start = upper[j]
		} else if cost == 0 {
			cost = -perturbation * (1 + math.Mod(float64(j)*math.Phi, 1))
		}
		lp.reduced[j] = cost
		lp.nonbasic, lp.place, lp.value = append(lp.nonbasic, j), append(lp.place, ^j), append(lp.value, start)
	}
}

func extend(s []float64, zeros int) []float64 { return append(s, make([]float64, zeros)...) }

// AddRow adds a·z ≤ b and returns the row's number. a may be shorter than z.
func (lp *LP) AddRow(a []float64, b float64) int {
	lp.table = extend(lp.table, lp.width)
	row, activity := lp.row(len(lp.basic)), 0.0
	for j, coef := range a {
		activity += coef * lp.value[j]
		if at := lp.place[j]; at < 0 {
			row[^at] += coef
		} else if coef != 0 {
			kernel.Best.AddOuter(row, a[j:j+1], lp.row(at))
		}
	}
	return lp.addBasic(math.Inf(-1), b, activity)
}

func (lp *LP) addBasic(lower, upper, activity float64) int {
	lp.place, lp.basic = append(lp.place, len(lp.basic)), append(lp.basic, len(lp.value))
	lp.lower, lp.upper, lp.value = append(lp.lower, lower), append(lp.upper, upper), append(lp.value, activity)
	return len(lp.value) - 1 - lp.n
}

func (lp *LP) row(i int) []float64 { return lp.table[i*lp.width:][:lp.width] }

// Point is the current z. It is overwritten by the next change.
func (lp *LP) Point() []float64 { return lp.value[:lp.n] }

// Multiplier is a row's dual value, which is never negative.
func (lp *LP) Multiplier(row int) float64 {
	return max(lp.Dual(row), 0)
}

// DropIfSlack forgets a row that does not bind, and reports whether it did.
func (lp *LP) DropIfSlack(row int) bool {
	at, last := lp.place[lp.n+row], len(lp.basic)-1
	if at < 0 {
		return false
	}
	copy(lp.row(at), lp.row(last))
	lp.basic[at] = lp.basic[last]
	lp.place[lp.basic[at]], lp.place[lp.n+row] = at, dropped
	lp.basic, lp.table = lp.basic[:last], lp.table[:last*lp.width]
	return true
}

// Solve pivots from the current basis to an optimum.
func (lp *LP) Solve(ctx context.Context) Status {
	for pivots := range 200 + 30*(lp.n+len(lp.basic)) {
		if pivots%16 == 15 && ctx.Err() != nil {
			break
		}
		leaving, excess := lp.mostViolated()
		if leaving < 0 {
			return Optimal
		}
		entering := lp.ratioTest(leaving, excess)
		if entering < 0 {
			return Infeasible
		}
		lp.pivot(leaving, entering, excess > 0)
	}
	return GaveUp
}

func (lp *LP) mostViolated() (row int, excess float64) {
	row, worst := -1, feasibility
	for i, v := range lp.basic {
		if over := lp.value[v] - lp.upper[v]; over > worst {
			row, worst, excess = i, over, over
		} else if under := lp.lower[v] - lp.value[v]; under > worst {
			row, worst, excess = i, under, -under
		}
	}
	return row, excess
}

// ratioTest takes the long step: variables whose whole range cannot mend the row flip to their other bound.
func (lp *LP) ratioTest(leaving int, excess float64) (entering int) {
	candidates := lp.candidates[:0]
	for j, coef := range lp.row(leaving)[:lp.n] {
		v := lp.nonbasic[j]
		direction := 1.0
		if lp.value[v] == lp.upper[v] {
			direction = -1
		}
		if size := math.Abs(coef); size > leastPivot && coef*direction*excess < 0 && lp.lower[v] < lp.upper[v] {
			candidates = append(candidates, candidate{j, max(-direction*lp.reduced[j], 0) / size, size})
		}
	}
	lp.candidates = candidates
	window := len(candidates)
	for flips, remaining := 0, math.Abs(excess); len(candidates) > 0; flips++ {
		if flips == 4 && len(candidates) > 32 { // a long run of flips: sort once, and look only at the front
			slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.ratio, b.ratio) })
			window = 8
		}
		next := harrisChoice(candidates[:min(window, len(candidates))])
		j := candidates[next].column
		v := lp.nonbasic[j]
		remaining -= candidates[next].size * (lp.upper[v] - lp.lower[v])
		if remaining <= feasibility {
			return j
		}
		other := lp.upper[v]
		if lp.value[v] == other {
			other = lp.lower[v]
		}
		lp.move(j, other-lp.value[v])
		lp.value[v] = other
		copy(candidates[1:next+1], candidates)
		candidates = candidates[1:]
	}
	return -1
}

// harrisChoice prefers the largest pivot among those whose ratio is as good as the least.
func harrisChoice(candidates []candidate) int {
	limit := math.Inf(1)
	for _, c := range candidates {
		if c.ratio < limit {
			limit = min(limit, c.ratio+1e-12/c.size)
		}
	}
	best, size := 0, 0.0
	for i, c := range candidates {
		if c.ratio <= limit && c.size > size {
			best, size = i, c.size
		}
	}
	return best
}

// move updates the basic variables for a step of one nonbasic variable.
func (lp *LP) move(column int, step float64) {
	for i, v := range lp.basic {
		lp.value[v] += lp.table[i*lp.width+column] * step
	}
}

func (lp *LP) pivot(leaving, entering int, toUpper bool) {
	out, in, row := lp.basic[leaving], lp.nonbasic[entering], lp.row(leaving)
	bound := lp.lower[out]
	if toUpper {
		bound = lp.upper[out]
	}
	inverse := 1 / row[entering]
	step := (bound - lp.value[out]) * inverse
	for j, coef := range row {
		lp.pivotRow[j] = -coef * inverse
	}
	lp.pivotRow[entering] = inverse
	lp.column = lp.column[:0]
	for i, v := range lp.basic {
		cell := &lp.table[i*lp.width+entering]
		lp.value[v] += *cell * step
		lp.column, *cell = append(lp.column, *cell), 0
	}
	kernel.Best.AddOuter(lp.table, lp.column, lp.pivotRow)
	copy(row, lp.pivotRow)
	lp.column, lp.reduced[entering] = append(lp.column[:0], lp.reduced[entering]), 0
	kernel.Best.AddOuter(lp.reduced, lp.column, lp.pivotRow)
	lp.value[in], lp.value[out] = lp.value[in]+step, bound
	lp.basic[leaving], lp.nonbasic[entering], lp.place[in], lp.place[out] = in, out, leaving, ^entering
}
