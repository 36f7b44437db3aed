package testkit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// Harsh is a random problem written so that it is hard on floating point, with the same answers as before.
type Harsh struct {
	*problem.Problem
	// A value of 1 in the plain problem is this much in the harsh one.
	FirstUnits, ParameterUnits []float64
}

// Roughen restates a [RandomProblem] with big-Ms up to 1e10, a right-hand side that dwarfs its slack, costs from
// 1e-3 to 1e6, bounds that only rows imply, and odd units.
func Roughen(plain *problem.Problem, seed uint64) Harsh {
	h := Harsh{Problem: Must(problem.ParseJSON(Must(plain.FormatJSON())))}
	rng := rand.New(rand.NewPCG(seed, 13))
	bigM := math.Pow10(7 + rng.IntN(4))
	if h.First[0].Integer { // y₀ ≤ 2 x₀, and y₀ is at most 2 anyway
		h.Rows[1].First[0].Coef.Const = -bigM
	}
	h.hideBounds()
	h.dwarfSlack(&h.Rows[2], min(bigM, 1e8))
	h.addBulk()
	h.changeUnits(rng)
	return h
}

func entry(index int, coef float64) problem.Entry {
	return problem.Entry{Index: index, Coef: problem.Affine{Const: coef}}
}

func (h *Harsh) require(relation problem.Relation, rhs float64, second ...problem.Entry) {
	h.Rows = append(h.Rows, problem.Row{Second: second, Relation: relation, RHS: problem.Affine{Const: rhs}})
}

func (h *Harsh) addSecond(name string, domain problem.Domain, cost float64) int {
	h.Second = append(h.Second, problem.Variable{Name: name, Domain: domain, Objective: problem.Affine{Const: Sign(h.Problem) * cost}})
	return len(h.Second) - 1
}

func (h *Harsh) hideBounds() {
	for j, v := range h.Second {
		if v.Upper > 1 {
			h.require(problem.AtMost, 3*v.Upper, entry(j, 3))
			h.Second[j].Upper = math.Inf(1)
		}
	}
}

// dwarfSlack lets a binary switch an upper limit off, and then forces it on.
func (h *Harsh) dwarfSlack(row *problem.Row, bigM float64) {
	on := h.addSecond("on", problem.Binary(), 0)
	row.Second, row.RHS.Const = append(row.Second, entry(on, bigM)), row.RHS.Const+bigM
	h.require(problem.AtLeast, 1, entry(on, 1))
}

// addBulk adds a need that is met at a cost of 1, which the offset gives back, unless a small cost is overlooked.
func (h *Harsh) addBulk() {
	var sources []problem.Entry
	for i, cost := range []float64{2e-3, 1e-3, 1e6} {
		sources = append(sources, entry(h.addSecond("source"+string(rune('a'+i)), problem.Continuous(0, math.Inf(1)), cost), 1))
	}
	h.require(problem.AtLeast, 1000, sources...)
	h.Offset.Const -= Sign(h.Problem)
}

func (h *Harsh) changeUnits(rng *rand.Rand) {
	restate := func(d *problem.Domain, exponents ...int) float64 {
		if d.Integer {
			return 1
		}
		unit := math.Exp2(float64(exponents[rng.IntN(len(exponents))])) // so that values convert back exactly
		d.Lower, d.Upper = d.Lower*unit, d.Upper*unit
		return unit
	}
	for k := range h.Set.Parameters {
		h.ParameterUnits = append(h.ParameterUnits, restate(&h.Set.Parameters[k].Domain, -10, 0, 13, 20))
	}
	per := func(a problem.Affine, unit float64) problem.Affine {
		a = problem.Affine{}.Plus(a, 1/unit)
		for i, t := range a.Terms {
			a.Terms[i].Coef /= h.ParameterUnits[t.Index]
		}
		return a
	}
	stage := func(variables []problem.Variable, entries func(*problem.Row) []problem.Entry) (units []float64) {
		for i := range variables {
			units = append(units, restate(&variables[i].Domain, -7, 0, 13))
			variables[i].Objective = per(variables[i].Objective, units[i])
		}
		for i := range h.Rows {
			own := entries(&h.Rows[i])
			for k, e := range own {
				own[k].Coef = per(e.Coef, units[e.Index])
			}
		}
		return units
	}
	h.FirstUnits = stage(h.First, func(row *problem.Row) []problem.Entry { return row.First })
	stage(h.Second, func(row *problem.Row) []problem.Entry { return row.Second })
	h.Offset = per(h.Offset, 1)
	for i, row := range h.Rows {
		h.Rows[i].RHS = per(row.RHS, 1)
	}
	for i, row := range h.Set.Rows {
		h.Set.Rows[i].Terms = per(problem.Affine{Terms: row.Terms}, 1).Terms
	}
	for _, xi := range h.Set.Scenarios {
		for k := range xi {
			xi[k] *= h.ParameterUnits[k]
		}
	}
}

// Plain restates a vector of the harsh problem, or nil, for the plain one.
func Plain(values, units []float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] /= units[i]
	}
	return values
}
