// Package circuit is a network unrolled for one instance into scalar units. All linear maps are merged
// into the units' inputs, and whatever is constant or linear on the domain is folded away.
// Inference, gradients, bounds and the MILP encoding all work on this one form.
package circuit

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Expr is affine in slots. The first slots are the inputs; each unit adds one.
type Expr = milp.Expr

// Domain is where the inputs range.
type Domain struct {
	uncertainty.Box
	Integer []bool
	Rows    []uncertainty.Line // each at most 0; they serve only to tighten bounds
}

// Kind is what a unit computes.
type Kind uint8

// The kinds of unit.
const (
	Hinge    Kind = iota // max(0, In), where In is one input less a breakpoint
	Relu                 // max(0, In)
	Copy                 // In, as an operand of a product or a tree
	Sigmoid              // of In
	Tanh                 // of In
	Softplus             // of In
	Product              // of the two Operands
	Decision             // Tree, on the Operands
)

// Unit computes one slot.
type Unit struct {
	Kind         Kind
	In           Expr
	Lower, Upper float64 // of In; of the result for a product or a tree
	Operands     []int
	Tree         Tree
	Origin       string // the graph node, for messages
}

// Tree is a decision tree whose root is its first node.
type Tree []TreeNode

// TreeNode is a leaf if Left is 0. Otherwise it goes left when its operand is at most Value.
type TreeNode struct {
	Operand, Left, Right int
	Value                float64
}

// Circuit is a function of its inputs. It is not changed once built.
type Circuit struct {
	Domain
	Units   []Unit
	Outputs []Expr
}

// Inputs is the number of inputs.
func (c *Circuit) Inputs() int { return len(c.Lower) }

// Slots is the number of inputs and units.
func (c *Circuit) Slots() int { return len(c.Lower) + len(c.Units) }

// Find returns the first unit of one of the kinds, or nil.
func (c *Circuit) Find(kinds ...Kind) *Unit {
	for i := range c.Units {
		for _, kind := range kinds {
			if c.Units[i].Kind == kind {
				return &c.Units[i]
			}
		}
	}
	return nil
}

// Count is the number of units of a kind.
func (c *Circuit) Count(kind Kind) (count int) {
	for i := range c.Units {
		if c.Units[i].Kind == kind {
			count++
		}
	}
	return count
}

// Curved returns a unit that is not piecewise linear, or nil.
func (c *Circuit) Curved() *Unit { return c.Find(Sigmoid, Tanh, Softplus, Product) }

func (k Kind) apply(v float64) float64 {
	switch k {
	case Hinge, Relu:
		return max(v, 0)
	case Sigmoid:
		return 1 / (1 + math.Exp(-v))
	case Tanh:
		return math.Tanh(v)
	case Softplus:
		return max(v, 0) + math.Log1p(math.Exp(-math.Abs(v)))
	}
	return v
}

// slope is the derivative, in terms of the unit's result.
func (k Kind) slope(result float64) float64 {
	switch k {
	case Hinge, Relu:
		if result > 0 {
			return 1
		}
		return 0
	case Sigmoid:
		return result * (1 - result)
	case Tanh:
		return 1 - result*result
	case Softplus:
		return -math.Expm1(-result)
	}
	return 1
}

// Range bounds the unit's result.
func (u *Unit) Range() (lower, upper float64) { return u.Kind.apply(u.Lower), u.Kind.apply(u.Upper) }

// combine evaluates a product or a tree, given a way to read a slot.
func (u *Unit) combine(slot func(int) float64) float64 {
	if u.Kind == Product {
		return slot(u.Operands[0]) * slot(u.Operands[1])
	}
	node := u.Tree[0]
	for node.Left != 0 {
		if slot(u.Operands[node.Operand]) <= node.Value {
			node = u.Tree[node.Left]
		} else {
			node = u.Tree[node.Right]
		}
	}
	return node.Value
}

// Evaluator computes a circuit's first output in float64, one point at a time, for one goroutine.
type Evaluator struct {
	c                *Circuit
	values, adjoints []float64
}

// NewEvaluator prepares an evaluator.
func NewEvaluator(c *Circuit) *Evaluator {
	return &Evaluator{c, make([]float64, c.Slots()), make([]float64, c.Slots())}
}

// Value is the output at a point.
func (e *Evaluator) Value(point []float64) float64 { return e.c.evaluate(point, e.values) }

func (c *Circuit) evaluate(point, values []float64) float64 {
	n := copy(values, point[:c.Inputs()])
	for i := range c.Units {
		if u := &c.Units[i]; u.Operands != nil {
			values[n+i] = u.combine(func(slot int) float64 { return values[slot] })
		} else {
			values[n+i] = u.Kind.apply(u.In.At(values))
		}
	}
	return c.Outputs[0].At(values)
}

// Gradient returns the output and its gradient, which the next call overwrites.
func (e *Evaluator) Gradient(point []float64) (value float64, gradient []float64) {
	value, n := e.Value(point), e.c.Inputs()
	clear(e.adjoints)
	spread(e.adjoints, e.c.Outputs[0], 1)
	for i := len(e.c.Units) - 1; i >= 0; i-- {
		u, adjoint := &e.c.Units[i], e.adjoints[n+i]
		if u.Kind == Product {
			e.adjoints[u.Operands[0]] += adjoint * e.values[u.Operands[1]]
			e.adjoints[u.Operands[1]] += adjoint * e.values[u.Operands[0]]
		} else if adjoint *= u.Kind.slope(e.values[n+i]); adjoint != 0 {
			spread(e.adjoints, u.In, adjoint)
		}
	}
	return value, e.adjoints[:n]
}

func spread(into []float64, e Expr, factor float64) {
	for _, t := range e.Terms {
		into[t.Index] += factor * t.Coef
	}
}
