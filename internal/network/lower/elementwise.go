package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

type expr = circuit.Expr

var elementwiseOperators = map[string]operator{
	"Add": fold(2, (*call).add), "Sum": fold(1, (*call).add), "Sub": fold(2, (*call).subtract),
	"Mul": fold(2, (*call).multiply), "Div": fold(2, (*call).divide), "Pow": fold(2, (*call).power), "Mod": fold(2, (*call).remainder),
	"Max": fold(1, (*call).larger), "Min": fold(1, (*call).smaller),
	"Mean": single(1, func(c *call) Tensor {
		return c.each(c.fold((*call).add), func(e expr) expr { return c.b.Scale(e, 1/float64(len(c.inputs))) })
	}),
	"Neg": unary(func(c *call, e expr) expr { return c.multiply(e, expr{Const: -1}) }),
	"Abs": unary((*call).absolute), "Clip": single(1, clip), "Dropout": {1, dropout},
}

func unary(change func(*call, expr) expr) operator {
	return single(1, func(c *call) Tensor { return c.each(c.inputs[0], func(e expr) expr { return change(c, e) }) })
}

func fold(inputs int, combine func(c *call, p, q expr) expr) operator {
	return single(inputs, func(c *call) Tensor { return c.fold(combine) })
}

func (c *call) fold(combine func(c *call, p, q expr) expr) Tensor {
	result := c.inputs[0]
	for i, next := range c.inputs[1:] {
		if !c.has(i + 1) {
			c.failf("its input %d is missing", i+1)
		}
		result = c.zip(result, next, func(p, q expr) expr { return combine(c, p, q) })
	}
	return result
}

// kind is the type that the node computes in.
func (c *call) kind() onnxio.DataType { return c.inputs[0].Type }

func (c *call) add(p, q expr) expr {
	return c.traced(p, q, c.sum(p, 1, q), func(a, b float64) float64 { return a + b })
}

func (c *call) subtract(p, q expr) expr {
	return c.traced(p, q, c.sum(p, -1, q), func(a, b float64) float64 { return a - b })
}

// sum is p + sign·q. Whatever is added to a mask's fill goes into its branches.
func (c *call) sum(p expr, sign float64, q expr) expr {
	sum := expr{Const: p.Const + sign*q.Const, Terms: p.Terms} // with a bias, the terms can be shared
	if len(q.Terms) > 0 || math.IsInf(sum.Const, 0) {
		sum = c.b.Mix(1, p, sign, q)
	}
	if m, masked := c.b.Unmask(sum); masked {
		return c.b.Choose(m.Flag, c.absorbed(m.Live), c.absorbed(m.Fill))
	}
	return c.absorbed(sum)
}

// absorbed drops terms that the node's number type loses beside a large constant.
func (c *call) absorbed(e expr) expr {
	if math.Abs(e.Const) > 1e6 && len(e.Terms) > 0 {
		if lower, upper := c.b.Bounds(e); computed(c.kind(), lower) == computed(c.kind(), upper) {
			return expr{Const: computed(c.kind(), lower)}
		}
	}
	return e
}

func (c *call) multiply(p, q expr) expr {
	return c.traced(p, q, c.b.Multiply(p, q), func(a, b float64) float64 { return a * b })
}

func (c *call) divide(p, q expr) expr {
	var quotient expr
	switch whole := c.inputs[0].isInteger(); {
	case len(q.Terms) > 0 && whole:
		c.refusef("an integer divisor must be constant")
	case len(q.Terms) > 0:
		return c.b.Multiply(p, c.b.Bend(circuit.Reciprocal, q))
	case q.Const == 0 && (whole || len(p.Terms) > 0):
		c.failf("division by zero")
	case whole:
		toward := func(e expr) expr { return c.floorDivide(c.b.Relu(e), math.Abs(q.Const)) }
		return c.b.Scale(c.b.Mix(1, toward(p), -1, toward(c.b.Scale(p, -1))), math.Copysign(1, q.Const))
	case len(p.Terms) == 0:
		return expr{Const: p.Const / q.Const}
	default:
		quotient = c.b.Scale(p, 1/q.Const)
	}
	return c.traced(p, q, quotient, func(a, b float64) float64 { return a / b })
}

// floorDivide takes whole numbers. Half a unit keeps an exact quotient clear of the rounding's jump.
func (c *call) floorDivide(p expr, divisor float64) expr {
	return c.b.Rounded(circuit.Floor, c.b.Mix(1/divisor, p, 1, expr{Const: 0.5 / math.Abs(divisor)}), false)
}

func (c *call) remainder(p, q expr) expr {
	switch truncates := c.integer("fmod", 0) != 0; {
	case len(q.Terms) > 0 || q.Const == 0 || len(p.Terms) > 0 && (truncates || !c.inputs[0].isInteger()):
		c.refusef("Mod is supported only by a constant other than 0, and of a varying value only on integers without fmod")
	case truncates:
		return expr{Const: math.Mod(p.Const, q.Const)}
	case len(p.Terms) == 0:
		return expr{Const: p.Const - q.Const*math.Floor(p.Const/q.Const)}
	}
	return c.b.Mix(1, p, -q.Const, c.floorDivide(p, q.Const))
}

func (c *call) power(p, q expr) expr {
	switch {
	case len(p.Terms)+len(q.Terms) == 0:
		return expr{Const: math.Pow(p.Const, q.Const)}
	case len(q.Terms) > 0:
		return c.b.Bend(circuit.Exp, c.b.Multiply(q, c.b.Bend(circuit.Log, p)))
	case q.Const == 0:
		return expr{Const: 1}
	case q.Const == 1:
		return p
	case q.Const == 2:
		return c.b.Bend(circuit.Square, p)
	}
	return c.b.Bend(circuit.Power(q.Const), p)
}

func (c *call) absolute(e expr) expr { return c.leaky(e, -1) }

func (c *call) larger(p, q expr) expr  { return c.b.Max(p, q) }
func (c *call) smaller(p, q expr) expr { return c.b.Min(p, q) }

func (c *call) clamp(e expr, lower, upper float64) expr {
	return c.b.Min(c.b.Max(e, expr{Const: lower}), expr{Const: upper})
}

func clip(c *call) Tensor {
	raised := c.zip(c.inputs[0], c.optional(1, c.number("min", math.Inf(-1))), c.larger)
	return c.zip(raised, c.optional(2, c.number("max", math.Inf(1))), c.smaller)
}

func dropout(c *call) []Tensor {
	if c.has(2) && len(c.inputs[2].Data) > 0 && c.constants(2)[0] != 0 {
		c.failf("it is in training mode, and so random; export the model in evaluation mode")
	}
	mask := c.build(onnxio.Bool, c.inputs[0].Shape, func([]int) expr { return expr{Const: 1} })
	return []Tensor{c.inputs[0], mask}
}
