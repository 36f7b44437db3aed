package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
)

var normalisingOperators = map[string]operator{
	"LayerNormalization": layerNormalization(true), "RMSNormalization": layerNormalization(false),
	"SimplifiedLayerNormalization": layerNormalization(false),
	"InstanceNormalization":        single(3, func(c *call) Tensor { return c.normaliseGroups(len(c.inputs[1].Data)) }),
	"GroupNormalization":           single(3, func(c *call) Tensor { return c.normaliseGroups(c.integer("num_groups", 0)) }),
	"LpNormalization":              single(1, lpNormalization),
	"Softmax":                      overClasses((*call).softmax), "LogSoftmax": overClasses((*call).logSoftmax),
}

var inverseRoot = circuit.Power(-0.5)

// standardised divides by the root mean square, so no result is larger than the root of their number.
func (c *call) standardised(values []expr, centre bool) []expr {
	if centre {
		mean := average(c, values)
		values = mapped(values, func(e expr) expr { return c.b.Mix(1, e, -1, mean) })
	}
	count := float64(len(values))
	factor := c.b.Bend(inverseRoot, c.b.Mix(1/count, sumOfSquares(c, values), 1, expr{Const: c.number("epsilon", 1e-5)}))
	return mapped(values, func(e expr) expr { return c.b.Confine(c.b.Multiply(e, factor), -math.Sqrt(count), math.Sqrt(count)) })
}

func layerNormalization(centre bool) operator {
	return single(2, func(c *call) Tensor {
		t := c.inputs[0]
		t = c.fromAxis(t, c.axis(c.integer("axis", -1), t.rank()), func(line []expr) []expr { return c.standardised(line, centre) })
		return c.zip(c.zip(t, c.inputs[1], c.multiply), c.optional(2, 0), c.add)
	})
}

// normaliseGroups takes a scale and a bias for each channel, or for each group as opset 18 has them.
func (c *call) normaliseGroups(groups int) Tensor {
	t, count := c.inputs[0], len(c.inputs[1].Data)
	if t.rank() < 2 || groups < 1 || t.Shape[1]%groups != 0 || count != groups && count != t.Shape[1] || count == 0 {
		c.failf("%d groups and %d scales do not fit the shape %v", groups, count, t.Shape)
	}
	inParts := func(t Tensor, parts int) Tensor {
		return c.reshaped(t, []int{t.Shape[0], parts, product(t.Shape[1:]) / parts})
	}
	result := inParts(c.fromAxis(inParts(t, groups), 2, func(line []expr) []expr { return c.standardised(line, true) }), count)
	result = c.zip(c.zip(result, c.reshaped(c.inputs[1], []int{count, 1}), c.multiply), c.reshaped(c.inputs[2], []int{count, 1}), c.add)
	return c.reshaped(result, t.Shape)
}

func lpNormalization(c *call) Tensor {
	t := c.inputs[0]
	axis, norm := c.axis(c.integer("axis", -1), t.rank()), "L2"
	if c.integer("p", 2) == 1 {
		norm = "L1"
	}
	return c.along(t, axis, t.Shape[axis], func(line []expr) []expr { return c.byNorm(line, norm) })
}

// byNorm divides values by their norm L1 or L2, or by their MAX. If that is 0, they stay.
func (c *call) byNorm(values []expr, norm string) []expr {
	var size expr
	switch norm {
	case "L1":
		size = total(c, mapped(values, c.absolute))
	case "L2":
		size = c.b.Bend(circuit.Sqrt, sumOfSquares(c, values))
	default:
		size = largest(c, slices.Clone(values))
	}
	factor := c.b.Bend(circuit.Reciprocal, c.b.Choose(c.equal(size, expr{}), expr{Const: 1}, size))
	return mapped(values, func(e expr) expr { return c.b.Multiply(e, factor) })
}

// widestScores is how far apart scores may lie for float32 to hold all their exponentials.
const widestScores = 40

// exponentials returns exp(value − shift) and the least that their sum can be. The shift is a constant if one will do.
func (c *call) exponentials(values []expr) (powers []expr, shift expr, leastSum float64) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, e := range values {
		lower, upper := c.b.Bounds(e)
		lowest, highest = min(lowest, lower), max(highest, upper)
	}
	if shift.Const = highest; !(highest-lowest <= widestScores) {
		shift, leastSum = largest(c, slices.Clone(values)), 1
	}
	return mapped(values, func(e expr) expr { return c.b.BendWithin(circuit.Exp, c.b.Mix(1, e, -1, shift), math.Inf(-1), 0) }), shift, leastSum
}

func (c *call) softmax(values []expr) []expr {
	powers, _, leastSum := c.exponentials(values)
	factor := c.b.BendWithin(circuit.Reciprocal, total(c, powers), leastSum, math.Inf(1))
	return mapped(powers, func(e expr) expr { return c.b.Confine(c.b.Multiply(e, factor), 0, 1) })
}

func logSumExp(c *call, values []expr) expr {
	powers, shift, leastSum := c.exponentials(values)
	if math.IsInf(shift.Const, 0) {
		return shift
	}
	return c.b.Mix(1, shift, 1, c.b.BendWithin(circuit.Log, total(c, powers), leastSum, math.Inf(1)))
}

func (c *call) logSoftmax(values []expr) []expr {
	logSum := logSumExp(c, values)
	return mapped(values, func(e expr) expr { return c.sum(e, -1, logSum) })
}

// overClasses works along one axis; before opset 13, on all from that one on.
func overClasses(compute func(*call, []expr) []expr) operator {
	return single(1, func(c *call) Tensor {
		t, each := c.inputs[0], func(line []expr) []expr { return compute(c, line) }
		if c.opset < 13 {
			return c.fromAxis(t, c.axis(c.integer("axis", 1), t.rank()), each)
		}
		axis := c.axis(c.integer("axis", -1), t.rank())
		return c.along(t, axis, t.Shape[axis], each)
	})
}
