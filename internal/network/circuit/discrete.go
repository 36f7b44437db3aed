package circuit

import (
	"math"
	"slices"
)

func (c *Circuit) isWhole(slot int) bool {
	if slot < c.Inputs() {
		return c.Integer[slot]
	}
	return c.unit(slot).Whole
}

// IsWhole reports whether an expression is an integer everywhere, because all its parts are.
func (c *Circuit) IsWhole(e Expr) bool {
	for _, t := range e.Terms {
		if !c.isWhole(t.Index) || t.Coef != math.Trunc(t.Coef) {
			return false
		}
	}
	return e.Const == math.Trunc(e.Const)
}

// Spacing returns a step such that e is always its constant plus a multiple of that, or 0.
func (c *Circuit) Spacing(e Expr) float64 {
	switch {
	case len(e.Terms) == 1 && c.isWhole(e.Terms[0].Index):
		return math.Abs(e.Terms[0].Coef)
	case c.IsWhole(Expr{Terms: e.Terms}):
		return 1
	}
	return 0
}

// maxValues bounds a list of [Circuit.Values].
const maxValues = 1 << 14

// Values lists, rising, all that a sum of a few trees can be, and perhaps more. For anything else it is nil.
func (c *Circuit) Values(e Expr) []float64 {
	sums := []float64{e.Const}
	for _, t := range e.Terms {
		if t.Index < c.Inputs() || c.unit(t.Index).Kind != Decision || len(sums)*len(c.unit(t.Index).Tree) > 2*maxValues {
			return nil
		}
		var next []float64
		for _, node := range c.unit(t.Index).Tree {
			for i := 0; node.Left == 0 && i < len(sums); i++ {
				next = append(next, sums[i]+t.Coef*node.Value)
			}
		}
		slices.Sort(next)
		sums = slices.Compact(next)
	}
	return sums
}
