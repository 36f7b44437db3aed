package lower

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// fusedOperators are those that ONNX Runtime's optimiser and quantiser write.
var fusedOperators = map[string]operator{
	"FusedGemm": single(2, func(c *call) Tensor {
		return c.activated(gemm(c), c.numbers("activation_alpha"), c.numbers("activation_beta"), c.numbers("activation_gamma"))
	}),
	"FusedConv": single(2, fusedConv), "FusedMatMul": single(2, fusedMatMul),
	"Gelu": curve(circuit.Gelu), "BiasGelu": biased(circuit.Gelu), "FastGelu": biased(circuit.GeluTanh),
	"QuickGelu":              unary(func(c *call, e expr) expr { return c.stretched(circuit.Silu, e, c.number("alpha", 1.702)) }),
	"SkipLayerNormalization": {3, skipLayerNormalization},

	"QuantizeLinear": single(2, quantizeLinear), "DequantizeLinear": single(2, dequantizeLinear),
	"QGemm": single(6, quantisedGemm), "MatMulNBits": single(3, matMulNBits), "QLinearConcat": single(5, quantisedConcat),
	"QLinearAdd": quantisedPair("Add"), "QLinearMul": quantisedPair("Mul"),
	"QLinearSigmoid": quantisedActivation("Sigmoid"), "QLinearLeakyRelu": quantisedActivation("LeakyRelu"),
}

// activated applies the node's activation, with its alpha, beta and gamma where they are given.
func (c *call) activated(t Tensor, parameters ...[]float64) Tensor {
	name, names := c.text("activation", ""), []string{"alpha", "beta", "gamma"}
	if _, known := activationOperators[name]; name == "Clip" {
		names = []string{"min", "max"}
	} else if name == "" {
		return t
	} else if !known || operators[name].inputs > 1 {
		c.refusef("the activation %s is not supported natively", name)
	}
	var attributes []onnxio.Attribute
	for i, values := range parameters[:min(len(parameters), len(names))] {
		attributes = append(attributes, numbered(names[i], values...))
	}
	return c.invoke(name, attributes, t)
}

func fusedConv(c *call) Tensor {
	result := convolution(c)
	if c.has(3) {
		result = c.zip(result, c.inputs[3], c.add)
	}
	return c.activated(result, slices.Collect(slices.Chunk(c.numbers("activation_params"), 1))...)
}

func fusedMatMul(c *call) Tensor {
	factors := [2]Tensor{c.inputs[0], c.inputs[1]}
	for i, side := range []string{"A", "B"} {
		var order []int
		for axis := range factors[i].rank() {
			order = append(order, axis)
		}
		n := len(order)
		if c.integer("transBatch"+side, 0) != 0 && n > 2 { // the first axis holds the rows
			order = slices.Concat(order[1:n-1], order[:1], order[n-1:])
		}
		if c.integer("trans"+side, 0) != 0 && n > 1 {
			slices.Reverse(order[n-2:])
		}
		factors[i] = c.permuted(factors[i], order)
	}
	return c.each(c.matMul(factors[0], factors[1]), func(e expr) expr { return c.b.Scale(e, c.number("alpha", 1)) })
}

func biased(f *circuit.Curve) operator {
	return single(1, func(c *call) Tensor {
		return c.zip(c.inputs[0], c.optional(1, 0), func(e, bias expr) expr { return c.b.Bend(f, c.add(e, bias)) })
	})
}

// skipLayerNormalization has two outputs for training, which inference leaves unread, and then its sum.
func skipLayerNormalization(c *call) []Tensor {
	sum := c.zip(c.zip(c.inputs[0], c.inputs[1], c.add), c.optional(4, 0), c.add)
	result := c.invoke("LayerNormalization", []onnxio.Attribute{numbered("epsilon", c.number("epsilon", 1e-12))}, sum, c.inputs[2], c.optional(3, 0))
	if outputs := c.node.Outputs; len(outputs) > 3 && !c.isRead(outputs[1]) && !c.isRead(outputs[2]) {
		return []Tensor{result, {}, {}, sum}
	}
	return []Tensor{result}
}

func quantisedGemm(c *call) Tensor {
	columns := 1 - min(max(c.integer("transB", 0), 0), 1)
	transposes := []onnxio.Attribute{c.attribute("transA"), c.attribute("transB")}
	sums := c.invoke("Gemm", transposes, c.centred(c.inputs[0], c.inputs[2], 0), c.centred(c.inputs[3], c.inputs[5], columns), c.optional(6, 0))
	scale := c.zip(c.inputs[1], c.inputs[4], func(p, q expr) expr { return c.b.Scale(c.b.Multiply(p, q), c.number("alpha", 1)) })
	result := c.zip(sums.as(onnxio.Float32), scale, c.b.Multiply)
	if c.has(7) {
		return c.requantised(result, 7)
	}
	return result
}

func quantisedPair(op string) operator {
	return single(7, func(c *call) Tensor {
		return c.requantised(c.invoke(op, nil, c.dequantised(0, 0), c.dequantised(3, 0)), 6)
	})
}

func quantisedActivation(op string) operator {
	return single(4, func(c *call) Tensor { return c.requantised(c.invoke(op, c.node.Attributes, c.dequantised(0, 0)), 3) })
}

func quantisedConcat(c *call) Tensor {
	var parts []Tensor
	for input := 2; input+2 < len(c.inputs); input += 3 {
		parts = append(parts, c.dequantised(input, 0))
	}
	return c.requantised(c.invoke("Concat", c.node.Attributes, parts...), 0)
}

// matMulNBits multiplies by K×N weights that are packed by column, in blocks with a scale each.
func matMulNBits(c *call) Tensor {
	depth, columns, bits, block := c.integer("K", 0), c.integer("N", 0), c.integer("bits", 4), c.integer("block_size", 0)
	if c.size([]int{depth, columns}); bits != 2 && bits != 4 && bits != 8 || block < 8 || c.has(4) || c.has(3) && !c.inputs[3].isInteger() {
		c.refusef("it is supported only with 2, 4 or 8 bits, packed zero points and no g_idx")
	}
	blocks, weights, scales := (depth+block-1)/block, c.constants(1), c.constants(2)
	zeroBytes := (blocks*bits + 7) / 8
	if len(weights)*8 != columns*blocks*block*bits || len(scales) != columns*blocks || c.has(3) && len(c.inputs[3].Data) != columns*zeroBytes {
		c.failf("its weights, scales or zero points do not fit K = %d and N = %d", depth, columns)
	}
	var zeros []float64
	if c.has(3) {
		zeros = c.constants(3)
	}
	field := func(bytes []float64, at int) int { return toInt(bytes[at*bits/8]) >> (at * bits % 8) & (1<<bits - 1) }
	matrix := c.build(c.kind(), []int{depth, columns}, func(index []int) expr {
		row, column, zero := index[0], index[1], 1<<(bits-1)
		if zeros != nil {
			zero = field(zeros[column*zeroBytes:], row/block)
		}
		return expr{Const: scales[column*blocks+row/block] * float64(field(weights, column*blocks*block+row)-zero)}
	})
	return c.zip(c.matMul(c.inputs[0], matrix), c.optional(5, 0), c.add)
}
