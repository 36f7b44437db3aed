package lower

import (
	"slices"
	"strings"
)

var windowOperators = map[string]operator{
	"Conv": single(2, convolution), "MaxPool": single(1, maxPool), "AveragePool": single(1, averagePool),
}

// slide is how a window moves along one spatial axis.
type slide struct{ size, taps, stride, dilation, before, after, count int }

// slides reads the node's attributes for a window of that shape.
func (c *call) slides(window []int) []slide {
	shape := c.inputs[0].Shape
	if len(shape) != len(window)+2 || c.size(window) == 0 {
		c.failf("the window %v does not fit the shape %v", window, shape)
	}
	list := func(name string, length, fallback int) []int {
		values := toInts(c.numbers(name))
		if len(values) == 0 {
			return slices.Repeat([]int{fallback}, length)
		} else if len(values) != length || slices.Min(values) < fallback {
			c.failf("its %s %v do not fit the window %v", name, values, window)
		}
		return values
	}
	n, mode := len(window), c.text("auto_pad", "NOTSET")
	strides, dilations, pads, slides := list("strides", n, 1), list("dilations", n, 1), list("pads", 2*n, 0), make([]slide, n)
	for axis, taps := range window {
		s := slide{size: shape[axis+2], taps: taps, stride: strides[axis], dilation: dilations[axis], before: pads[axis], after: pads[n+axis]}
		reach := (taps-1)*s.dilation + 1
		if strings.HasPrefix(mode, "SAME") {
			padding := max((s.size+s.stride-1)/s.stride*s.stride-s.stride+reach-s.size, 0)
			if s.before, s.after = padding/2, padding-padding/2; mode == "SAME_LOWER" {
				s.before, s.after = s.after, s.before
			}
		}
		room := s.before + s.size + s.after - reach
		if s.count = room/s.stride + 1; room < 0 {
			c.refusef("the window %v is larger than the shape %v", window, shape)
		}
		// A last, partial window counts if it starts inside the input.
		if c.integer("ceil_mode", 0) != 0 && room%s.stride != 0 && s.count*s.stride < s.before+s.size {
			s.count++
		}
		slides[axis] = s
	}
	return slides
}

// tap is an element of a window, and the element of a channel under it.
type tap struct{ weight, element int }

// overWindows computes each output channel's value at each place from the taps inside the input, and the number inside its padding too.
func (c *call) overWindows(window []int, channels int, compute func(sample, channel int, taps []tap, padded int) expr) Tensor {
	slides := c.slides(window)
	shape := []int{c.inputs[0].Shape[0], channels}
	for _, s := range slides {
		shape = append(shape, s.count)
	}
	within, taps := make([]int, len(window)), []tap(nil)
	return c.build(c.kind(), shape, func(index []int) expr {
		padded := 0
		taps = taps[:0]
		for weight := range product(window) {
			element, inside, inPadding := 0, true, true
			for axis, s := range slides {
				at := index[axis+2]*s.stride + within[axis]*s.dilation - s.before
				element, inside, inPadding = element*s.size+at, inside && at >= 0 && at < s.size, inPadding && at < s.size+s.after
			}
			if inside {
				taps = append(taps, tap{weight, element})
			}
			if advance(within, window); inPadding {
				padded++
			}
		}
		c.b.Work += product(window)
		return compute(index[0], index[1], taps, padded)
	})
}

// under lists the elements that some taps cover in one channel of the first input.
func (c *call) under(sample, channel int, taps []tap) []expr {
	t := c.inputs[0]
	data, values := t.Data[(sample*t.Shape[1]+channel)*product(t.Shape[2:]):], make([]expr, len(taps))
	for i, tap := range taps {
		values[i] = data[tap.element]
	}
	return values
}

func (c *call) pool(reduce func(values []expr, padded int) expr) Tensor {
	t := c.inputs[0]
	return c.overWindows(toInts(c.numbers("kernel_shape")), t.Shape[c.axis(1, t.rank())], func(sample, channel int, taps []tap, padded int) expr {
		return reduce(c.under(sample, channel, taps), padded)
	})
}

func maxPool(c *call) Tensor {
	return c.pool(func(values []expr, _ int) expr { return largest(c, values) })
}

func averagePool(c *call) Tensor {
	return c.pool(func(values []expr, padded int) expr {
		if c.integer("count_include_pad", 0) == 0 {
			return average(c, values)
		}
		return c.b.Scale(total(c, values), 1/float64(padded))
	})
}

func convolution(c *call) Tensor {
	t, weights, groups := c.inputs[0], c.inputs[1], c.integer("group", 1)
	if t.rank() < 3 || weights.rank() != t.rank() || groups < 1 || weights.Shape[0]%groups != 0 || weights.Shape[1]*groups != t.Shape[1] ||
		c.has(2) && len(c.inputs[2].Data) != weights.Shape[0] {
		c.failf("the weights %v in %d groups, or the bias, do not fit the shape %v", weights.Shape, groups, t.Shape)
	}
	filters, depth, window := weights.Shape[0], weights.Shape[1], weights.Shape[2:]
	return c.overWindows(window, filters, func(sample, filter int, taps []tap, _ int) expr {
		var values, factors []expr
		for k := range depth {
			values = append(values, c.under(sample, filter/(filters/groups)*depth+k, taps)...)
			for _, tap := range taps {
				factors = append(factors, weights.Data[(filter*depth+k)*product(window)+tap.weight])
			}
		}
		if c.has(2) {
			values, factors = append(values, expr{Const: 1}), append(factors, c.inputs[2].Data[filter])
		}
		return c.dot(values, factors, 1)
	})
}
