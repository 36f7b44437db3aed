package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// Postsolve undoes the steps from the last to the first. An x is restored from x alone, and a parameter from ξ alone.

// point has a value for every column, gone or not.
type point struct{ values, xi []float64 }

// move is a change of one column's variable.
type move struct {
	isSet   bool
	column  int
	forward func(float64) float64
}

// record is what relates the two problems.
type record struct {
	undo  []func(*point)
	moves []move
	// The place in the source of each variable, parameter and row that is left. Variables count x and then y.
	first, second, parameters, origins []int
}

// restoreBy records how a column gets its value. Rounding may not take that out of the domain that it has now.
func (s *system) restoreBy(j int, valueOf func(values, xi []float64) float64) {
	domain, isSet := s.columns[j].Domain, s.isSet
	s.undo = append(s.undo, func(p *point) {
		values := p.values
		if isSet {
			values = p.xi
		}
		values[j] = within(domain, valueOf(values, p.xi))
	})
}

func within(d problem.Domain, v float64) float64 {
	if d.Integer {
		v = math.Round(v)
	}
	return min(max(v, d.Lower), d.Upper) + 0
}

// Restore turns a decision, a scenario and a plan of the reduced problem into the source's. Any may be nil, and then
// stays so. A plan needs its decision, and its scenario unless [Options.Policies] was set.
func (r *Reduction) Restore(x, xi, y []float64) (sourceX, sourceXi, sourceY []float64) {
	n := len(r.source.First)
	p := &point{make([]float64, n+len(r.source.Second)), make([]float64, len(r.source.Set.Parameters))}
	scatter := func(into []float64, places []int, values []float64) {
		for at := 0; values != nil && at < len(places); at++ {
			into[places[at]] = values[at]
		}
	}
	scatter(p.values, r.first, x)
	scatter(p.values, r.second, y)
	scatter(p.xi, r.parameters, xi)
	for _, undo := range slices.Backward(r.undo) {
		undo(p)
	}
	ifGiven := func(given, restored []float64) []float64 {
		if given == nil {
			return nil
		}
		return restored
	}
	return ifGiven(x, p.values[:n:n]), ifGiven(xi, p.xi), ifGiven(y, p.values[n:])
}

// Decision restates a decision of the source for the reduced problem, where it is no worse.
func (r *Reduction) Decision(x []float64) []float64 {
	reduced := r.forward(x, false, r.first)
	for i, v := range r.Problem.First {
		reduced[i] = min(max(reduced[i], v.Lower), v.Upper)
	}
	return reduced
}

// Scenario restates a scenario of the source for the reduced problem, where it does no less harm.
func (r *Reduction) Scenario(xi []float64) []float64 {
	reduced := append(r.forward(xi, true, r.parameters), 0)[:len(r.Problem.Set.Parameters)]
	for k, parameter := range r.Problem.Set.Parameters {
		reduced[k] = within(parameter.Domain, reduced[k])
	}
	return reduced
}

func (r *Reduction) forward(values []float64, isSet bool, kept []int) []float64 {
	values = slices.Clone(values)
	for _, m := range r.moves {
		if m.isSet == isSet && m.column < len(values) {
			values[m.column] = m.forward(values[m.column])
		}
	}
	reduced := make([]float64, len(kept))
	for at, j := range kept {
		reduced[at] = values[j]
	}
	return reduced
}

// Origin is the source's row that a row of the reduced problem comes from.
func (r *Reduction) Origin(row int) int { return r.origins[row] }

// Left counts the source's second-stage variables and parameters that are left. The reduced problem has a fixed one
// more where it would otherwise have no variable, or no parameter.
func (r *Reduction) Left() (second, parameters int) { return len(r.second), len(r.parameters) }
