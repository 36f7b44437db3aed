package uncertainty

import (
	"cmp"
	"math"
	"slices"
)

// budget is a row in which all parameters have the same coefficient: sign·Σ members ≤ limit.
type budget struct {
	members     []int
	sign, limit float64
}

// budgetsOf returns nil unless every row is a budget.
func budgetsOf(rows []Line) []budget {
	budgets := make([]budget, len(rows))
	for r, row := range rows {
		b, size := &budgets[r], 0.0
		for k, a := range row.Slope {
			if a == 0 {
				continue
			}
			if size == 0 {
				size = a
			}
			if math.Abs(a-size) > exactly*math.Abs(size) {
				return nil
			}
			b.members = append(b.members, k)
		}
		if size == 0 {
			return nil
		}
		b.sign, b.limit = math.Copysign(1, size), -row.Const/math.Abs(size)
	}
	return budgets
}

// exactly is the relative error that a few roundings leave in a number.
const exactly = 1e-13

// overlaps lists, for each budget, the others that it crosses, and those that it contains.
func overlaps(budgets []budget, parameters int) (crosses, contains [][]int) {
	holders := holdersOf(budgets, parameters)
	crosses, contains = make([][]int, len(budgets)), make([][]int, len(budgets))
	shared := make([]int, len(budgets))
	for r, b := range budgets {
		clear(shared)
		for _, k := range b.members {
			for _, other := range holders[k] {
				shared[other]++
			}
		}
		for other, count := range shared {
			switch {
			case count == 0 || other == r:
			case count == len(budgets[other].members):
				contains[r] = append(contains[r], other)
			case count < len(b.members):
				crosses[r] = append(crosses[r], other)
			}
		}
	}
	return crosses, contains
}

func holdersOf(budgets []budget, parameters int) [][]int {
	holders := make([][]int, parameters)
	for r, b := range budgets {
		for _, k := range b.members {
			holders[k] = append(holders[k], r)
		}
	}
	return holders
}

func isEmpty(list []int) bool { return len(list) == 0 }

func allEmpty(lists [][]int) bool {
	return !slices.ContainsFunc(lists, func(list []int) bool { return !isEmpty(list) })
}

// nested is several upper limits on sums, any two of which are disjoint or lie one within the other. They form a
// polymatroid, on which the greedy choice maximises a line.
type nested struct {
	budgets []budget
	holders [][]int
}

// maxBudgets bounds the quadratic work of comparing rows.
const maxBudgets = 2000

// nestedOf returns nil for other rows.
func nestedOf(rows []Line, parameters int) *nested {
	if len(rows) < 2 || len(rows) > maxBudgets {
		return nil
	}
	budgets := budgetsOf(rows)
	if budgets == nil || slices.ContainsFunc(budgets, func(b budget) bool { return b.sign < 0 }) {
		return nil
	}
	if crosses, _ := overlaps(budgets, parameters); !allEmpty(crosses) {
		return nil
	}
	return &nested{budgets, holdersOf(budgets, parameters)}
}

// maximize returns nil if the cell's lowest corner breaks a row.
func (n *nested) maximize(slope []float64, cell Box) []float64 {
	point, room := slices.Clone(cell.Lower), make([]float64, len(n.budgets))
	for r, b := range n.budgets {
		room[r] = b.limit
		for _, k := range b.members {
			room[r] -= point[k]
		}
		if room[r] < -exactly*(1+math.Abs(b.limit)) {
			return nil
		}
	}
	var rising []int
	for k, gain := range slope {
		if gain > 0 && cell.Lower[k] < cell.Upper[k] {
			rising = append(rising, k)
		}
	}
	slices.SortFunc(rising, func(a, b int) int { return cmp.Or(cmp.Compare(slope[b], slope[a]), a-b) })
	for _, k := range rising {
		step := cell.Upper[k] - cell.Lower[k]
		for _, r := range n.holders[k] {
			step = min(step, max(room[r], 0))
		}
		for _, r := range n.holders[k] {
			room[r] -= step
		}
		point[k] += step
	}
	return cell.Clamp(point)
}
