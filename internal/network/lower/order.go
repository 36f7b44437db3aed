package lower

import (
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var orderOperators = map[string]operator{
	"ArgMax": positionOfExtreme(1), "ArgMin": positionOfExtreme(-1), "TopK": {1, topK}, "CumSum": single(2, cumulativeSum),
}

func (c *call) signed(values []expr, sign float64) []expr {
	return mapped(values, func(e expr) expr { return c.b.Scale(e, sign) })
}

func positionOfExtreme(sign float64) operator {
	return single(1, func(c *call) Tensor {
		t, lastWins := c.inputs[0], c.integer("select_last_index", 0) != 0
		axis := c.axisSet([]int{c.integer("axis", 0)}, t.rank())
		return c.overAxes(t, axis, c.integer("keepdims", 1) != 0, func(c *call, values []expr) (position expr) {
			if len(values) == 0 {
				c.failf("it reduces an empty dimension")
			}
			values = c.signed(values, sign)
			best := values[0]
			for k, e := range values[1:] {
				beats := c.ordered(e, best, lastWins)
				position, best = c.b.Choose(beats, expr{Const: float64(k + 1)}, position), c.b.Choose(beats, e, best)
			}
			return position
		}).as(onnxio.Int64)
	})
}

// topK has no jump in its values, which maxima and minima sort; only their positions take comparisons.
func topK(c *call) []Tensor {
	t, count, sign := c.inputs[0], c.setting(1, "k"), 1.0
	axis := c.axis(c.integer("axis", -1), t.rank())
	if len(count) != 1 || count[0] < 0 || count[0] > t.Shape[axis] {
		c.failf("it cannot take %v of %d values", count, t.Shape[axis])
	}
	if c.integer("largest", 1) == 0 {
		sign = -1
	}
	values := c.along(t, axis, count[0], func(line []expr) []expr { return c.signed(c.descending(c.signed(line, sign), count[0]), sign) })
	if len(c.node.Outputs) < 2 || !c.isRead(c.node.Outputs[1]) {
		return []Tensor{values}
	}
	return []Tensor{values, c.along(t.as(onnxio.Int64), axis, count[0], func(line []expr) []expr { return c.places(c.signed(line, sign), count[0]) })}
}

func (c *call) descending(values []expr, count int) []expr {
	for first := range count {
		for k := len(values) - 1; k > first; k-- {
			p, q := values[k-1], values[k]
			values[k-1], values[k] = c.b.Max(p, q), c.b.Min(p, q)
			c.checkBudget(0)
		}
	}
	return values[:count]
}

// places returns the position of the largest value, of the next, and so on. Of equal values the earlier comes first.
func (c *call) places(values []expr, count int) []expr {
	ranks, places := make([]expr, len(values)), make([]expr, count)
	for i := range values {
		for j := i + 1; j < len(values); j++ {
			beats := c.greater(values[j], values[i])
			ranks[i], ranks[j] = c.b.Mix(1, ranks[i], 1, beats), c.b.Mix(1, ranks[j], 1, c.b.Not(beats))
		}
		for k := range places {
			isKth := c.b.Mix(1, c.b.Above(ranks[i], float64(k)-0.5), -1, c.b.Above(ranks[i], float64(k)+0.5))
			places[k] = c.b.Mix(1, places[k], float64(i), isKth)
		}
		c.checkBudget(0)
	}
	return places
}

func cumulativeSum(c *call) Tensor {
	t, exclusive, reverse := c.inputs[0], c.integer("exclusive", 0) != 0, c.integer("reverse", 0) != 0
	axis := c.axis(toInt(c.one(1)), t.rank())
	return c.along(t, axis, t.Shape[axis], func(line []expr) []expr {
		var running expr
		for k := range line {
			if reverse {
				k = len(line) - 1 - k
			}
			before := running
			if running = c.b.Mix(1, running, 1, line[k]); exclusive {
				line[k] = before
			} else {
				line[k] = running
			}
			c.checkBudget(0)
		}
		return line
	})
}
