package twostage

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// CostLine is the cost of x and y as a function of ξ. A nil y gives the first stage alone.
func (in *Instance) CostLine(x, y []float64) uncertainty.Line {
	line := uncertainty.NewLine(len(in.Set.Lower))
	line.AddAffine(&in.Offset, 1)
	for i, value := range x {
		if value != 0 {
			line.AddAffine(&in.FirstCost[i], value)
		}
	}
	for j, value := range y {
		if value != 0 {
			line.AddAffine(&in.SecondCost[j], value)
		}
	}
	return line
}

// FirstCostAt is the cost of x alone in a scenario.
func (in *Instance) FirstCostAt(x, xi []float64) float64 {
	cost := in.Offset.At(xi)
	for i, value := range x {
		cost += value * in.FirstCost[i].At(xi)
	}
	return cost
}

// RayLine is the cost of a step of y along a ray, as a function of ξ.
func (in *Instance) RayLine(ray []float64) uncertainty.Line {
	line := uncertainty.NewLine(len(in.Set.Lower))
	for j, step := range ray {
		line.AddAffine(&in.SecondCost[j], step)
	}
	return line
}

// ExcessLine is a row's left side as a function of ξ.
func (in *Instance) ExcessLine(row *Row, x, y []float64) uncertainty.Line {
	line := uncertainty.NewLine(len(in.Set.Lower))
	line.AddAffine(&row.Const, 1)
	add := func(entries []problem.Entry, values []float64) {
		for i := range entries {
			if value := values[entries[i].Index]; value != 0 {
				line.AddAffine(&entries[i].Coef, value)
			}
		}
	}
	add(row.First, x)
	add(row.Second, y)
	return line
}

// SparseExcess is [Instance.ExcessLine] with only the parameters that occur, each once.
func (r *Row) SparseExcess(x, y []float64) milp.Expr {
	excess := r.Const.Plus(milp.Expr{}, 0)
	for _, entry := range r.First {
		excess.AddScaled(entry.Coef, x[entry.Index])
	}
	for _, entry := range r.Second {
		excess.AddScaled(entry.Coef, y[entry.Index])
	}
	return excess.Merged()
}

// Excess is the row's left side. xi may be nil for a certain row.
func (r *Row) Excess(x, y, xi []float64) float64 {
	sum := r.Const.At(xi)
	for _, entry := range r.First {
		sum += entry.Coef.At(xi) * x[entry.Index]
	}
	for _, entry := range r.Second {
		sum += entry.Coef.At(xi) * y[entry.Index]
	}
	return sum
}

// Limit is what x and ξ leave for the row's terms in y.
func (r *Row) Limit(x, xi []float64) float64 {
	var sum rounding.Sum
	sum.Add(r.Const.At(xi))
	for _, entry := range r.First {
		sum.Add(entry.Coef.At(xi) * x[entry.Index])
	}
	return -sum.Value()
}

// IsOpposite reports whether another row is the second half of the same equation: their terms add up to nothing.
func (r *Row) IsOpposite(other *Row) bool {
	cancel := func(a, b problem.Entry) bool {
		return a.Index == b.Index && a.Coef.Const == -b.Coef.Const &&
			slices.EqualFunc(a.Coef.Terms, b.Coef.Terms, func(s, t milp.Term) bool {
				return s.Index == t.Index && s.Coef == -t.Coef
			})
	}
	return r.Index == other.Index &&
		slices.EqualFunc(r.First, other.First, cancel) && slices.EqualFunc(r.Second, other.Second, cancel)
}

// Holds reports whether an excess counts as rounding at a point.
func (r *Row) Holds(excess float64, x, y, xi []float64) bool {
	if excess <= r.Tolerance || len(r.continuous) == 0 {
		return excess <= r.Tolerance
	}
	activity := 0.0
	for _, entry := range r.continuous {
		if j := entry.Index - len(x); j >= 0 {
			activity += math.Abs(entry.Coef.At(xi) * y[j])
		} else {
			activity += math.Abs(entry.Coef.At(xi) * x[entry.Index])
		}
	}
	return excess <= r.Tolerance+2*tolerance.Activity*activity
}

// Broken returns the index of the first row that does not hold, or -1.
func Broken(rows []Row, x, y, xi []float64) int {
	for i := range rows {
		if row := &rows[i]; !row.Holds(row.Excess(x, y, xi), x, y, xi) {
			return i
		}
	}
	return -1
}

// Admits reports whether x, which must lie in its domain, satisfies the certain first-stage rows.
func (in *Instance) Admits(x []float64) bool { return Broken(in.FirstRows, x, nil, nil) < 0 }

// InDomain returns a decision with its rounding removed. It reports one of the wrong length, or with a value that its
// variable cannot take.
func InDomain(p *problem.Problem, x []float64) ([]float64, error) {
	if len(x) != len(p.First) {
		return nil, fmt.Errorf("the decision has %d values, but the problem has %d first-stage variables", len(x), len(p.First))
	}
	values := make([]float64, len(x))
	for i, v := range p.First {
		var allowed bool
		if values[i], allowed = tolerance.Nearest(v.Domain, x[i]); !allowed {
			kind := "a number"
			if v.Integer {
				kind = "a whole number"
			}
			return nil, fmt.Errorf("value %d of the decision (%s) is %g; it must be %s from %g to %g", i+1, v.Name, x[i], kind, v.Lower, v.Upper)
		}
	}
	return values, nil
}

// Adjustable marks the continuous y whose cost and coefficients are certain. They may follow ξ
// affinely without making any row quadratic.
func (in *Instance) Adjustable() []bool {
	adjustable := make([]bool, len(in.Second))
	for j, v := range in.Second {
		adjustable[j] = !v.Integer && len(in.SecondCost[j].Terms) == 0
	}
	for _, row := range in.Rows {
		for _, entry := range row.Second {
			adjustable[entry.Index] = adjustable[entry.Index] && len(entry.Coef.Terms) == 0
		}
	}
	return adjustable
}

// IsBinary reports whether a variable takes no value but 0 and 1.
func IsBinary(v milp.Variable) bool { return v.Integer && v.Lower >= 0 && v.Upper <= 1 }

// AllBinary reports whether every variable [IsBinary].
func AllBinary(variables []milp.Variable) bool {
	return !slices.ContainsFunc(variables, func(v milp.Variable) bool { return !IsBinary(v) })
}

// AllInteger reports whether no variable is continuous.
func AllInteger(variables []milp.Variable) bool {
	return !slices.ContainsFunc(variables, func(v milp.Variable) bool { return !v.Integer })
}

// Key identifies a decision in a map.
func Key(x []float64) string {
	key := make([]byte, 0, len(x))
	for _, value := range x {
		if small := byte(value); float64(small) == value && small < 255 {
			key = append(key, small)
		} else {
			key = binary.LittleEndian.AppendUint64(append(key, 255), math.Float64bits(value))
		}
	}
	return string(key)
}
