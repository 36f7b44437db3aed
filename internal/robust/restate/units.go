package restate

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	// Sizes within these are left in the user's units.
	smallVariable, largeVariable = 0.25, 1024
	narrowRange, wideRange       = 1.0 / 16, 64
	// typicalVariable is the size that a large variable is brought down to.
	typicalVariable = 16
)

// fixedUnit makes a fixed value 1, unless it is 0.
func fixedUnit(value float64) float64 {
	if value == 0 {
		return 1
	}
	return value
}

func parameterUnits(set problem.Set, box uncertainty.Box) Units {
	units := ones(len(box.Lower))
	for k, parameter := range set.Parameters {
		switch width := box.Upper[k] - box.Lower[k]; {
		case width == 0:
			units[k] = fixedUnit(box.Lower[k])
		case !parameter.Integer && (width < narrowRange || width > wideRange):
			units[k] = rounding.PowerOfTwo(max(width, 1e-9*math.Abs(box.Upper[k])))
		}
	}
	return units
}

func variableUnits(p *problem.Problem, box uncertainty.Box, b *bounded) Units {
	variables := slices.Concat(p.First, p.Second)
	units, demands, largest := ones(len(variables)), b.sizer.demanded(), make([]float64, len(variables))
	finest, steps := finestUnits(p, box, b.sizer), b.sizer.steps()
	for _, row := range b.Rows {
		for _, t := range row.Terms {
			largest[t.Index] = max(largest[t.Index], t.Coef.Size())
		}
	}
	for j, v := range variables {
		if v.Integer {
			continue
		}
		if v.Lower == v.Upper {
			units[j] = fixedUnit(v.Lower)
			continue
		}
		size := min(demands[j], max(-v.Lower, v.Upper))
		if size == 0 {
			size = max(weakGuess(b.Variables[j], v.Domain, largest[j]), min(steps[j], max(-v.Lower, v.Upper)))
		}
		switch size = max(size, finest[j]); {
		case size > largeVariable:
			units[j] = rounding.PowerOfTwo(size / typicalVariable)
		case size < smallVariable:
			units[j] = rounding.PowerOfTwo(size)
		}
	}
	return units
}

// weakGuess follows the bounds away from 1 only as far as the variable's largest coefficient agrees.
func weakGuess(derived, declared problem.Domain, coefficient float64) float64 {
	reach := max(-declared.Lower, declared.Upper)
	if coefficient == 0 {
		if math.IsInf(reach, 0) {
			return 1
		}
		return reach
	}
	if narrow := max(-derived.Lower, derived.Upper); narrow > 0 {
		reach = min(reach, narrow)
	}
	return lowMedian([]float64{1, reach, 1 / coefficient})
}

// finestUnits keeps each unit so large that a solver's tolerance covers the residue of the variable's own values, and of
// the uncertain limits of its rows. The user's unit is always allowed.
func finestUnits(p *problem.Problem, box uncertainty.Box, z *sizer) []float64 {
	reference := z.reference()
	units := slices.Clone(reference)
	next := 0
	for _, row := range p.Rows {
		if len(row.RHS.Terms) > 0 {
			limit := size(row.RHS, box)
			for _, t := range z.links[next] {
				units[t.Index] = max(units[t.Index], limit/t.Coef.Size())
			}
		}
		next += countSides(row.Relation)
	}
	for j := range units {
		units[j] = min(finestShare*units[j], reference[j], 1)
	}
	return units
}

// scale moves a problem to the units, in place. A fixed variable takes the kind of its stage, so that it makes
// neither integers nor an LP look mixed.
func (r *Restated) scale(p *problem.Problem) {
	affine := func(a problem.Affine, unit float64) problem.Affine {
		a = problem.Affine{}.Plus(a, unit)
		for i, t := range a.Terms {
			a.Terms[i].Coef *= r.Parameters[t.Index]
		}
		return a
	}
	stage := func(variables []problem.Variable, units Units) {
		isWhole := !slices.ContainsFunc(variables, func(v problem.Variable) bool { return !v.Integer && v.Lower < v.Upper })
		for i := range variables {
			v := &variables[i]
			v.Domain, v.Objective = inUnit(v.Domain, units[i]), affine(v.Objective, units[i])
			v.Integer = v.Integer || isWhole
		}
	}
	entries := func(entries []problem.Entry, units Units) {
		for i, entry := range entries {
			entries[i].Coef = affine(entry.Coef, units[entry.Index])
		}
	}
	stage(p.First, r.First)
	stage(p.Second, r.Second)
	p.Offset = affine(p.Offset, 1)
	for i := range p.Rows {
		row := &p.Rows[i]
		row.RHS = affine(row.RHS, 1)
		entries(row.First, r.First)
		entries(row.Second, r.Second)
	}
	for k := range p.Set.Parameters {
		parameter := &p.Set.Parameters[k]
		parameter.Domain = inUnit(parameter.Domain, r.Parameters[k])
	}
	for i, row := range p.Set.Rows {
		p.Set.Rows[i].Terms = affine(problem.Affine{Terms: row.Terms}, 1).Terms
	}
	for _, ball := range slices.Concat(p.Set.Ellipsoids, p.Set.Budgets) {
		for i, deviation := range ball.Deviations {
			ball.Deviations[i] = affine(deviation, 1)
		}
	}
	for i, xi := range p.Set.Scenarios {
		p.Set.Scenarios[i] = r.Parameters.FromUser(xi)
	}
}

func inUnit(d problem.Domain, unit float64) problem.Domain {
	a, b := d.Lower/unit, d.Upper/unit
	d.Lower, d.Upper = min(a, b), max(a, b)
	return d
}
