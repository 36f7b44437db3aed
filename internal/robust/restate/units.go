package restate

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/problem"
)

// How large a variable gets is guessed from the rows that zero does not satisfy, such as demands, and passed on from
// there through the rows that link variables. Bounds and capacities are weaker evidence, since 1e9 often means
// "no limit". A wrong guess costs time, never truth: rows are checked in the user's own units.

const (
	// Sizes within these are left in the user's units.
	smallVariable, largeVariable = 0.25, 1024
	narrowRange, wideRange       = 1.0 / 16, 64
	// typicalVariable is the size that a large variable is brought down to.
	typicalVariable = 16
	// maxLinks is how many rows a guess is passed through.
	maxLinks = 12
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

func variableUnits(p *problem.Problem, b *bounded) Units {
	variables := slices.Concat(p.First, p.Second)
	units, demands, largest := ones(len(variables)), demandedSizes(b), make([]float64, len(variables))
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
			size = weakGuess(b.Variables[j], v.Domain, largest[j])
		}
		switch {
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

func lowMedian(values []float64) float64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}

// demandedSizes returns 0 for a variable that no demand reaches.
func demandedSizes(b *bounded) []float64 {
	sizes := make([]float64, len(b.Variables))
	for link := range maxLinks {
		guesses := map[int][]float64{}
		for _, row := range b.Rows {
			demand := -row.Limit.Lower
			if link > 0 {
				demand = linkedSize(row, sizes)
			}
			for _, t := range row.Terms {
				if demand > 0 && sizes[t.Index] == 0 && !b.Variables[t.Index].Integer && t.Coef.Size() > 0 {
					guesses[t.Index] = append(guesses[t.Index], demand/t.Coef.Size())
				}
			}
		}
		if len(guesses) == 0 {
			break
		}
		for j, own := range guesses {
			sizes[j] = lowMedian(own)
		}
	}
	return sizes
}

func linkedSize(row tighten.Row, sizes []float64) (largest float64) {
	for _, t := range row.Terms {
		largest = max(largest, t.Coef.Size()*sizes[t.Index])
	}
	return largest
}

// scale moves a problem to the units, in place. A fixed variable becomes a binary, which every method can list.
func (r *Restated) scale(p *problem.Problem) {
	affine := func(a problem.Affine, unit float64) problem.Affine {
		a = problem.Affine{}.Plus(a, unit)
		for i, t := range a.Terms {
			a.Terms[i].Coef *= r.Parameters[t.Index]
		}
		return a
	}
	stage := func(variables []problem.Variable, units Units) {
		for i := range variables {
			v := &variables[i]
			v.Domain, v.Objective = inUnit(v.Domain, units[i]), affine(v.Objective, units[i])
			v.Integer = v.Integer || v.Lower == v.Upper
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
