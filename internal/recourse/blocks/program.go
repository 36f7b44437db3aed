package blocks

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
)

// program is the dynamic program. A state is a number with one digit for each budget that is open: some of its blocks
// have chosen, and others have not. A budget that closes hands its digit on.
type program struct {
	*Split
	choices [][]choice
	order   []int    // of the blocks
	spans   [][2]int // by row: its first and last step
	digitOf []*digit // by row; nil if it is priced, or lies in one block
	states  int
}

type digit struct{ weight, base, takenUntil int }

const (
	// maxTransitions keeps a program within about a tenth of a second.
	maxTransitions     = 20_000_000
	transitionsPerUnit = 1000
)

func newProgram(s *Split, choices [][]choice, transitions int) *program {
	rows := len(s.frame.Sparse)
	p := &program{s, choices, s.order(), slices.Repeat([][2]int{{-1, -1}}, rows), make([]*digit, rows), 1}
	var opening []int
	count := 0
	for step, b := range p.order {
		for _, c := range choices[b] {
			count++
			for _, t := range c.uses {
				if p.spans[t.Index][0] < 0 {
					p.spans[t.Index][0], opening = step, append(opening, t.Index)
				}
				p.spans[t.Index][1] = step
			}
		}
	}
	var digits []*digit
	for _, r := range opening {
		limit, span := s.budgets.limits[r], p.spans[r]
		if limit == noBudget || span[0] == span[1] {
			continue
		}
		at := slices.IndexFunc(digits, func(d *digit) bool { return d.takenUntil < span[0] && d.base > limit })
		if at < 0 && p.states*(limit+1) > transitions/count {
			continue
		} else if at < 0 {
			at, digits = len(digits), append(digits, &digit{weight: p.states, base: limit + 1})
			p.states *= limit + 1
		}
		p.digitOf[r], digits[at].takenUntil = digits[at], span[1]
	}
	return p
}

// isPriced reports whether a row is in the cost. The options of a block keep a budget that lies within it, but
// the price may still know more, where the budget was rounded up.
func (p *program) isPriced(row int) bool {
	return p.digitOf[row] == nil &&
		(p.states == 1 || p.budgets.limits[row] == noBudget || p.spans[row][0] != p.spans[row][1])
}

// step is how a state was best reached.
type step struct{ from, choice int32 }

// solve returns the bound, and marks the option that each block chose.
func (p *program) solve(ctx context.Context) float64 {
	values := slices.Repeat([]float64{math.Inf(-1)}, p.states)
	values[0] = p.firstCost.Const
	for r, row := range p.frame.Sparse {
		if p.isPriced(r) {
			values[0] -= p.prices[r] * row.Const
		}
	}
	steps, next := make([]step, p.states*len(p.order)), make([]float64, p.states)
	for at, b := range p.order {
		p.advance(at, values, next, steps[at*p.states:][:p.states])
		values, next = next, values
		work.Spend(ctx, p.states*len(p.choices[b])/transitionsPerUnit)
	}
	state := 0 // every budget has closed
	for at, b := range slices.Backward(p.order) {
		taken := steps[at*p.states+state]
		p.blocks[b].chosen, state = p.choices[b][taken.choice].option, int(taken.from)
	}
	return values[0]
}

// advance lets one block choose.
func (p *program) advance(at int, values, next []float64, steps []step) {
	choices := p.choices[p.order[at]]
	var closing []*digit
	for _, c := range choices {
		for _, t := range c.uses {
			if d := p.digitOf[t.Index]; d != nil && p.spans[t.Index][1] == at && !slices.Contains(closing, d) {
				closing = append(closing, d)
			}
		}
	}
	for state := range next {
		next[state] = math.Inf(-1)
	}
	for i, c := range choices {
		gain, spent := p.weigh(c)
		for from, value := range values {
			if math.IsInf(value, -1) {
				continue
			}
			if to, fits := after(from, spent, closing); fits && value+gain > next[to] {
				next[to], steps[to] = value+gain, step{int32(from), int32(i)}
			}
		}
	}
}

// spending is what a choice takes of an open budget.
type spending struct {
	*digit
	amount, limit int
}

func (p *program) weigh(c choice) (gain float64, spent []spending) {
	gain = c.cost
	for _, t := range c.uses {
		if d := p.digitOf[t.Index]; d != nil {
			amount := math.Round(t.Coef / p.frame.Sparse[t.Index].Terms[0].Coef)
			spent = append(spent, spending{d, int(amount), p.budgets.limits[t.Index]})
		} else if p.isPriced(t.Index) {
			gain -= p.prices[t.Index] * t.Coef
		}
	}
	return gain, spent
}

func after(state int, spent []spending, closing []*digit) (next int, fits bool) {
	for _, s := range spent {
		if state/s.weight%s.base+s.amount > s.limit {
			return 0, false
		}
		state += s.amount * s.weight
	}
	for _, d := range closing {
		state -= state / d.weight % d.base * d.weight
	}
	return state, true
}
