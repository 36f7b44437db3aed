package formulation

import (
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// addSelect ties y to each branch where the flag chooses it, and elsewhere frees it by as much as the branches can differ.
func (w *writer) addSelect(u *circuit.Unit) milp.Expr {
	flag := w.slots[u.Operands[0]]
	chosen := [2]milp.Expr{flag, milp.Expr{Const: 1}.Plus(flag, -1)}
	y, span := w.addRange(u.Lower, u.Upper), u.Upper-u.Lower
	var floor, ceiling milp.Expr
	for k, slot := range u.Operands[1:] {
		own, other := &w.c.Units[slot-w.c.Inputs()], &w.c.Units[u.Operands[2-k]-w.c.Inputs()]
		w.addOrder(y, w.slots[slot].Plus(chosen[1-k], other.Upper-own.Lower), span)
		w.addOrder(w.slots[slot].Plus(chosen[1-k], other.Lower-own.Upper), y, span)
		floor.AddScaled(chosen[k], own.Lower)
		ceiling.AddScaled(chosen[k], own.Upper)
	}
	w.addOrder(floor, y, span)
	w.addOrder(y, ceiling, span)
	return y
}

// roundingMargin is a share of one step.
const roundingMargin = 1e-3

// addRounding is an integer n with z − n in [0, 1], or in [−½, ½] for the nearest.
func (w *writer) addRounding(u *circuit.Unit) milp.Expr {
	lower, upper := u.Range()
	n := milp.Var(w.AddVariable(milp.Variable{Lower: lower, Upper: upper, Integer: true}))
	rest := w.expand(u.In).Plus(n, -1)
	if u.Kind == circuit.Round {
		rest.Const += 0.5
	}
	noise := sumNoise * max(-u.Lower, u.Upper)
	w.AddRow(-noise, rest, 1+noise)
	// An input that rests on a whole number, as a clipped one does, must not be cut off.
	floor := roundingMargin
	if u.Kind == circuit.Floor {
		floor = 0
	}
	var m milp.Model
	m.AddRow(floor, rest, 1-roundingMargin)
	w.outer.Margins = append(w.outer.Margins, m.Rows...)
	w.outer.Blurred = w.outer.Blurred || len(u.In.Terms) > 1
	return n
}
