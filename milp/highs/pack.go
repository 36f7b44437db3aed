package highs

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// packed is a model in the arrays that HiGHS takes. It is a copy, so an abandoned solve
// never reads the caller's memory.
type packed struct {
	offset             float64
	cost, lower, upper []float64
	integrality        []int32 // nil for an LP
	rows               int
	matrix             packedRows
}

type packedRows struct {
	lower, upper, value []float64
	start, index        []int32
}

func pack(m *milp.Model) (d *packed, err error) {
	n := len(m.Variables)
	d = &packed{offset: m.Objective.Const, rows: len(m.Rows)}
	if err := d.addVariables(m.Variables); err != nil {
		return nil, err
	}
	for j, v := range m.Variables {
		if v.Integer && d.integrality == nil {
			d.integrality = make([]int32, n)
		}
		if v.Integer {
			d.integrality[j] = 1
		}
	}
	for _, t := range m.Objective.Terms {
		if !usable(t, n) {
			return nil, fmt.Errorf("the objective has the term %g on variable %d of %d", t.Coef, t.Index, n)
		}
		d.cost[t.Index] += t.Coef
	}
	d.matrix, err = packRows(m.Rows, n)
	return d, err
}

func (d *packed) mixedInteger() bool { return d.integrality != nil }

// addVariables appends them as continuous, at no cost.
func (d *packed) addVariables(variables []milp.Variable) error {
	for _, v := range variables {
		if math.IsNaN(v.Lower) || math.IsNaN(v.Upper) {
			return fmt.Errorf("variable %d has a NaN bound", len(d.cost))
		}
		d.cost, d.lower, d.upper = append(d.cost, 0), append(d.lower, v.Lower), append(d.upper, v.Upper)
	}
	return nil
}

func usable(t milp.Term, variables int) bool {
	return t.Index >= 0 && t.Index < variables && math.Abs(t.Coef) <= math.MaxFloat64
}

func packRows(rows []milp.Row, variables int) (block packedRows, err error) {
	nonzeros := 0
	for _, row := range rows {
		nonzeros += len(row.Terms)
	}
	block.index, block.value = make([]int32, 0, nonzeros), make([]float64, 0, nonzeros)
	for i, row := range rows {
		if math.IsNaN(row.Lower) || math.IsNaN(row.Upper) {
			return block, fmt.Errorf("row %d has a NaN limit", i)
		}
		block.lower, block.upper = append(block.lower, row.Lower), append(block.upper, row.Upper)
		block.start = append(block.start, int32(len(block.value)))
		for _, t := range row.Terms {
			if !usable(t, variables) {
				return block, fmt.Errorf("row %d has the term %g on variable %d of %d", i, t.Coef, t.Index, variables)
			}
			block.index, block.value = append(block.index, int32(t.Index)), append(block.value, t.Coef)
		}
	}
	return block, nil
}

func (s *Solver) loadRows(h uintptr, b packedRows) (status int32) {
	return s.addRows(h, int32(len(b.lower)), b.lower, b.upper, int32(len(b.value)), b.start, b.index, b.value)
}

// roundAndPrice removes the solver's tolerance from integers and bounds, and returns the objective.
func (d *packed) roundAndPrice(values []float64) float64 {
	objective := d.offset
	for i, v := range values {
		v = min(max(v, d.lower[i]), d.upper[i])
		if d.mixedInteger() && d.integrality[i] != 0 {
			v = math.Round(v)
		}
		values[i] = v + 0 // −0 + 0 is 0
		objective += d.cost[i] * v
	}
	return objective
}
