package lower

import (
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// call is one node being run.
type call struct {
	*runner
	node   onnxio.Node
	inputs []Tensor
}

// malformed unwinds from an operator to runner.step, which returns it as an error.
type malformed struct{ error }

func (*call) failf(format string, args ...any) { panic(malformed{fmt.Errorf(format, args...)}) }

// refusef is failf for what is valid, but beyond this package.
func (c *call) refusef(format string, args ...any) {
	c.failf("%s; %w", fmt.Sprintf(format, args...), ErrUnsupported)
}

// invoke runs another operator of the standard domain, and returns its first output.
func (c *call) invoke(op string, attributes []onnxio.Attribute, inputs ...Tensor) Tensor {
	node := onnxio.Node{Op: op, Attributes: attributes, Inputs: slices.Repeat([]string{"given"}, len(inputs)), Outputs: []string{"result"}}
	return operators[op].run(&call{c.runner, node, inputs})[0]
}

func numbered(name string, values ...float64) onnxio.Attribute {
	return onnxio.Attribute{Name: name, Numbers: values}
}

// optional is an input, or a scalar in its place.
func (c *call) optional(input int, fallback float64) Tensor {
	if c.has(input) {
		return c.inputs[input]
	}
	return scalar(c.inputs[0].Type, fallback)
}

// one reads an input that is a single constant.
func (c *call) one(input int) float64 {
	if len(c.inputs[input].Data) != 1 {
		c.failf("its input %d has the shape %v, expected one value", input, c.inputs[input].Shape)
	}
	return c.constants(input)[0]
}

func (c *call) has(input int) bool { return input < len(c.inputs) && c.node.Inputs[input] != "" }

func (c *call) attribute(name string) onnxio.Attribute {
	for _, a := range c.node.Attributes {
		if a.Name == name {
			return a
		}
	}
	return onnxio.Attribute{}
}

// numbers reads a list attribute, or a tensor attribute's elements.
func (c *call) numbers(name string) []float64 {
	for _, a := range []onnxio.Attribute{c.attribute(name), c.attribute(name + "_as_tensor")} {
		if a.Tensor != nil {
			return a.Tensor.Data
		} else if a.Numbers != nil {
			return a.Numbers
		}
	}
	return nil
}

func (c *call) number(name string, fallback float64) float64 {
	if values := c.numbers(name); len(values) > 0 {
		return values[0]
	}
	return fallback
}

func (c *call) integer(name string, fallback int) int {
	return toInt(c.number(name, float64(fallback)))
}

func (c *call) text(name, fallback string) string {
	if values := c.attribute(name).Strings; len(values) > 0 {
		return values[0]
	}
	return fallback
}

// toInt clamps far beyond any tensor's size, so that sums and products of two cannot overflow.
func toInt(value float64) int {
	if math.IsNaN(value) {
		return math.MinInt32
	}
	return int(min(max(value, math.MinInt32), math.MaxInt32))
}

func toInts(values []float64) []int {
	if values == nil {
		return nil
	}
	ints := make([]int, len(values))
	for i, value := range values {
		ints[i] = toInt(value)
	}
	return ints
}

// constants reads an input that must not depend on the decision or the scenario.
func (c *call) constants(input int) []float64 {
	values := make([]float64, len(c.inputs[input].Data))
	for i, e := range c.inputs[input].Data {
		if values[i] = e.Const; len(e.Terms) > 0 {
			c.refusef("%s is supported only where its input %d is constant", c.node.Op, input)
		}
	}
	return values
}

// setting reads a list that later opsets pass as an input and earlier ones as an attribute. It is nil if absent.
func (c *call) setting(input int, attribute string) []int {
	if c.has(input) {
		return toInts(c.constants(input))
	}
	return toInts(c.numbers(attribute))
}

// axis resolves an axis that may count from the end.
func (c *call) axis(axis, rank int) int {
	if axis < -rank || axis >= rank {
		c.failf("axis %d is outside a tensor of %d dimensions", axis, rank)
	}
	return (axis + rank) % rank
}

// axisSet marks the listed axes.
func (c *call) axisSet(axes []int, rank int) []bool {
	marked := make([]bool, rank)
	for _, axis := range axes {
		if marked[c.axis(axis, rank)] {
			c.failf("axis %d is listed twice", axis)
		}
		marked[c.axis(axis, rank)] = true
	}
	return marked
}
