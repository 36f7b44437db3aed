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
	Copy                 // In, as an operand
	Smooth               // Curve, of In
	Floor                // of In
	Round                // of In, with ties to even
	Product              // of the two Operands
	Select               // the second of the Operands where the first is 1, and else the third
	Decision             // Tree, on the Operands
)

// Unit computes one slot.
type Unit struct {
	Kind         Kind
	Whole        bool // its result is always an integer
	Far          bool // its result may be a mask's fill
	fill         bool // its third operand is that fill
	single       bool // a rounding reads In as a float32
	In           Expr
	Lower, Upper float64 // of In; of the result if it has Operands
	Operands     []int
	Tree         Tree
	Curve        *Curve
	bands        *[2]Band // of the curve: the level one, and the chord's
	Origin       string   // the graph node, for messages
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
func (c *Circuit) Curved() *Unit { return c.Find(Smooth, Product) }

// Jump returns a unit that may be discontinuous, or nil.
func (c *Circuit) Jump() *Unit { return c.Find(Decision, Floor, Round, Select) }

func (c *Circuit) unit(slot int) *Unit { return &c.Units[slot-c.Inputs()] }

func (c *Circuit) slotRange(slot int) (lower, upper float64) {
	if slot < c.Inputs() {
		return c.Lower[slot], c.Upper[slot]
	}
	return c.unit(slot).Range()
}

// apply is the unit's function of In.
func (u *Unit) apply(v float64) float64 {
	switch u.Kind {
	case Hinge, Relu:
		return max(v, 0)
	case Smooth:
		return u.Curve.value(v)
	case Copy, Product, Select, Decision:
		return v
	}
	if u.single {
		v = float64(float32(v))
	}
	if u.Kind == Floor {
		return math.Floor(v)
	}
	return math.RoundToEven(v)
}

// Direction is 1 if the result never falls as In rises, −1 if it never rises, and else 0.
func (u *Unit) Direction() float64 {
	if u.Kind == Smooth {
		return u.Curve.Direction(u.Lower, u.Upper)
	}
	return 1
}

// Range bounds the unit's result.
func (u *Unit) Range() (lower, upper float64) {
	if u.Kind == Smooth {
		return u.bands[0].Low, u.bands[0].High
	}
	return u.apply(u.Lower), u.apply(u.Upper)
}

// combine evaluates a unit that has operands, given a way to read a slot.
func (u *Unit) combine(slot func(int) float64) float64 {
	switch {
	case u.Kind == Product:
		return slot(u.Operands[0]) * slot(u.Operands[1])
	case u.Kind == Decision:
		return u.Tree.walk(func(operand int) float64 { return slot(u.Operands[operand]) })
	case slot(u.Operands[0]) > 0.5:
		return slot(u.Operands[1])
	}
	return slot(u.Operands[2])
}
