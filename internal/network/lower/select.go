package lower

import "slices"

var selectOperators = map[string]operator{
	"Concat": single(1, concat), "Slice": single(1, slice), "Split": {1, split},
	"Pad": single(1, pad), "Trilu": single(1, triangle),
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

// pad adds elements around a tensor, or with a negative count removes them.
func pad(c *call) Tensor {
	t, counts, axes := c.inputs[0], c.setting(1, "pads"), c.setting(3, "")
	if axes == nil {
		for axis := range t.rank() {
			axes = append(axes, axis)
		}
	}
	fill := c.optional(2, c.number("value", 0))
	if len(counts) != 2*len(axes) || len(fill.Data) != 1 {
		c.failf("it has %d pads for %d axes, and %d values to fill with", len(counts), len(axes), len(fill.Data))
	}
	for i, axis := range axes {
		axis = c.axis(axis, t.rank())
		before, after := counts[i], counts[len(axes)+i]
		length := t.Shape[axis] + before + after
		t = c.along(t, axis, length, func(line []expr) []expr {
			if max(-before, 0)+max(-after, 0) > len(line) {
				c.refusef("it removes more than the %d elements of axis %d", len(line), axis)
			}
			line = line[max(-before, 0) : len(line)-max(-after, 0)]
			padded := make([]expr, length)
			for k := range padded {
				padded[k] = c.padding(line, k-max(before, 0), fill.Data[0])
			}
			return padded
		})
	}
	return t
}

// padding is a line's element at any position.
func (c *call) padding(line []expr, at int, fill expr) expr {
	n, mode := len(line), c.text("mode", "constant")
	switch period := max(2*n-2, 1); {
	case at >= 0 && at < n:
		return line[at]
	case mode == "constant":
		return fill
	case mode == "edge" && n > 0:
		return line[min(max(at, 0), n-1)]
	case mode == "wrap" && n > 0:
		return line[(at%n+n)%n]
	case mode == "reflect" && n > 0:
		at = (at%period + period) % period
		return line[min(at, period-at)]
	}
	c.failf("it cannot pad %d elements in the mode %s", n, mode)
	return fill
}

// triangle keeps the upper or the lower part of each matrix, as a causal mask needs.
func triangle(c *call) Tensor {
	t, diagonal, upper := c.inputs[0], 0, c.integer("upper", 1) != 0
	if c.axis(-2, t.rank()); c.has(1) {
		diagonal = toInt(c.one(1))
	}
	return c.build(t.Type, t.Shape, func(index []int) expr {
		if offset := index[len(index)-1] - index[len(index)-2]; offset == diagonal || offset > diagonal == upper {
			return t.at(index)
		}
		return expr{}
	})
}
