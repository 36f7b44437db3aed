package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var roundingOperators = map[string]operator{
	"Floor": unary((*call).floor), "Round": unary((*call).nearest),
	"Ceil":     unary(func(c *call, e expr) expr { return c.b.Scale(c.floor(c.b.Scale(e, -1)), -1) }),
	"Cast":     single(1, func(c *call) Tensor { return c.cast(onnxio.DataType(c.integer("to", 0))) }),
	"CastLike": single(2, func(c *call) Tensor { return c.cast(c.inputs[1].Type) }),
}

func (c *call) floor(e expr) expr {
	e.Const += c.noise(e)
	return c.b.Rounded(circuit.Floor, e, c.kind() != onnxio.Float64)
}

func (c *call) nearest(e expr) expr { return c.b.Rounded(circuit.Round, e, c.kind() != onnxio.Float64) }

func (c *call) truncate(e expr) expr {
	if c.inputs[0].isInteger() || c.b.IsWhole(e) {
		return e
	}
	if lower, _ := c.b.Bounds(e); lower >= 0 {
		return c.floor(e)
	}
	return c.b.Choose(c.b.Above(e, 0), c.floor(e), c.b.Scale(c.floor(c.b.Scale(e, -1)), -1))
}

func (c *call) cast(to onnxio.DataType) Tensor {
	t := c.inputs[0]
	limits, isInteger := integerRanges[to]
	switch {
	case to == t.Type:
		return t
	case to == onnxio.Bool:
		return c.each(t, func(e expr) expr { return c.b.Not(c.equal(e, expr{})) }).as(to)
	case isInteger:
		return c.each(t.as(to), func(e expr) expr {
			e = c.truncate(e)
			if count := limits[1] - limits[0] + 1; len(e.Terms) == 0 && count <= 1<<32 { // it wraps around
				e.Const -= count * math.Floor((e.Const-limits[0])/count)
			}
			return e
		})
	case !to.IsFloat():
		c.refusef("casting to %v is not supported natively", to)
	}
	return c.each(t.as(to), func(e expr) expr {
		converted := expr{Const: e.Const, Terms: slices.Clone(e.Terms)} // an element of its own, for its own trace
		c.follow(e, converted, to.Round)
		return converted
	}).stored()
}
