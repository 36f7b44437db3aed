package circuit

import "math"

// LacksValue is the flag that e is NaN, because a root or a logarithm has met a negative number, or a mask's fill is NaN.
func (b *Builder) LacksValue(e Expr) Expr {
	if math.IsNaN(e.Const) {
		return Expr{Const: 1}
	}
	var flag Expr
	for _, t := range e.Terms {
		flag = b.Or(flag, b.slotLacksValue(t.Index))
	}
	return flag
}

func (b *Builder) slotLacksValue(slot int) (flag Expr) {
	if known, ok := b.lacking[slot]; ok || slot < b.Inputs() {
		return known
	}
	switch u := *b.unit(slot); u.Kind {
	case Decision:
	case Select:
		flag = b.Choose(b.unit(u.Operands[0]).In, b.slotLacksValue(u.Operands[1]), b.slotLacksValue(u.Operands[2]))
	case Product:
		flag = b.Or(b.slotLacksValue(u.Operands[0]), b.slotLacksValue(u.Operands[1]))
	default:
		if flag = b.LacksValue(u.In); u.mayLackValue() {
			flag = b.Or(flag, b.Above(b.Scale(u.In, -1), 0))
		}
	}
	if b.lacking == nil {
		b.lacking = map[int]Expr{}
	}
	b.lacking[slot] = flag
	return flag
}

func (u *Unit) mayLackValue() bool { return u.Kind == Smooth && u.Curve.positive && u.Lower < 0 }
