package problem

import "errors"

// Expr is a sum of numbers, variables, parameters, and products of one variable and one parameter.
// The zero value is 0. Methods return new values.
type Expr struct {
	terms []monomial
	err   error
}

type stage int8

const (
	noStage stage = iota
	firstStage
	secondStage
)

const noParameter = -1

type monomial struct {
	owner     *Builder // nil for a plain number
	coef      float64
	stage     stage
	variable  int
	parameter int
}

// Const is a number.
func Const(value float64) Expr {
	return Expr{terms: []monomial{{coef: value, parameter: noParameter}}}
}

// Sum adds expressions.
func Sum(parts ...Expr) Expr {
	var sum Expr
	for _, part := range parts {
		sum.terms, sum.err = append(sum.terms, part.terms...), firstError(sum.err, part.err)
	}
	return sum
}

// Plus is e + other.
func (e Expr) Plus(other Expr) Expr { return Sum(e, other) }

// Minus is e − other.
func (e Expr) Minus(other Expr) Expr { return Sum(e, other.Scale(-1)) }

// Scale is factor·e.
func (e Expr) Scale(factor float64) Expr { return e.Times(Const(factor)) }

// Times is e·other. A product of two variables or of two parameters is an error, which [Builder.Build] reports.
func (e Expr) Times(other Expr) Expr {
	product := Expr{err: firstError(e.err, other.err), terms: make([]monomial, 0, len(e.terms)*len(other.terms))}
	for _, a := range e.terms {
		for _, b := range other.terms {
			switch {
			case a.stage != noStage && b.stage != noStage:
				return Expr{err: errors.New("it multiplies two variables")}
			case a.parameter != noParameter && b.parameter != noParameter:
				return Expr{err: errors.New("it multiplies two parameters")}
			case a.owner != nil && b.owner != nil && a.owner != b.owner:
				return Expr{err: errForeign}
			}
			// Of each pair of fields at most one is set, and that one is the larger.
			m := monomial{a.owner, a.coef * b.coef, max(a.stage, b.stage), max(a.variable, b.variable), max(a.parameter, b.parameter)}
			if m.owner == nil {
				m.owner = b.owner
			}
			product.terms = append(product.terms, m)
		}
	}
	return product
}

var errForeign = errors.New("it uses a variable or parameter of another builder")

func (m monomial) addTo(a *Affine, sign float64) {
	if m.parameter == noParameter {
		a.Const += sign * m.coef
	} else {
		a.Add(m.parameter, sign*m.coef)
	}
}
