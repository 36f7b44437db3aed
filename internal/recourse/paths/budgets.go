package paths

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Ξ must be rows Σu ≤ Γ, of which any two are disjoint or nested. Its vertices are then whole, except that a fractional
// Γ leaves one coordinate at its fraction. A state says how much of each budget, and which fractions, may be spent.

// budgets numbers the states in mixed radix. The last allows everything.
type budgets struct {
	states  int
	classes [][]move // coordinates in the same budgets have the same moves
	class   []int    // by coordinate
}

// move raises a coordinate from 0 to a level.
type move struct {
	level float64
	rest  []int32 // by state: what is left after it, or unaffordable
}

const unaffordable = -1

// maxStates keeps the tables of the moves small.
const maxStates = 4096

// digit is one thing to spend.
type digit struct{ stride, most int }

type budget struct {
	whole, part digit
	fraction    float64
}

// restating is the relative error that restating a row leaves in its numbers.
const restating = 1e-11

// newBudgets returns nil for any other set.
func newBudgets(frame *uncertainty.Frame, uses [][]use) *budgets {
	if slices.ContainsFunc(frame.Upper, func(upper float64) bool { return upper != 1 }) {
		return nil
	}
	rows := slices.DeleteFunc(slices.Clone(frame.Sparse), func(row milp.Expr) bool { return isUpOrDown(row, uses) })
	slices.SortStableFunc(rows, func(a, b milp.Expr) int { return len(b.Terms) - len(a.Terms) })
	b, holders := &budgets{states: 1}, make([][]*budget, len(frame.Upper))
	for _, row := range rows {
		own, outer := b.add(frame, row), holders[row.Terms[0].Index]
		if own == nil || len(outer) > 0 && own.fraction+outer[0].fraction > 0 {
			return nil
		}
		if slices.ContainsFunc(row.Terms, func(t milp.Term) bool { return !slices.Equal(holders[t.Index], outer) }) {
			return nil
		}
		for _, t := range row.Terms {
			holders[t.Index] = append(slices.Clip(outer), own)
		}
	}
	type class struct {
		innermost *budget
		integer   bool
	}
	numbers := map[class]int{}
	for k, own := range holders {
		key := class{innermost(own), frame.Integer[k]}
		if _, known := numbers[key]; !known {
			numbers[key], b.classes = len(b.classes), append(b.classes, b.movesOf(own, frame.Integer[k]))
		}
		b.class = append(b.class, numbers[key])
	}
	return b
}

func innermost(holders []*budget) *budget {
	if len(holders) == 0 {
		return nil
	}
	return holders[len(holders)-1]
}

// add returns nil if a row weighs its coordinates, or the states become too many.
func (b *budgets) add(frame *uncertainty.Frame, row milp.Expr) *budget {
	unit, integer := row.Terms[0].Coef, true
	for _, t := range row.Terms {
		if integer = integer && frame.Integer[t.Index]; !(math.Abs(t.Coef-unit) <= restating*unit) {
			return nil
		}
	}
	limit := -row.Const / unit
	if !(limit >= 0 && limit < maxStates) {
		return nil
	}
	whole := math.Floor(limit + restating*(1+limit))
	if integer && math.Floor(limit+1e-6) > whole { // the set's own tolerance would decide
		return nil
	}
	own := &budget{whole: b.addDigit(int(whole))}
	if fraction := limit - whole; !integer && fraction > restating*(1+limit) {
		own.fraction, own.part = fraction, b.addDigit(1)
	}
	if b.states > maxStates {
		return nil
	}
	return own
}

func (b *budgets) addDigit(most int) digit {
	d := digit{b.states, most}
	b.states *= most + 1
	return d
}

func (b *budgets) movesOf(holders []*budget, integer bool) []move {
	var digits []digit
	for _, h := range holders {
		digits = append(digits, h.whole)
	}
	moves := []move{b.spending(1, digits...)}
	if h := innermost(holders); h != nil && h.fraction > 0 && !integer {
		moves = append(moves, b.spending(h.fraction, h.part))
	}
	return moves
}

func (b *budgets) spending(level float64, digits ...digit) move {
	m := move{level, make([]int32, b.states)}
	for state := range m.rest {
		rest := state
		for _, d := range digits {
			if rest -= d.stride; state/d.stride%(d.most+1) == 0 {
				rest = unaffordable
				break
			}
		}
		m.rest[state] = int32(rest)
	}
	return m
}

func (b *budgets) movesFor(coordinate int) []move { return b.classes[b.class[coordinate]] }

// isUpOrDown reports whether a row only keeps two coordinates apart whose effects are opposite. No path gains by both,
// so the row can go.
func isUpOrDown(row milp.Expr, uses [][]use) bool {
	if len(row.Terms) != 2 {
		return false
	}
	for _, t := range row.Terms {
		if t.Coef <= 0 || t.Coef+row.Const > restating*t.Coef {
			return false
		}
	}
	up, down := uses[row.Terms[0].Index], uses[row.Terms[1].Index]
	if len(up) == 0 || len(down) == 0 {
		return true
	}
	ratio := down[0].coef / up[0].coef
	return ratio < 0 && slices.EqualFunc(up, down, func(a, b use) bool {
		return a.weight == b.weight && a.first == b.first && math.Abs(b.coef/a.coef-ratio) <= -restating*ratio
	})
}
