package blocks

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// budgets are the rows of the set that count coordinates, as far as any two are disjoint or nested. With their limits
// rounded up, they leave a polytope around Ξ whose vertices are whole.
type budgets struct {
	limits  []int   // by row; noBudget for any other
	holders [][]int // by coordinate, the largest budget first
	spent   []int
}

const noBudget = -1

func newBudgets(frame *uncertainty.Frame) *budgets {
	rows := frame.Sparse
	b := &budgets{slices.Repeat([]int{noBudget}, len(rows)), make([][]int, len(frame.Lower)), make([]int, len(rows))}
	order := make([]int, len(rows))
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order, func(p, q int) int { return cmp.Compare(len(rows[q].Terms), len(rows[p].Terms)) })
	for _, r := range order {
		members := rows[r].Terms
		crosses := func(t milp.Term) bool { return !slices.Equal(b.holders[t.Index], b.holders[members[0].Index]) }
		if limit := wholeLimit(frame, rows[r]); limit != noBudget && !slices.ContainsFunc(members, crosses) {
			b.limits[r] = limit
			for _, t := range members {
				b.holders[t.Index] = append(b.holders[t.Index], r)
			}
		}
	}
	return b
}

// rounding is the relative error that restating a row leaves in its numbers.
const rounding = 1e-11

// wholeLimit is a whole number that the sum of a row's coordinates cannot pass, or noBudget if the row weighs them.
func wholeLimit(frame *uncertainty.Frame, row milp.Expr) int {
	least, most, integer := math.Inf(1), 0.0, true
	for _, t := range row.Terms {
		least, most, integer = min(least, t.Coef), max(most, t.Coef), integer && frame.Integer[t.Index]
	}
	limit := -row.Const / least
	switch {
	case least <= 0 || most-least > rounding*most || !(limit >= 0 && limit < math.MaxInt32) || len(row.Terms) == 0:
		return noBudget
	case integer:
		return int(math.Floor(limit + 1e-6))
	}
	return int(math.Ceil(limit - rounding*(1+limit)))
}

// spend adds that many times a point to what is spent, and reports whether the budgets that it uses still hold.
func (b *budgets) spend(point []milp.Term, times int) (holds bool) {
	holds = true
	for _, t := range point {
		for _, r := range b.holders[t.Index] {
			b.spent[r] += times * int(t.Coef)
			holds = holds && b.spent[r] <= b.limits[r]
		}
	}
	return holds
}

// amounts is what a point takes of the budgets, by row.
func (b *budgets) amounts(point []milp.Term) map[int]int {
	amounts := map[int]int{}
	for _, t := range point {
		for _, r := range b.holders[t.Index] {
			amounts[r] += int(t.Coef)
		}
	}
	return amounts
}
