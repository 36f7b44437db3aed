package highs

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// packed is a model in the arrays that HiGHS takes. It is a copy, so an abandoned solve
// never reads the caller's memory.
type packed struct {
	offset                    float64
	cost, lower, upper        []float64
	rowLower, rowUpper, value []float64
	start, index, integrality []int32
	mixedInteger              bool
}

func pack(m *milp.Model) (*packed, error) {
	n := len(m.Variables)
	d := &packed{offset: m.Objective.Const, cost: make([]float64, n), integrality: make([]int32, n)}
	for i, v := range m.Variables {
		if math.IsNaN(v.Lower) || math.IsNaN(v.Upper) {
			return nil, fmt.Errorf("variable %d has a NaN bound", i)
		}
		d.lower, d.upper = append(d.lower, v.Lower), append(d.upper, v.Upper)
		if v.Integer {
			d.integrality[i], d.mixedInteger = 1, true
		}
	}
	usable := func(t milp.Term) bool { return t.Index >= 0 && t.Index < n && math.Abs(t.Coef) <= math.MaxFloat64 }
	for _, t := range m.Objective.Terms {
		if !usable(t) {
			return nil, fmt.Errorf("the objective has the term %g on variable %d of %d", t.Coef, t.Index, n)
		}
		d.cost[t.Index] += t.Coef
	}
	for i, row := range m.Rows {
		if math.IsNaN(row.Lower) || math.IsNaN(row.Upper) {
			return nil, fmt.Errorf("row %d has a NaN limit", i)
		}
		d.rowLower, d.rowUpper = append(d.rowLower, row.Lower), append(d.rowUpper, row.Upper)
		d.start = append(d.start, int32(len(d.value)))
		for _, t := range row.Terms {
			if !usable(t) {
				return nil, fmt.Errorf("row %d has the term %g on variable %d of %d", i, t.Coef, t.Index, n)
			}
			d.index, d.value = append(d.index, int32(t.Index)), append(d.value, t.Coef)
		}
	}
	return d, nil
}

// roundAndPrice removes the solver's tolerance from integers and bounds, and returns the objective.
func (d *packed) roundAndPrice(values []float64) float64 {
	objective := d.offset
	for i, v := range values {
		v = min(max(v, d.lower[i]), d.upper[i])
		if d.integrality[i] != 0 {
			v = math.Round(v)
		}
		values[i] = v + 0 // −0 + 0 is 0
		objective += d.cost[i] * v
	}
	return objective
}
