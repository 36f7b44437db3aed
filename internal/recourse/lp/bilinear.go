package lp

import (
	"cmp"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// None stands for a factor of 1 in a [Term].
const None = -1

// Term is Coef·x[First]·ξ[Parameter].
type Term struct {
	First, Parameter int
	Coef             float64
}

// Bilinear is a sum of terms: affine in x for each ξ, and in ξ for each x.
type Bilinear []Term

func (b *Bilinear) add(first, parameter int, coef float64) {
	if coef != 0 {
		*b = append(*b, Term{first, parameter, coef})
	}
}

// Merged sorts the terms in place, and returns them with each product once.
func (b Bilinear) Merged() Bilinear {
	order := func(s, t Term) int { return cmp.Or(s.Parameter-t.Parameter, s.First-t.First) }
	slices.SortStableFunc(b, order)
	merged := b[:0]
	for _, t := range b {
		if last := len(merged) - 1; last >= 0 && order(merged[last], t) == 0 {
			merged[last].Coef += t.Coef
		} else {
			merged = append(merged, t)
		}
	}
	return slices.DeleteFunc(merged, func(t Term) bool { return t.Coef == 0 })
}

// Restated is a multiple of the sum, over the coordinates of a frame in place of ξ.
func (b Bilinear) Restated(frame *uncertainty.Frame, factor float64) (restated Bilinear) {
	for _, t := range b {
		if t.Coef *= factor; t.Parameter == None {
			restated = append(restated, t)
			continue
		}
		parameter := frame.Parameters[t.Parameter]
		restated.add(t.First, None, t.Coef*parameter.Const)
		for _, u := range parameter.Terms {
			restated.add(t.First, u.Index, t.Coef*u.Coef)
		}
	}
	return restated.Merged()
}

func (b Bilinear) constant() (value float64, isConstant bool) {
	for _, t := range b {
		if t.First != None || t.Parameter != None {
			return 0, false
		}
		value += t.Coef
	}
	return value, true
}

func factor(values []float64, index int) float64 {
	if index == None {
		return 1
	}
	return values[index]
}

// At evaluates the sum.
func (b Bilinear) At(x, xi []float64) (sum float64) {
	for _, t := range b {
		sum += t.Coef * factor(x, t.First) * factor(xi, t.Parameter)
	}
	return sum
}

// InFirst is the sum as a function of x, in a scenario. What cancellation leaves of a coefficient is 0.
func (b Bilinear) InFirst(xi []float64) milp.Expr {
	e, _ := b.inFirst(xi)
	return e
}

// InFirst is [Bilinear.InFirst] for a limit, which rounding alone does not put on the tight side of 0.
func (l Limit) InFirst(xi []float64) milp.Expr {
	e, constant := l.Value.inFirst(xi)
	e.Const = l.Side.settled(constant)
	return e
}

func (b Bilinear) inFirst(xi []float64) (e milp.Expr, constant rounding.Sum) {
	var terms []milp.Term
	for _, t := range b {
		if coef := t.Coef * factor(xi, t.Parameter); t.First == None {
			constant.Add(coef)
		} else if coef != 0 {
			terms = append(terms, milp.Term{Index: t.First, Coef: coef})
		}
	}
	slices.SortStableFunc(terms, func(a, b milp.Term) int { return a.Index - b.Index })
	for start := 0; start < len(terms); {
		var sum rounding.Sum
		index := terms[start].Index
		for ; start < len(terms) && terms[start].Index == index; start++ {
			sum.Add(terms[start].Coef)
		}
		if value := sum.Value(); max(value, -value) > 64*rounding.Epsilon*sum.Size {
			e.Add(index, value)
		}
	}
	e.Const = constant.Value()
	return e, constant
}

// InScenario sets a line to the sum as a function of ξ, for a decision.
func (b Bilinear) InScenario(x []float64, line *uncertainty.Line) {
	line.Const = 0
	clear(line.Slope)
	for _, t := range b {
		if value := t.Coef * factor(x, t.First); t.Parameter == None {
			line.Const += value
		} else {
			line.Slope[t.Parameter] += value
		}
	}
}

// sparseInScenario is the sum as a function of ξ, for a decision. Its terms go to the end of a buffer, which it
// returns too. The sum must be merged. settle turns the terms without ξ into its constant.
func (b Bilinear) sparseInScenario(
	x []float64, settle func(rounding.Sum) float64, buffer []milp.Term,
) (e milp.Expr, longer []milp.Term) {
	first := len(buffer)
	for start := 0; start < len(b); {
		var sum rounding.Sum
		parameter := b[start].Parameter
		for ; start < len(b) && b[start].Parameter == parameter; start++ {
			sum.Add(b[start].Coef * factor(x, b[start].First))
		}
		if value := sum.Value(); parameter == None {
			e.Const = settle(sum)
		} else if value != 0 {
			buffer = append(buffer, milp.Term{Index: parameter, Coef: value})
		}
	}
	e.Terms = slices.Clip(buffer[first:])
	return e, buffer
}
