package lower

import (
	"slices"
)

// reducer combines some values. It may overwrite the slice.
type reducer func(c *call, values []expr) expr

var reduceOperators = map[string]operator{
	"ReduceSum": reduction(total), "ReduceMean": reduction(average), "ReduceMax": reduction(tournament((*call).larger)),
	"ReduceMin":         reduction(tournament((*call).smaller)),
	"ReduceProd":        reduction(tournament(func(c *call, p, q expr) expr { return c.b.Multiply(p, q) })),
	"GlobalAveragePool": globalPool(average), "GlobalMaxPool": globalPool(tournament((*call).larger)),
	"AveragePool": windowPool(average), "MaxPool": windowPool(tournament((*call).larger)),
}

func total(c *call, values []expr) expr {
	for _, e := range values {
		c.b.Add(e, 1)
	}
	return c.b.Take()
}

func average(c *call, values []expr) expr { return c.scale(total(c, values), 1/float64(len(values))) }

// tournament pairs values off, which keeps the chains of ReLUs short and their bounds tight.
func tournament(combine func(c *call, p, q expr) expr) reducer {
	return func(c *call, values []expr) expr {
		if len(values) == 0 {
			c.failf("it reduces an empty dimension")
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

// overWindows reduces, for each output index, the window of that size that starts at index·stride.
func (c *call) overWindows(shape, window, strides []int, reduce reducer) Tensor {
	t := c.inputs[0]
	values, within, source := make([]expr, c.size(window)), make([]int, t.rank()), make([]int, t.rank())
	return c.build(t.Type, shape, func(index []int) expr {
		for i := range values {
			for axis := range source {
				source[axis] = index[axis]*strides[axis] + within[axis]
			}
			values[i] = t.at(source)
			advance(within, window)
		}
		c.b.Work += len(values)
		return reduce(c, values)
	})
}

func (c *call) overAxes(reduced []bool, keepDims bool, reduce reducer) Tensor {
	t := c.inputs[0]
	ones := slices.Repeat([]int{1}, t.rank())
	shape, window, kept := slices.Clone(t.Shape), slices.Clone(ones), []int{}
	for axis, dim := range t.Shape {
		if reduced[axis] {
			shape[axis], window[axis] = 1, dim
		} else {
			kept = append(kept, dim)
		}
	}
	result := c.overWindows(shape, window, ones, reduce)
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
		return c.overAxes(reduced, c.integer("keepdims", 1) != 0, reduce)
	})
}

func globalPool(reduce reducer) operator {
	return single(1, func(c *call) Tensor {
		reduced := make([]bool, c.inputs[0].rank())
		for axis := 2; axis < len(reduced); axis++ {
			reduced[axis] = true
		}
		return c.overAxes(reduced, true, reduce)
	})
}

func windowPool(reduce reducer) operator {
	return single(1, func(c *call) Tensor {
		differs := func(name string, plain float64) bool {
			return slices.ContainsFunc(c.numbers(name), func(v float64) bool { return v != plain })
		}
		if padding := c.text("auto_pad", "NOTSET"); differs("pads", 0) || differs("dilations", 1) || differs("ceil_mode", 0) || padding != "NOTSET" && padding != "VALID" {
			c.failf("%s is not supported with padding, dilation or ceil_mode", c.node.Op)
		}
		shape := slices.Clone(c.inputs[0].Shape)
		window, strides := append([]int{1, 1}, toInts(c.numbers("kernel_shape"))...), append([]int{1, 1}, toInts(c.numbers("strides"))...)
		if len(strides) == 2 {
			strides = slices.Repeat([]int{1}, len(window))
		}
		for axis := range max(len(shape), len(window)) {
			if len(window) != len(shape) || len(strides) != len(shape) || strides[axis] < 1 || window[axis] < 1 || window[axis] > shape[axis] {
				c.failf("the window %v with strides %v does not fit the shape %v", window[2:], strides[2:], c.inputs[0].Shape)
			}
			shape[axis] = (shape[axis]-window[axis])/strides[axis] + 1
		}
		return c.overWindows(shape, window, strides, reduce)
	})
}
