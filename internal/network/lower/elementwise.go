package lower

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

type expr = circuit.Expr

var elementwiseOperators = map[string]operator{
	"Add": fold(2, (*call).add), "Sum": fold(1, (*call).add), "Max": fold(1, (*call).larger), "Min": fold(1, (*call).smaller),
	"Sub":   fold(2, func(c *call, p, q expr) expr { return c.b.Mix(1, p, -1, q) }),
	"Mul":   fold(2, func(c *call, p, q expr) expr { return c.b.Multiply(p, q) }),
	"Div":   fold(2, (*call).divide),
	"PRelu": fold(2, func(c *call, p, slope expr) expr { return c.leaky(p, c.constant(slope, "the slope")) }),
	"Pow":   fold(2, (*call).power),
	"Mean": single(1, func(c *call) Tensor {
		return c.each(c.fold((*call).add), func(e expr) expr { return c.scale(e, 1/float64(len(c.inputs))) })
	}),
	"Neg":       unary(func(c *call, e expr) expr { return c.scale(e, -1) }),
	"Abs":       unary(func(c *call, e expr) expr { return c.leaky(e, -1) }),
	"LeakyRelu": unary(func(c *call, e expr) expr { return c.leaky(e, c.number("alpha", 0.01)) }),
	"Relu":      activation(circuit.Relu), "Sigmoid": activation(circuit.Sigmoid), "Tanh": activation(circuit.Tanh), "Softplus": activation(circuit.Softplus),
	"Greater": fold(2, (*call).greater), "Less": fold(2, func(c *call, p, q expr) expr { return c.greater(q, p) }),
	"Clip": single(1, clip), "Where": single(3, where), "Dropout": {1, dropout},
	"Cast":     single(1, func(c *call) Tensor { return c.cast(onnxio.DataType(c.integer("to", 0))) }),
	"CastLike": single(2, func(c *call) Tensor { return c.cast(c.inputs[1].Type) }),
}

func unary(change func(*call, expr) expr) operator {
	return single(1, func(c *call) Tensor { return c.each(c.inputs[0], func(e expr) expr { return change(c, e) }) })
}

func activation(kind circuit.Kind) operator {
	return unary(func(c *call, e expr) expr { return c.b.Apply(kind, e) })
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

func (c *call) add(p, q expr) expr {
	if len(q.Terms) == 0 { // a bias: the terms can be shared
		return expr{Const: p.Const + q.Const, Terms: p.Terms}
	}
	return c.b.Mix(1, p, 1, q)
}

func (c *call) scale(e expr, factor float64) expr { return c.b.Mix(factor, e, 0, expr{}) }

func (c *call) constant(e expr, what string) float64 {
	if len(e.Terms) > 0 {
		c.failf("%s is supported only where %s is constant", c.node.Op, what)
	}
	return e.Const
}

func (c *call) divide(p, q expr) expr {
	divisor := c.constant(q, "the divisor")
	if divisor == 0 {
		c.failf("division by zero")
	}
	if c.inputs[0].isInteger() {
		return expr{Const: math.Trunc(c.constant(p, "an integer dividend") / divisor)}
	}
	return c.scale(p, 1/divisor)
}

func (c *call) power(p, q expr) expr {
	if c.constant(q, "the exponent") == 2 {
		return c.b.Multiply(p, p)
	}
	return expr{Const: math.Pow(c.constant(p, "the base"), q.Const)}
}

// leaky is slope·e + (1 − slope)·relu(e).
func (c *call) leaky(e expr, slope float64) expr {
	return c.b.Mix(slope, e, 1-slope, c.b.Apply(circuit.Relu, e))
}

// extreme is p + sign·relu(sign·(q − p)). A constant goes second, so that a huge one drops out instead of absorbing p.
func (c *call) extreme(p, q expr, sign float64) expr {
	if len(p.Terms) == 0 {
		if p, q = q, p; len(p.Terms) == 0 {
			return expr{Const: sign * max(sign*p.Const, sign*q.Const)}
		}
	}
	return c.b.Mix(1, p, sign, c.b.Apply(circuit.Relu, c.b.Mix(sign, q, -sign, p)))
}

func (c *call) larger(p, q expr) expr  { return c.extreme(p, q, 1) }
func (c *call) smaller(p, q expr) expr { return c.extreme(p, q, -1) }

func clip(c *call) Tensor {
	result := c.inputs[0]
	for i, name := range []string{"min", "max"} {
		sign := float64(1 - 2*i)
		limit := scalar(result.Type, c.number(name, math.Inf(2*i-1)))
		if c.has(i + 1) {
			limit = c.inputs[i+1]
		}
		result = c.zip(result, limit, func(p, q expr) expr { return c.extreme(p, q, sign) })
	}
	return result
}

// greater is 1 where p > q and else 0: a tree of one test. PyTorch writes Softplus with it.
func (c *call) greater(p, q expr) expr {
	return c.b.Decide(circuit.Tree{{Left: 1, Right: 2}, {Value: 0}, {Value: 1}}, []expr{c.b.Mix(1, p, -1, q)})
}

func where(c *call) Tensor {
	condition, yes, no := c.inputs[0], c.inputs[1], c.inputs[2]
	return c.build(yes.Type, c.broadcast(condition.Shape, c.broadcast(yes.Shape, no.Shape)), func(index []int) expr {
		switch holds := condition.at(index); {
		case len(holds.Terms) > 0:
			return c.add(no.at(index), c.b.Multiply(holds, c.b.Mix(1, yes.at(index), -1, no.at(index))))
		case holds.Const != 0:
			return yes.at(index)
		}
		return no.at(index)
	})
}

func dropout(c *call) []Tensor {
	if c.has(2) && len(c.inputs[2].Data) > 0 && c.constants(2)[0] != 0 {
		c.failf("it is in training mode, and so random; export the model in evaluation mode")
	}
	mask := c.build(onnxio.Bool, c.inputs[0].Shape, func([]int) expr { return expr{Const: 1} })
	return []Tensor{c.inputs[0], mask}
}

func (c *call) cast(to onnxio.DataType) Tensor {
	result := c.inputs[0]
	switch to {
	case onnxio.Float32, onnxio.Float64:
	case onnxio.Bool:
		result = c.each(result, func(e expr) expr { return expr{Const: truth(c.constant(e, "a value cast to bool") != 0)} })
	case onnxio.Int32, onnxio.Int64:
		result = c.each(result, func(e expr) expr { return expr{Const: math.Trunc(c.constant(e, "a value cast to an integer"))} })
	default:
		c.failf("casting to %v is not supported", to)
	}
	result.Type = to
	return result
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// constantOperators are those that exporters use to compute shapes and normalisation constants.
func constantOperators() map[string]operator {
	all := map[string]operator{}
	for name, f := range map[string]func(float64) float64{
		"Sqrt": math.Sqrt, "Exp": math.Exp, "Log": math.Log, "Floor": math.Floor, "Ceil": math.Ceil,
		"Reciprocal": func(v float64) float64 { return 1 / v }, "Not": func(v float64) float64 { return truth(v == 0) },
	} {
		all[name] = unary(func(c *call, e expr) expr { return expr{Const: f(c.constant(e, "its input"))} })
	}
	for name, holds := range map[string]func(p, q float64) bool{
		"Equal": func(p, q float64) bool { return p == q }, "And": func(p, q float64) bool { return p != 0 && q != 0 },
	} {
		all[name] = fold(2, func(c *call, p, q expr) expr {
			return expr{Const: truth(holds(c.constant(p, "each input"), c.constant(q, "each input")))}
		})
	}
	return all
}
