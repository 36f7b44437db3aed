package paths

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// In an assignment, ξⱼ multiplies the binary of every position that job j may take. But the job takes only one, and
// each position has only one job.

// choices lists, for each x, the first-stage rows that allow at most one of their binaries.
type choices [][]int

func newChoices(in *twostage.Instance) choices {
	c := make(choices, len(in.First))
	for number, row := range in.FirstRows {
		limit := -row.Const.Const + row.Tolerance
		isChoice := true
		for _, e := range row.First {
			isChoice = isChoice && twostage.IsBinary(in.First[e.Index]) && e.Coef.Const > 0 && 2*e.Coef.Const > limit
		}
		for _, e := range row.First {
			if isChoice {
				c[e.Index] = append(c[e.Index], number)
			}
		}
	}
	return c
}

// exclusive reports whether at most one of some distinct x is not 0. None of them may be [none].
func (c choices) exclusive(firsts []int) bool {
	if slices.Contains(firsts, none) {
		return false
	}
	return slices.ContainsFunc(c[firsts[0]], func(row int) bool {
		return !slices.ContainsFunc(firsts, func(i int) bool { return !slices.Contains(c[i], row) })
	})
}

// mayRecur reports whether some decision may let a path meet a coordinate twice.
func (c choices) mayRecur(uses []use) bool {
	var all sighting
	if !slices.ContainsFunc(uses, func(u use) bool { return !all.add(u.place) }) {
		return false
	}
	var firsts []int
	seen := map[int]*sighting{}
	for _, u := range uses {
		if seen[u.first] == nil {
			firsts, seen[u.first] = append(firsts, u.first), &sighting{}
		}
		if !seen[u.first].add(u.place) {
			return true
		}
	}
	return !c.exclusive(firsts)
}

// merged returns one slope in place of several, if no decision has more than one of them.
func (c choices) merged(slopes []slope, b *budgets) []slope {
	if len(slopes) < 2 {
		return slopes
	}
	sum := slope{coordinate: slopes[0].coordinate}
	for _, s := range slopes {
		if s.Const != 0 || b.class[s.coordinate] != b.class[sum.coordinate] {
			return slopes
		}
		sum.Terms = append(sum.Terms, s.Terms...)
	}
	firsts := make([]int, len(sum.Terms))
	for i, t := range sum.Terms {
		firsts[i] = t.Index
	}
	if len(milp.Expr.Merged(sum.Expr).Terms) < len(firsts) || !c.exclusive(firsts) {
		return slopes
	}
	return []slope{sum}
}
