package twostage

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// A parameter often matters only where some x is not 0: a site that is closed cannot fail, and an item that is not
// taken cannot lose value. The rows show that in two steps.
//
//  1. x gates y ≥ 0 if x = 0 forces y = 0, as in y ≤ x, or in r ≤ y with y gated.
//  2. A term in ξ vanishes with the gate of the variable that it multiplies.
//     One in a right-hand side vanishes with the gates of all the row's variables, if the row holds at 0 for every ξ.

// NoSwitch marks a parameter, or a variable, that no single x turns off.
const NoSwitch = -1

// maxGatePasses is the longest chain of gated variables that is found whatever the order of the rows.
const maxGatePasses = 8

// Switches gives, for each parameter, the binary x that must be 1 for it to matter, or [NoSwitch].
func (in *Instance) Switches() []int {
	switches := slices.Repeat([]int{NoSwitch}, len(in.Set.Lower))
	for k, gates := range in.parameterGates() {
		if len(gates) == 1 && gates[0] != NoSwitch && IsBinary(in.First[gates[0]]) {
			switches[k] = gates[0]
		}
	}
	return switches
}

// Relevant marks the parameters that can change the second stage of a decision.
func (in *Instance) Relevant(x []float64) []bool {
	relevant := make([]bool, len(in.Set.Lower))
	for k, gates := range in.parameterGates() {
		relevant[k] = slices.ContainsFunc(gates, func(i int) bool { return i == NoSwitch || x[i] != 0 })
	}
	return relevant
}

// findParameterGates lists, for each parameter, the gates of all its terms.
func (in *Instance) findParameterGates() [][]int {
	gateOf, gates := in.Gates(), make([][]int, len(in.Set.Lower))
	add := func(a problem.Affine, gate int) {
		for _, t := range a.Terms {
			gates[t.Index] = append(gates[t.Index], gate)
		}
	}
	visit := func(row *Row, holdsAtZero bool) {
		var own []int
		for _, e := range row.First {
			add(e.Coef, e.Index)
			own = append(own, e.Index)
		}
		for _, e := range row.Second {
			add(e.Coef, gateOf[e.Index])
			own = append(own, gateOf[e.Index])
		}
		// Several gates would seldom all be 0, and would make the lists long.
		if own = slices.Compact(own); !holdsAtZero || len(own) != 1 {
			own = []int{NoSwitch}
		}
		add(row.Const, own[0])
	}
	visit(in.ObjectiveRow(), false)
	for i := range in.Rows {
		if row := &in.Rows[i]; row.Uncertain {
			visit(row, in.Set.Box.Highest(row.Const) <= 0)
		}
	}
	for k := range gates {
		slices.Sort(gates[k])
		gates[k] = slices.Compact(gates[k])
	}
	return gates
}

// Gates returns a gate of each y, or [NoSwitch].
func (in *Instance) Gates() []int {
	gateOf := slices.Repeat([]int{NoSwitch}, len(in.Second))
	for pass, found := 0, true; found && pass < maxGatePasses; pass++ {
		found = false
		for i := range in.Rows {
			row := &in.Rows[i]
			gate := in.gateOfRow(row, gateOf)
			for _, e := range row.Second {
				if gate != NoSwitch && gateOf[e.Index] == NoSwitch && in.Set.Lowest(e.Coef) > 0 {
					gateOf[e.Index], found = gate, true
				}
			}
		}
	}
	return gateOf
}

// gateOfRow returns the x that gates every term of a row which can be negative, or [NoSwitch].
// With that x at 0, each other term must be 0 too.
func (in *Instance) gateOfRow(row *Row, gateOf []int) int {
	if in.Set.Lowest(row.Const) < 0 {
		return NoSwitch
	}
	var gates []int
	for _, e := range row.First {
		if in.First[e.Index].Lower < 0 || in.Set.Lowest(e.Coef) < 0 {
			gates = append(gates, e.Index)
		}
	}
	for _, e := range row.Second {
		if in.Second[e.Index].Lower < 0 || in.Set.Lowest(e.Coef) < 0 {
			gates = append(gates, gateOf[e.Index])
		}
	}
	if gates = slices.Compact(gates); len(gates) != 1 {
		return NoSwitch
	}
	return gates[0]
}
