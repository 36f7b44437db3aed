package lower

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Tensor is a row-major array of expressions. Tensors share memory and are never changed.
type Tensor struct {
	Type  onnxio.DataType
	Shape []int
	Data  []circuit.Expr
}

// FromONNX converts a constant.
func FromONNX(t onnxio.Tensor) Tensor { return Tensor{t.Type, t.Shape, circuit.Constants(t.Data)} }

func (t Tensor) rank() int { return len(t.Shape) }

// weight is the tensor's memory, in elements. Two terms take the room of one.
func (t Tensor) weight() int {
	terms := 0
	for _, e := range t.Data {
		terms += len(e.Terms)
	}
	return len(t.Data) + terms/2
}

func (t Tensor) isInteger() bool { return !t.Type.IsFloat() }

// computed rounds a result. Half precision is computed in float32, as ONNX Runtime does on the CPU.
func computed(kind onnxio.DataType, value float64) float64 {
	if kind == onnxio.Float64 || !kind.IsFloat() {
		return value
	}
	return float64(float32(value))
}

// stored rounds a tensor's constants to its own type.
func (t Tensor) stored() Tensor {
	t.Data = slices.Clone(t.Data)
	for i, e := range t.Data {
		if len(e.Terms) == 0 {
			t.Data[i].Const = t.Type.Round(e.Const)
		}
	}
	return t
}

func (t Tensor) as(kind onnxio.DataType) Tensor { return Tensor{kind, t.Shape, t.Data} }

func product(dims []int) int {
	size := 1
	for _, dim := range dims {
		size *= dim
	}
	return size
}

// size checks a shape against the limits and returns its number of elements.
func (c *call) size(shape []int) int {
	size := 1
	for _, dim := range shape {
		if size *= max(dim, 1); dim < 0 || size > limits.TensorElements || len(shape) > limits.TensorRank {
			c.refusef("the shape %v is negative, or past the limit of %d elements or %d dimensions", shape[:min(len(shape), 16)], limits.TensorElements, limits.TensorRank)
		}
	}
	return product(shape)
}

// build makes a tensor from each element's index, which the callback must not keep.
func (c *call) build(kind onnxio.DataType, shape []int, element func(index []int) circuit.Expr) Tensor {
	size := c.size(shape)
	c.checkBudget(size)
	t, index, terms := Tensor{kind, shape, make([]circuit.Expr, size)}, make([]int, len(shape)), 0
	checked := c.b.Work
	for i := range t.Data {
		if t.Data[i] = element(index); len(t.Data[i].Terms) == 0 {
			t.Data[i].Const = computed(kind, t.Data[i].Const)
		}
		if terms += len(t.Data[i].Terms); c.b.Work > checked+1<<16 {
			c.checkBudget(size + terms/2)
			c.b.Work -= size + terms/2
			checked = c.b.Work
		}
		advance(index, shape)
	}
	return t
}

// advance steps an index in row-major order, and wraps to zero after the last.
func advance(index, shape []int) {
	for axis := len(shape) - 1; axis >= 0; axis-- {
		if index[axis]++; index[axis] < shape[axis] {
			return
		}
		index[axis] = 0
	}
}

// at reads an element, broadcasting: the index is aligned at the right, and a dimension of 1 repeats.
func (t Tensor) at(index []int) circuit.Expr { return t.Data[offsetOf(t.Shape, index)] }

func offsetOf(shape, index []int) int {
	offset, index := 0, index[len(index)-len(shape):]
	for axis, dim := range shape {
		if offset *= dim; dim != 1 {
			offset += index[axis]
		}
	}
	return offset
}

// broadcast is the common shape of two.
func (c *call) broadcast(a, b []int) []int {
	if len(a) < len(b) {
		a, b = b, a
	}
	shape := slices.Clone(a)
	for i, dim := range b {
		if target := &shape[len(a)-len(b)+i]; *target == 1 {
			*target = dim
		} else if dim != 1 && dim != *target {
			c.failf("the shapes %v and %v do not broadcast", a, b)
		}
	}
	return shape
}

func (c *call) zip(a, b Tensor, combine func(p, q circuit.Expr) circuit.Expr) Tensor {
	return c.build(a.Type, c.broadcast(a.Shape, b.Shape), func(index []int) circuit.Expr { return combine(a.at(index), b.at(index)) })
}

func (c *call) each(t Tensor, change func(circuit.Expr) circuit.Expr) Tensor {
	return c.build(t.Type, t.Shape, func(index []int) circuit.Expr { return change(t.at(index)) })
}

func (c *call) reshaped(t Tensor, shape []int) Tensor {
	if c.size(shape) != len(t.Data) {
		c.failf("cannot turn the shape %v into %v", t.Shape, shape)
	}
	return Tensor{t.Type, shape, t.Data}
}

// along computes each line of a tensor along an axis from that line alone. The results have the given length.
func (c *call) along(t Tensor, axis, length int, compute func(line []expr) []expr) Tensor {
	shape, inner := slices.Clone(t.Shape), product(t.Shape[axis+1:])
	shape[axis] = length
	c.checkBudget(c.size(shape))
	result := Tensor{t.Type, shape, make([]expr, product(shape))}
	for start := range product(t.Shape[:axis]) * inner {
		outer, offset, line := start/inner, start%inner, make([]expr, t.Shape[axis])
		for k := range line {
			line[k] = t.Data[(outer*len(line)+k)*inner+offset]
		}
		for k, e := range compute(line) {
			result.Data[(outer*length+k)*inner+offset] = e
		}
		c.checkBudget(0)
	}
	return c.each(result, func(e expr) expr { return e })
}

// fromAxis is [call.along] for all the axes from one on, taken together.
func (c *call) fromAxis(t Tensor, axis int, compute func(line []expr) []expr) Tensor {
	length := product(t.Shape[axis:])
	return c.reshaped(c.along(c.reshaped(t, []int{product(t.Shape[:axis]), length}), 1, length, compute), t.Shape)
}

func vector(kind onnxio.DataType, values []float64) Tensor {
	return Tensor{kind, []int{len(values)}, circuit.Constants(values)}
}

func scalar(kind onnxio.DataType, value float64) Tensor {
	return Tensor{Type: kind, Data: []circuit.Expr{{Const: value}}}
}
