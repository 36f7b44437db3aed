package lower

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
)

// reducer combines some values. It may overwrite the slice.
type reducer func(c *call, values []expr) expr

var reduceOperators = map[string]operator{
	"ReduceSum": reduction(total), "ReduceMean": reduction(average), "ReduceMax": reduction(largest),
	"ReduceMin":         reduction(tournament((*call).smaller)),
	"ReduceProd":        reduction(productOf),
	"ReduceL1":          reduction(func(c *call, values []expr) expr { return total(c, mapped(values, c.absolute)) }),
	"ReduceSumSquare":   reduction(sumOfSquares),
	"ReduceL2":          reduction(func(c *call, values []expr) expr { return c.b.Bend(circuit.Sqrt, sumOfSquares(c, values)) }),
	"ReduceLogSum":      reduction(func(c *call, values []expr) expr { return c.b.Bend(circuit.Log, total(c, values)) }),
	"ReduceLogSumExp":   reduction(logSumExp),
	"GlobalAveragePool": globalPool(average), "GlobalMaxPool": globalPool(largest),
}

func mapped(values []expr, change func(expr) expr) []expr {
	changed := make([]expr, len(values))
	for i, e := range values {
		changed[i] = change(e)
	}
	return changed
}

func largest(c *call, values []expr) expr { return tournament((*call).larger)(c, values) }

func productOf(c *call, values []expr) expr {
	return tournament(func(c *call, p, q expr) expr { return c.b.Multiply(p, q) })(c, append(values, expr{Const: 1}))
}

func sumOfSquares(c *call, values []expr) expr {
	return total(c, mapped(values, func(e expr) expr { return c.b.Bend(circuit.Square, e) }))
}

func total(c *call, values []expr) expr {
	for _, e := range values {
		c.b.Add(e, 1)
	}
	return c.b.Take()
}

func average(c *call, values []expr) expr {
	return c.divide(total(c, values), expr{Const: float64(len(values))})
}

// tournament pairs values off, which keeps the chains of ReLUs short and their bounds tight.
func tournament(combine func(c *call, p, q expr) expr) reducer {
	return func(c *call, values []expr) expr {
		if len(values) == 0 {
			c.refusef("it reduces an empty dimension")
		}
		for len(values) > 1 {
			half := (len(values) + 1) / 2
			for i := half; i < len(values); i++ {
				values[i-half] = combine(c, values[i-half], values[i])
				c.checkBudget(0)
			}
			values = values[:half]
		}
		return values[0]
	}
}

func (c *call) overAxes(t Tensor, reduced []bool, keepDims bool, reduce reducer) Tensor {
	shape, window, kept := slices.Clone(t.Shape), slices.Repeat([]int{1}, t.rank()), []int{}
	for axis, dim := range t.Shape {
		if reduced[axis] {
			shape[axis], window[axis] = 1, dim
		} else {
			kept = append(kept, dim)
		}
	}
	values, within, source := make([]expr, c.size(window)), make([]int, t.rank()), make([]int, t.rank())
	result := c.build(t.Type, shape, func(index []int) expr {
		for i := range values {
			for axis := range source {
				source[axis] = index[axis] + within[axis]
			}
			values[i] = t.at(source)
			advance(within, window)
		}
		c.b.Work += len(values)
		return reduce(c, values)
	})
	if !keepDims {
		result.Shape = kept
	}
	return result
}

func reduction(reduce reducer) operator {
	return single(1, func(c *call) Tensor {
		axes, rank := c.setting(1, "axes"), c.inputs[0].rank()
		reduced := c.axisSet(axes, rank)
		if len(axes) == 0 {
			reduced = slices.Repeat([]bool{c.integer("noop_with_empty_axes", 0) == 0}, rank)
		}
		return c.overAxes(c.inputs[0], reduced, c.integer("keepdims", 1) != 0, reduce)
	})
}

func globalPool(reduce reducer) operator {
	return single(1, func(c *call) Tensor {
		reduced := make([]bool, c.inputs[0].rank())
		for axis := 2; axis < len(reduced); axis++ {
			reduced[axis] = true
		}
		return c.overAxes(c.inputs[0], reduced, true, reduce)
	})
}
