package circuit

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Import adds a copy of c with its inputs replaced, and returns its outputs. The replacements must stay
// inside c's domain. Units that depend only on inputs marked unchanged keep their bounds.
func (b *Builder) Import(c *Circuit, inputs []Expr, unchanged func(input int) bool) []Expr {
	slots, kept := append(make([]Expr, 0, c.Slots()), inputs...), make([]bool, 0, c.Slots())
	b.Units = slices.Grow(b.Units, len(c.Units))
	for i := range inputs {
		kept = append(kept, unchanged(i))
	}
	for _, u := range c.Units {
		final := true
		for _, t := range u.In.Terms {
			final = final && kept[t.Index]
		}
		operands := make([]Expr, len(u.Operands))
		for k, slot := range u.Operands {
			operands[k], final = slots[slot], false
		}
		u.In, b.Origin = b.Substitute(u.In, slots), u.Origin
		result := u.In
		switch u.Kind {
		case Copy:
		case Product:
			result = b.Confine(b.Multiply(operands[0], operands[1]), u.Lower, u.Upper)
		case Select:
			result = b.Choose(operands[0], operands[1], operands[2])
		case Decision:
			result = b.Decide(u.Tree, operands)
		default:
			result = b.apply(u, final)
		}
		slots, kept = append(slots, result), append(kept, final)
	}
	outputs := make([]Expr, len(c.Outputs))
	for i, output := range c.Outputs {
		outputs[i] = b.Substitute(output, slots)
	}
	return outputs
}

// Restrict simplifies the circuit for a smaller box.
func (c *Circuit) Restrict(box uncertainty.Box) *Circuit {
	b := NewBuilder(Domain{box, c.Integer, c.Rows})
	return b.Finish(b.Import(c, b.AllInputs(), func(int) bool { return false })...)
}

// AllInputs lists every [Builder.Input].
func (b *Builder) AllInputs() []Expr {
	inputs := make([]Expr, b.Inputs())
	for i := range inputs {
		inputs[i] = b.Input(i)
	}
	return inputs
}

// Constants turns numbers into expressions.
func Constants(values []float64) []Expr {
	constants := make([]Expr, len(values))
	for i, value := range values {
		constants[i].Const = value
	}
	return constants
}

// Join is the domain of first's inputs followed by second's.
func Join(first, second Domain) Domain {
	joint := Domain{
		Box:     uncertainty.Box{Lower: slices.Concat(first.Lower, second.Lower), Upper: slices.Concat(first.Upper, second.Upper)},
		Integer: slices.Concat(first.Integer, second.Integer),
	}
	for _, row := range first.Rows {
		joint.Rows = append(joint.Rows, uncertainty.Line{Const: row.Const, Slope: slices.Concat(row.Slope, make([]float64, len(second.Lower)))})
	}
	for _, row := range second.Rows {
		joint.Rows = append(joint.Rows, uncertainty.Line{Const: row.Const, Slope: slices.Concat(make([]float64, len(first.Lower)), row.Slope)})
	}
	return joint
}
