package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

var shapeOperators = map[string]operator{
	"Identity": single(1, func(c *call) Tensor { return c.inputs[0] }),
	"Size":     single(1, func(c *call) Tensor { return scalar(onnxio.Int64, float64(len(c.inputs[0].Data))) }),
	"Constant": single(0, constant), "ConstantOfShape": single(1, constantOfShape), "Shape": single(1, shapeOf),
	"Reshape": single(2, reshape), "Flatten": single(1, flatten), "Squeeze": single(1, squeeze), "Unsqueeze": single(1, unsqueeze),
	"Transpose": single(1, transpose), "Expand": single(2, expand), "Tile": single(2, tile),
	"Range": single(3, arange), "EyeLike": single(1, eyeLike),
}

func constant(c *call) Tensor {
	if t := c.attribute("value").Tensor; t != nil && len(t.Data) == product(t.Shape) {
		return FromONNX(*t)
	}
	for name, kind := range map[string]onnxio.DataType{"value_float": onnxio.Float32, "value_int": onnxio.Int64} {
		if values := c.numbers(name); len(values) == 1 {
			return scalar(kind, values[0])
		} else if c.attribute(name+"s").Name != "" {
			c.size([]int{len(c.numbers(name + "s"))})
			return vector(kind, c.numbers(name+"s"))
		}
	}
	c.refusef("it has no numeric value")
	return Tensor{}
}

func constantOfShape(c *call) Tensor {
	kind, value := onnxio.Float32, expr{Const: c.number("value", 0)}
	if t := c.attribute("value").Tensor; t != nil {
		kind = t.Type
	}
	return c.build(kind, c.setting(0, ""), func([]int) expr { return value })
}

func eyeLike(c *call) Tensor {
	t, diagonal := c.inputs[0], c.integer("k", 0)
	if t.rank() != 2 {
		c.failf("it takes a matrix, found the shape %v", t.Shape)
	}
	return c.build(onnxio.DataType(c.integer("dtype", int(t.Type))), t.Shape, func(index []int) expr { return truth(index[1]-index[0] == diagonal) })
}

func arange(c *call) Tensor {
	start, limit, step := c.one(0), c.one(1), c.one(2)
	if step == 0 {
		c.failf("its step is 0")
	}
	count := toInt(max(math.Ceil((limit-start)/step), 0))
	return c.build(c.inputs[0].Type, []int{count}, func(index []int) expr { return expr{Const: start + step*float64(index[0])} })
}

// clampIndex resolves a position that may count from the end, and confines it.
func clampIndex(index, size, lowest, highest int) int {
	if index < 0 {
		index += size
	}
	return min(max(index, lowest), highest)
}

func shapeOf(c *call) Tensor {
	rank := c.inputs[0].rank()
	var dims []float64
	for axis := clampIndex(c.integer("start", 0), rank, 0, rank); axis < clampIndex(c.integer("end", rank), rank, 0, rank); axis++ {
		dims = append(dims, float64(c.inputs[0].Shape[axis]))
	}
	return vector(onnxio.Int64, dims)
}

func reshape(c *call) Tensor {
	t, shape := c.inputs[0], c.setting(1, "")
	for axis, dim := range shape {
		if dim == 0 && c.integer("allowzero", 0) == 0 && axis < t.rank() {
			shape[axis] = t.Shape[axis]
		}
	}
	if open := slices.Index(shape, -1); open >= 0 {
		shape[open] = 1
		if known := c.size(shape); known == 0 || len(t.Data)%known != 0 {
			c.failf("cannot turn the shape %v into %v", t.Shape, c.setting(1, ""))
		} else {
			shape[open] = len(t.Data) / known
		}
	}
	return c.reshaped(t, shape)
}

func flatten(c *call) Tensor {
	t, axis := c.inputs[0], c.integer("axis", 1)
	if axis != t.rank() {
		axis = c.axis(axis, t.rank())
	}
	return c.reshaped(t, []int{product(t.Shape[:axis]), product(t.Shape[axis:])})
}

func squeeze(c *call) Tensor {
	t, axes := c.inputs[0], c.setting(1, "axes")
	var shape []int
	for axis, listed := range c.axisSet(axes, t.rank()) {
		if !listed && (len(axes) > 0 || t.Shape[axis] != 1) {
			shape = append(shape, t.Shape[axis])
		}
	}
	return c.reshaped(t, shape)
}

func unsqueeze(c *call) Tensor {
	t, axes := c.inputs[0], c.setting(1, "axes")
	shape := slices.Clone(t.Shape)
	for axis, listed := range c.axisSet(axes, t.rank()+len(axes)) {
		if listed {
			shape = slices.Insert(shape, axis, 1)
			c.size(shape)
		}
	}
	return c.reshaped(t, shape)
}

func transpose(c *call) Tensor {
	t, order := c.inputs[0], toInts(c.numbers("perm"))
	if order == nil {
		for axis := range t.rank() {
			order = append(order, t.rank()-1-axis)
		}
	}
	if slices.Contains(c.axisSet(order, t.rank()), false) {
		c.failf("%v does not permute %d dimensions", order, t.rank())
	}
	return c.permuted(t, order)
}

func (c *call) permuted(t Tensor, order []int) Tensor {
	shape, source := make([]int, t.rank()), make([]int, t.rank())
	for axis := range order {
		order[axis] = c.axis(order[axis], t.rank())
		shape[axis] = t.Shape[order[axis]]
	}
	return c.build(t.Type, shape, func(index []int) expr {
		for axis, from := range order {
			source[from] = index[axis]
		}
		return t.at(source)
	})
}

func expand(c *call) Tensor {
	t := c.inputs[0]
	return c.build(t.Type, c.broadcast(t.Shape, c.setting(1, "")), t.at)
}

func tile(c *call) Tensor {
	t, shape := c.inputs[0], c.setting(1, "")
	if len(shape) != t.rank() {
		c.failf("it has %d repeats for %d dimensions", len(shape), t.rank())
	}
	for axis := range shape {
		shape[axis] *= t.Shape[axis]
	}
	source := make([]int, t.rank())
	return c.build(t.Type, shape, func(index []int) expr {
		for axis := range source {
			source[axis] = index[axis] % t.Shape[axis]
		}
		return t.at(source)
	})
}
