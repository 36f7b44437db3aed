package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
)

var activationOperators = map[string]operator{
	"Relu":      unary(func(c *call, e expr) expr { return c.b.Relu(e) }),
	"LeakyRelu": unary(func(c *call, e expr) expr { return c.leaky(e, c.number("alpha", 0.01)) }),
	"PRelu":     fold(2, (*call).parametric),
	"HardSigmoid": unary(func(c *call, e expr) expr {
		return c.clamp(c.b.Mix(c.number("alpha", 0.2), e, 1, expr{Const: c.number("beta", 0.5)}), 0, 1)
	}),
	"ThresholdedRelu": unary(func(c *call, e expr) expr {
		return c.b.Choose(c.greater(e, expr{Const: c.number("alpha", 1)}), e, expr{})
	}),
	"Shrink": unary((*call).shrink),
	"Sign":   unary(func(c *call, e expr) expr { return c.b.Mix(1, c.greater(e, expr{}), -1, c.greater(expr{}, e)) }),

	"Sigmoid": curve(circuit.Sigmoid), "Tanh": curve(circuit.Tanh), "Softplus": curve(circuit.Softplus), "Softsign": curve(circuit.Softsign),
	"HardSwish": curve(circuit.HardSwish), "Mish": curve(circuit.Mish), "Erf": curve(circuit.Erf), "Atan": curve(circuit.Atan),
	"Exp": curve(circuit.Exp), "Log": curve(circuit.Log), "Sqrt": curve(circuit.Sqrt), "Reciprocal": curve(circuit.Reciprocal),
	"Sin": curve(circuit.Sin), "Cos": curve(circuit.Cos),
	"Asinh": curve(circuit.Asinh), "Asin": unary((*call).arcsine),
	"Acos": unary(func(c *call, e expr) expr { return c.b.Mix(1, expr{Const: math.Pi / 2}, -1, c.arcsine(e)) }),
	"Tan":  unary(func(c *call, e expr) expr { return c.divide(c.b.Bend(circuit.Sin, e), c.b.Bend(circuit.Cos, e)) }),
	"Atanh": unary(func(c *call, e expr) expr {
		return c.b.Mix(0.5, c.b.Bend(circuit.Log, c.b.Mix(1, expr{Const: 1}, 1, e)), -0.5, c.b.Bend(circuit.Log, c.b.Mix(1, expr{Const: 1}, -1, e)))
	}),
	"Sinh": unary(func(c *call, e expr) expr { return c.hyperbolic(e, -1) }),
	"Cosh": unary(func(c *call, e expr) expr { return c.hyperbolic(e, 1) }),

	"Gelu":  unary((*call).gelu),
	"Swish": unary(func(c *call, e expr) expr { return c.stretched(circuit.Silu, e, c.number("alpha", 1)) }),
	"Celu":  unary(func(c *call, e expr) expr { return c.stretched(circuit.ExpLinear, e, 1/c.number("alpha", 1)) }),
	"Elu":   unary(func(c *call, e expr) expr { return c.elu(e, c.number("alpha", 1)) }),
	"Selu": unary(func(c *call, e expr) expr {
		return c.b.Scale(c.elu(e, c.number("alpha", 1.67326319217681884765625)), c.number("gamma", 1.05070102214813232421875))
	}),
}

func curve(f *circuit.Curve) operator {
	return unary(func(c *call, e expr) expr { return c.b.Bend(f, e) })
}

// leaky is slope·e + (1 − slope)·relu(e).
func (c *call) leaky(e expr, slope float64) expr {
	if m, masked := c.b.Unmask(e); masked {
		return c.b.Choose(m.Flag, c.leaky(m.Live, slope), c.leaky(m.Fill, slope))
	}
	if len(e.Terms) == 0 && e.Const >= 0 {
		return e
	}
	return c.b.Mix(slope, e, 1-slope, c.b.Relu(e))
}

func (c *call) parametric(e, slope expr) expr {
	if len(slope.Terms) > 0 {
		c.refusef("PRelu is supported only where the slope is constant")
	}
	return c.leaky(e, slope.Const)
}

func (c *call) shrink(e expr) expr {
	limit, bias := expr{Const: c.number("lambd", 0.5)}, expr{Const: c.number("bias", 0)}
	below := c.b.Choose(c.greater(c.b.Scale(limit, -1), e), c.b.Mix(1, e, 1, bias), expr{})
	return c.b.Mix(1, below, 1, c.b.Choose(c.greater(e, limit), c.b.Mix(1, e, -1, bias), expr{}))
}

func (c *call) hyperbolic(e expr, sign float64) expr {
	return c.b.Mix(0.5, c.b.Bend(circuit.Exp, e), sign/2, c.b.Bend(circuit.Exp, c.b.Scale(e, -1)))
}

// arcsine is 2·atan(e/(1 + √(1 − e²))).
func (c *call) arcsine(e expr) expr {
	cosine := c.b.Bend(circuit.Sqrt, c.b.Mix(1, expr{Const: 1}, -1, c.b.Bend(circuit.Square, e)))
	return c.b.Scale(c.b.Bend(circuit.Atan, c.divide(e, c.b.Mix(1, expr{Const: 1}, 1, cosine))), 2)
}

func (c *call) gelu(e expr) expr {
	if c.text("approximate", "none") == "tanh" {
		return c.b.Bend(circuit.GeluTanh, e)
	}
	return c.b.Bend(circuit.Gelu, e)
}

// stretched is f(rate·e)/rate.
func (c *call) stretched(f *circuit.Curve, e expr, rate float64) expr {
	if !(rate > 0) || math.IsInf(rate, 1) {
		c.refusef("%s is supported only with a positive alpha", c.node.Op)
	}
	return c.b.Scale(c.b.Bend(f, c.b.Scale(e, rate)), 1/rate)
}

func (c *call) elu(e expr, alpha float64) expr {
	return c.b.Mix(alpha, c.b.Bend(circuit.ExpLinear, e), 1-alpha, c.b.Relu(e))
}
