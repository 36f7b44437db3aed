package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// A quantised number q stands for scale·(q − zero point).

var quantisedOperators = map[string]operator{
	"QuantizeLinear": single(2, quantizeLinear), "DequantizeLinear": single(2, dequantizeLinear),
	"DynamicQuantizeLinear": {1, func(c *call) []Tensor { return c.quantiseDynamically(c.inputs[0]) }},
	"MatMulInteger": single(2, func(c *call) Tensor {
		return c.matMul(c.centred(c.inputs[0], c.optional(2, 0), -2), c.centred(c.inputs[1], c.optional(3, 0), -1)).as(onnxio.Int32)
	}),
	"QLinearMatMul": single(8, func(c *call) Tensor { return c.requantised(c.matMul(c.dequantised(0, -2), c.dequantised(3, -1)), 6) }),
}

var integerRanges = map[onnxio.DataType][2]float64{
	onnxio.Int4: {-8, 7}, onnxio.Uint4: {0, 15}, onnxio.Int8: {math.MinInt8, math.MaxInt8}, onnxio.Uint8: {0, math.MaxUint8},
	onnxio.Int16: {math.MinInt16, math.MaxInt16}, onnxio.Uint16: {0, math.MaxUint16},
	onnxio.Int32: {math.MinInt32, math.MaxInt32}, onnxio.Uint32: {0, math.MaxUint32},
	onnxio.Int64: {math.MinInt64, math.MaxInt64}, onnxio.Uint64: {0, math.MaxUint64},
}

// spread lays a scale or a zero point out for a tensor: one for all, one for each position of an axis, or one for each block of it.
func (c *call) spread(parameter, t Tensor, axis int) Tensor {
	block := c.integer("block_size", 0)
	if len(parameter.Data) == 1 {
		return c.reshaped(parameter, nil)
	}
	axis = c.axis(axis, t.rank())
	if block > 0 && parameter.rank() == t.rank() && parameter.Shape[axis] == (t.Shape[axis]+block-1)/block {
		return c.along(parameter, axis, t.Shape[axis], func(line []expr) []expr {
			repeated := make([]expr, t.Shape[axis])
			for k := range repeated {
				repeated[k] = line[k/block]
			}
			return repeated
		})
	}
	if parameter.rank() > 1 {
		return parameter
	}
	return c.reshaped(parameter, append([]int{t.Shape[axis]}, slices.Repeat([]int{1}, t.rank()-axis-1)...))
}

func (c *call) centred(t, zero Tensor, axis int) Tensor {
	return c.zip(t.as(onnxio.Int32), c.spread(zero, t, axis), func(q, zero expr) expr { return c.b.Mix(1, q, -1, zero) })
}

func (c *call) dequantise(t, scale, zero Tensor, axis int) Tensor {
	return c.zip(c.centred(t, zero, axis).as(scale.Type), c.spread(scale, t, axis), c.b.Multiply)
}

// dequantised reads an input that its scale and zero point follow.
func (c *call) dequantised(input, axis int) Tensor {
	if !c.has(input) || !c.has(input+1) {
		c.failf("its input %d, or that one's scale, is missing", input)
	}
	return c.dequantise(c.inputs[input], c.inputs[input+1], c.optional(input+2, 0), axis)
}

func dequantizeLinear(c *call) Tensor { return c.dequantised(0, c.integer("axis", 1)) }

func (c *call) quantise(t, scale, zero Tensor, to onnxio.DataType, axis int) Tensor {
	limits, known := integerRanges[to]
	if !known {
		c.refusef("quantising to %v is not supported natively", to)
	}
	steps := c.invoke("Div", nil, t, c.spread(scale, t, axis))
	return c.zip(steps.as(to), c.spread(zero, t, axis), func(e, zero expr) expr {
		if len(zero.Terms) > 0 {
			return c.clamp(c.b.Mix(1, c.b.Rounded(circuit.Round, e, true), 1, zero), limits[0], limits[1])
		}
		return c.b.Mix(1, c.b.Rounded(circuit.Round, c.clamp(e, limits[0]-zero.Const, limits[1]-zero.Const), true), 1, zero)
	})
}

// requantised quantises a result by the scale at an input, and the zero point after it.
func (c *call) requantised(t Tensor, input int) Tensor {
	zero := c.optional(input+1, 0)
	return c.quantise(t, c.inputs[input], zero, zero.Type, -1)
}

func quantizeLinear(c *call) Tensor {
	to := onnxio.DataType(max(c.integer("output_dtype", 0), int(onnxio.Uint8)))
	if c.has(2) {
		to = c.inputs[2].Type
	}
	return c.quantise(c.inputs[0], c.inputs[1], c.optional(2, 0), to, c.integer("axis", 1))
}

// quantiseDynamically returns the tensor, its scale and its zero point. They cover its range, and 0.
func (c *call) quantiseDynamically(t Tensor) []Tensor {
	withZero := append(slices.Clone(t.Data), expr{})
	lowest := tournament((*call).smaller)(c, slices.Clone(withZero))
	span := Tensor{Type: t.Type, Data: []expr{c.b.Mix(1, largest(c, withZero), -1, lowest)}}
	scale := c.each(c.invoke("Div", nil, c.each(span, func(e expr) expr { return e }), scalar(t.Type, 255)), func(e expr) expr {
		return c.b.Choose(c.b.Above(e, 0), c.b.Max(e, expr{Const: 1e-30}), expr{Const: 1})
	})
	zero := c.quantise(Tensor{Type: t.Type, Data: []expr{c.b.Scale(lowest, -1)}}, scale, scalar(onnxio.Uint8, 0), onnxio.Uint8, 0)
	return []Tensor{c.quantise(t, scale, zero, onnxio.Uint8, 0), scale, zero}
}
