package lower

import "slices"

var selectOperators = map[string]operator{
	"Concat": single(1, concat), "Slice": single(1, slice), "Split": {1, split},
	"Gather": single(2, func(c *call) Tensor { return c.gather(c.integer("axis", 0), c.inputs[1].Shape) }),
}

func concat(c *call) Tensor {
	first := c.inputs[0]
	axis, shape := c.axis(c.integer("axis", 0), first.rank()), slices.Clone(first.Shape)
	starts := []int{0}
	for _, t := range c.inputs {
		if t.rank() != first.rank() || !slices.Equal(t.Shape[:axis], shape[:axis]) || !slices.Equal(t.Shape[axis+1:], shape[axis+1:]) {
			c.failf("the shapes %v and %v do not join along axis %d", first.Shape, t.Shape, axis)
		}
		shape[axis] = starts[len(starts)-1] + t.Shape[axis]
		starts = append(starts, shape[axis])
	}
	source := make([]int, len(shape))
	return c.build(first.Type, shape, func(index []int) expr {
		next, _ := slices.BinarySearch(starts, index[axis]+1)
		copy(source, index)
		source[axis] -= starts[next-1]
		return c.inputs[next-1].at(source)
	})
}

// strided takes, along one axis, the positions start, start + step, … as many as count.
func (c *call) strided(t Tensor, axis, start, step, count int) Tensor {
	shape, source := slices.Clone(t.Shape), make([]int, t.rank())
	shape[axis] = count
	return c.build(t.Type, shape, func(index []int) expr {
		copy(source, index)
		source[axis] = start + step*index[axis]
		return t.at(source)
	})
}

func slice(c *call) Tensor {
	t := c.inputs[0]
	starts, ends, axes, steps := c.setting(1, "starts"), c.setting(2, "ends"), c.setting(3, "axes"), c.setting(4, "")
	if len(ends) != len(starts) || axes != nil && len(axes) != len(starts) || steps != nil && len(steps) != len(starts) || len(starts) > t.rank() {
		c.failf("its starts, ends, axes and steps differ in length, or outnumber the dimensions")
	}
	for i := range starts {
		axis, step := i, 1
		if axes != nil {
			axis = c.axis(axes[i], t.rank())
		}
		if steps != nil {
			step = steps[i]
		}
		size := t.Shape[axis]
		switch {
		case step > 0:
			start, end := clampIndex(starts[i], size, 0, size), clampIndex(ends[i], size, 0, size)
			t = c.strided(t, axis, start, step, max(end-start+step-1, 0)/step)
		case step < 0:
			start, end := clampIndex(starts[i], size, 0, size-1), clampIndex(ends[i], size, -1, size-1)
			t = c.strided(t, axis, start, step, max(start-end-step-1, 0)/-step)
		default:
			c.failf("a step is 0")
		}
	}
	return t
}

func split(c *call) (parts []Tensor) {
	t, count := c.inputs[0], len(c.node.Outputs)
	axis, sizes := c.axis(c.integer("axis", 0), t.rank()), c.setting(1, "split")
	if size := t.Shape[axis]; sizes == nil {
		for i := range count {
			each := (size + count - 1) / count
			sizes = append(sizes, max(min(each, size-i*each), 0))
		}
	}
	start := 0
	for _, size := range sizes {
		if size < 0 || start+size > t.Shape[axis] || len(sizes) != count {
			break
		}
		parts, start = append(parts, c.strided(t, axis, start, 1, size)), start+size
	}
	if start != t.Shape[axis] || len(parts) != count {
		c.failf("%d outputs of sizes %v do not make up a dimension of %d", count, sizes, t.Shape[axis])
	}
	return parts
}

// gather picks positions along an axis; they are laid out in the given shape.
func (c *call) gather(axis int, layout []int) Tensor {
	t, positions := c.inputs[0], c.setting(1, "")
	axis = c.axis(axis, t.rank())
	size, source := t.Shape[axis], make([]int, t.rank())
	return c.build(t.Type, slices.Concat(t.Shape[:axis], layout, t.Shape[axis+1:]), func(index []int) expr {
		position := positions[offsetOf(layout, index[axis:axis+len(layout)])]
		if position < -size || position >= size {
			c.failf("index %d is outside a dimension of %d", position, size)
		}
		copy(source, index[:axis])
		source[axis] = (position + size) % size
		copy(source[axis+1:], index[axis+len(layout):])
		return t.at(source)
	})
}
