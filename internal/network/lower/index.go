package lower

import (
	"math"
	"slices"
)

var indexOperators = map[string]operator{
	"Gather":         single(2, func(c *call) Tensor { return c.gather(c.integer("axis", 0), c.inputs[1].Shape) }),
	"GatherElements": single(2, gatherElements), "GatherND": single(2, gatherSlices), "OneHot": single(3, oneHot),
	"ScatterElements": single(3, scatterElements), "ScatterND": single(3, scatterSlices),
}

// position resolves an index that may count from the end.
func (c *call) position(index, size int) int {
	if index < -size || index >= size {
		c.failf("index %d is outside a dimension of %d", index, size)
	}
	return (index + size) % size
}

// pick is the element at an index that may vary. It then steps from each element to the next where the index is past it.
func (c *call) pick(index expr, size int, element func(position int) expr) expr {
	if len(index.Terms) == 0 {
		return element(c.position(toInt(index.Const), size))
	}
	lower, upper := c.b.Bounds(index)
	first, last := max(toInt(math.Ceil(lower-1e-6)), -size), min(toInt(math.Floor(upper+1e-6)), size-1)
	previous := element(c.position(first, size))
	picked := previous
	for k := first + 1; k <= last; k++ {
		past, next := c.b.Above(index, float64(k)-0.5), element(c.position(k, size))
		if step := next.Const - previous.Const; len(next.Terms)+len(previous.Terms) == 0 && math.Abs(step) < 1e6 {
			picked = c.b.Mix(1, picked, step, past)
		} else {
			picked = c.b.Choose(past, next, picked)
		}
		previous = next
		c.checkBudget(0)
	}
	return picked
}

// gather picks positions along an axis; they are laid out in the given shape.
func (c *call) gather(axis int, layout []int) Tensor {
	t := c.inputs[0]
	axis = c.axis(axis, t.rank())
	source := make([]int, t.rank())
	element := func(position int) expr {
		source[axis] = position
		return t.at(source)
	}
	return c.build(t.Type, slices.Concat(t.Shape[:axis], layout, t.Shape[axis+1:]), func(index []int) expr {
		copy(source, index[:axis])
		copy(source[axis+1:], index[axis+len(layout):])
		return c.pick(c.inputs[1].Data[offsetOf(layout, index[axis:axis+len(layout)])], t.Shape[axis], element)
	})
}

// elementAxis checks indices that have one entry for each element.
func (c *call) elementAxis() int {
	t, indices := c.inputs[0], c.inputs[1]
	axis := c.axis(c.integer("axis", 0), t.rank())
	for k, dim := range t.Shape {
		if indices.rank() != t.rank() || k != axis && indices.Shape[k] > dim {
			c.failf("the indices %v do not fit the shape %v", indices.Shape, t.Shape)
		}
	}
	return axis
}

func gatherElements(c *call) Tensor {
	t, indices, axis := c.inputs[0], c.inputs[1], c.elementAxis()
	return c.build(t.Type, indices.Shape, func(index []int) expr {
		source := slices.Clone(index)
		return c.pick(indices.at(index), t.Shape[axis], func(position int) expr {
			source[axis] = position
			return t.at(source)
		})
	})
}

// sliceStarts reads indices whose last axis names a slice of the first input. It returns where each starts, and their shape.
func (c *call) sliceStarts(batchAxes int) (starts, shape []int) {
	t, indices := c.inputs[0], c.inputs[1]
	depth := indices.Shape[c.axis(-1, indices.rank())]
	if batchAxes < 0 || batchAxes >= indices.rank() || depth < 1 || batchAxes+depth > t.rank() || !slices.Equal(t.Shape[:batchAxes], indices.Shape[:batchAxes]) {
		c.failf("the indices %v do not fit the shape %v", indices.Shape, t.Shape)
	}
	shape = t.Shape[batchAxes+depth:]
	for tuple := range slices.Chunk(c.setting(1, ""), depth) {
		start := len(starts) / product(indices.Shape[batchAxes:indices.rank()-1])
		for k, index := range tuple {
			start = start*t.Shape[batchAxes+k] + c.position(index, t.Shape[batchAxes+k])
		}
		starts = append(starts, start*product(shape))
	}
	return starts, shape
}

func gatherSlices(c *call) Tensor {
	t, layout := c.inputs[0], c.inputs[1].Shape
	starts, shape := c.sliceStarts(c.integer("batch_dims", 0))
	layout = layout[:len(layout)-1]
	return c.build(t.Type, slices.Concat(layout, shape), func(index []int) expr {
		return t.Data[starts[offsetOf(layout, index[:len(layout)])]+offsetOf(shape, index)]
	})
}

// scatter combines each update with the element at its target.
func (c *call) scatter(targets []int) Tensor {
	t, updates := c.inputs[0], c.inputs[2].Data
	combine, known := map[string]func(p, q expr) expr{
		"none": func(_, q expr) expr { return q }, "add": c.add, "mul": c.multiply, "max": c.larger, "min": c.smaller,
	}[c.text("reduction", "none")]
	if !known {
		c.refusef("the reduction %s is not supported natively", c.text("reduction", ""))
	}
	if len(targets) != len(updates) {
		c.failf("it has %d updates for %d places", len(updates), len(targets))
	}
	t.Data = slices.Clone(t.Data)
	for i, target := range targets {
		t.Data[target] = combine(t.Data[target], updates[i])
		c.checkBudget(0)
	}
	return c.each(t, func(e expr) expr { return e })
}

func scatterElements(c *call) Tensor {
	t, axis := c.inputs[0], c.elementAxis()
	targets, index := c.setting(1, ""), make([]int, t.rank())
	for i, position := range targets {
		target := slices.Clone(index)
		target[axis] = c.position(position, t.Shape[axis])
		targets[i] = offsetOf(t.Shape, target)
		advance(index, c.inputs[1].Shape)
	}
	return c.scatter(targets)
}

func scatterSlices(c *call) Tensor {
	starts, shape := c.sliceStarts(0)
	targets := make([]int, c.size([]int{len(starts), product(shape)}))
	for i := range targets {
		targets[i] = starts[i/product(shape)] + i%product(shape)
	}
	return c.scatter(targets)
}

func oneHot(c *call) Tensor {
	indices, depth, values := c.inputs[0], toInt(c.one(1)), c.inputs[2]
	axis := c.axis(c.integer("axis", -1), indices.rank()+1)
	if len(values.Data) != 2 {
		c.failf("it has %d values, expected those for off and on", len(values.Data))
	}
	indices = c.each(indices, c.truncate)
	return c.build(values.Type, slices.Insert(slices.Clone(indices.Shape), axis, depth), func(index []int) expr {
		own := indices.at(slices.Delete(slices.Clone(index), axis, axis+1))
		on := c.b.Or(c.equal(own, expr{Const: float64(index[axis])}), c.equal(own, expr{Const: float64(index[axis] - depth)}))
		return c.b.Choose(on, values.Data[1], values.Data[0])
	})
}
