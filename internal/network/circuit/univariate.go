package circuit

import (
	"cmp"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A continuous piecewise linear function of one input v is c + s·v + Σ kⱼ·max(0, v − tⱼ), with a hinge at each
// breakpoint tⱼ and kⱼ the change of slope there. Its ReLU has the same form, with new hinges where it crosses zero.

type hinge struct {
	at   float64
	slot int
}

// soleInput returns the one input that e depends on, directly or through hinges, or -1.
func (b *Builder) soleInput(e Expr) int {
	sole := -1
	for _, t := range e.Terms {
		input := t.Index
		if input >= b.Inputs() {
			u := &b.Units[input-b.Inputs()]
			if u.Kind != Hinge {
				return -1
			}
			input = u.In.Terms[0].Index
		}
		if sole >= 0 && input != sole {
			return -1
		}
		sole = input
	}
	return sole
}

func (b *Builder) rectifyPiecewise(e Expr, input int) Expr {
	type kink struct{ at, change float64 }
	var kinks []kink
	slope := 0.0
	for _, t := range e.Terms {
		if t.Index == input {
			slope = t.Coef
		} else {
			kinks = append(kinks, kink{-b.Units[t.Index-b.Inputs()].In.Const, t.Coef})
		}
	}
	slices.SortFunc(kinks, func(p, q kink) int { return cmp.Compare(p.at, q.at) })
	lower, upper := b.Lower[input], b.Upper[input]
	at, value := lower, e.Const+slope*lower
	result, current := Expr{Const: max(value, 0)}, 0.0
	bend := func(at, to float64) { // from here on the result's slope is to
		b.Add(b.hingeAt(input, at), to-current)
		current = to
	}
	for _, next := range append(kinks, kink{at: upper}) {
		end := value + slope*(next.at-at)
		switch {
		case value >= 0 && end >= 0:
			bend(at, slope)
		case value <= 0 && end <= 0:
			bend(at, 0)
		case value < 0:
			bend(at, 0)
			bend(at-value/slope, slope)
		default:
			bend(at, slope)
			bend(at-value/slope, 0)
		}
		at, value, slope = next.at, end, slope+next.change
	}
	b.Add(result, 1)
	return b.Take()
}

// hingeAt is max(0, input − at). Breakpoints that differ only by rounding share a hinge.
func (b *Builder) hingeAt(input int, at float64) Expr {
	lower, upper := b.Lower[input], b.Upper[input]
	shifted, near := Expr{Const: -at, Terms: []milp.Term{{Index: input, Coef: 1}}}, 1e-12*(upper-lower)
	switch {
	case at <= lower+near:
		return shifted
	case at >= upper-near:
		return Expr{}
	}
	hinges := b.hinges[input]
	i, _ := slices.BinarySearchFunc(hinges, at-near, func(h hinge, at float64) int { return cmp.Compare(h.at, at) })
	if i == len(hinges) || hinges[i].at > at+near {
		slot := b.push(Unit{Kind: Hinge, In: shifted, Lower: lower - at, Upper: upper - at, Origin: b.Origin})
		b.hinges[input] = slices.Insert(hinges, i, hinge{at, slot})
	}
	return milp.Var(b.hinges[input][i].slot)
}
