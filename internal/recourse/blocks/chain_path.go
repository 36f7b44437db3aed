package blocks

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/work"
)

// The dynamic program of a chain. A state is s, as a number with one digit for each budget.
// A mix of the plans at a box's corners serves each s in it, since the shares are affine.

// costliestPath returns the most that the options can cost together, and their point.
func (c *Chain) costliestPath(ctx context.Context, costOf func(*corner) float64) (float64, []float64) {
	states, prices := c.states(), c.values[c.firstPrice:]
	values := slices.Repeat([]float64{math.Inf(-1)}, len(states))
	values[0] = c.firstCost.Const
	for r, row := range c.frame.Sparse {
		values[0] -= prices[r] * row.Const
	}
	steps := make([][]step, len(c.stations))
	for i, st := range c.stations {
		next := slices.Repeat([]float64{math.Inf(-1)}, len(states))
		steps[i] = make([]step, len(states))
		for choice, o := range st.outcomes {
			shift, charge := c.number(o.amounts), activity(c.usesOf(&o.option), prices)
			for from, value := range values {
				if math.IsInf(value, -1) {
					continue
				}
				if cost, fits := o.mix(states[from], costOf); fits && value+cost-charge > next[from+shift] {
					next[from+shift], steps[i][from+shift] = value+cost-charge, step{int32(from), int32(choice)}
				}
			}
			work.Spend(ctx, len(states)*len(o.corners)/transitionsPerUnit)
		}
		values = next
	}
	most := slices.Max(values)
	state, u := slices.Index(values, most), make([]float64, len(c.u))
	for i, st := range slices.Backward(c.stations) {
		taken := steps[i][state]
		for _, t := range st.outcomes[taken.choice].option.own {
			u[t.Index] = t.Coef
		}
		state = int(taken.from)
	}
	return most, u
}

// states lists them by number.
func (c *Chain) states() [][]int {
	states := [][]int{make([]int, len(c.state))}
	for n, r := range c.state {
		lower := states
		for spent := 1; spent <= c.budgets.limits[r]; spent++ {
			for _, s := range lower {
				states = append(states, slices.Replace(slices.Clone(s), n, n+1, spent))
			}
		}
	}
	return states
}

func (c *Chain) number(spent []int) (number int) {
	for n, r := range slices.Backward(c.state) {
		number = number*(c.budgets.limits[r]+1) + spent[n]
	}
	return number
}

// mix interpolates between the corners, and reports whether the budgets allow the option in that state.
func (o *outcome) mix(spent []int, costOf func(*corner) float64) (cost float64, fits bool) {
	for n, most := range o.box {
		if spent[n] > most {
			return 0, false
		}
	}
	for _, k := range o.corners {
		weight := 1.0
		for n, most := range o.box {
			if most > 0 {
				weight *= math.Abs(float64(most-k.spent[n]-spent[n])) / float64(most)
			}
		}
		if weight > 0 {
			cost += weight * costOf(k)
		}
	}
	return cost, true
}
