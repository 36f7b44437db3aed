package presolve

import (
	"math"
	"slices"
)

// If each y of a capacity Σ w·y ≤ q is 0 unless a gate g is 1, as with y ≤ x or y ≤ x(1 − ξ), the capacity may be q·g.
// That leaves the same plans, and makes the LP relaxation pay for the gate by the load (Van Roy and Wolsey 1987).

// gate is a binary x, times a number that is 0 or 1 in each scenario.
type gate struct {
	x     int
	share number
}

// gateOf returns that of a row Σ a·y ≤ u·g with all a > 0, and whether it is one.
func (s *system) gateOf(r *row) (gate, bool) {
	if r.equation || len(r.entries) < 2 || s.firstCount(&r.form) != 1 || !r.offset.isZero() {
		return gate{}, false
	}
	x := r.entries[0]
	lowest, highest := s.span(x.coef)
	switches := len(x.coef.terms) == 1 && highest == 0 && s.set.columns[x.coef.terms[0].index].isBinary()
	if c := &s.columns[x.column]; !c.isBinary() || c.Lower != 0 || lowest >= 0 || !x.coef.isCertain() && !switches {
		return gate{}, false
	}
	mayStay := func(y entry) bool { return s.sign(y.coef) <= 0 || s.columns[y.column].Lower != 0 }
	return gate{x.column, x.coef.scaled(one.over(s.toward(x.coef, -1)))}, !slices.ContainsFunc(r.entries[1:], mayStay)
}

// isMereGate reports whether such a row limits no sum while its gate is open.
func (s *system) isMereGate(r *row) bool {
	open := form{r.entries[1:], constant(s.toward(r.entries[0].coef, -1))}
	return len(r.entries) == 2 || s.neverPositive(&open, 1)
}

// shortestCapacity is the length from which a row of equal weights is no mere conflict.
const shortestCapacity = 5

// gateCapacities changes one row for each x that limits no sum of y yet: that with the most different weights.
func (s *system) gateCapacities() {
	gates, limitsSum := map[int]gate{}, make([]bool, len(s.columns))
	for _, r := range s.live {
		if g, is := s.gateOf(r); is && s.isMereGate(r) {
			for _, y := range r.entries[1:] {
				gates[y.column] = g
			}
		} else if firsts := s.firstCount(&r.form); len(r.entries) > firsts+1 {
			for _, e := range r.entries[:firsts] {
				limitsSum[e.column] = true
			}
		}
	}
	chosen, variety := make([]*row, len(s.columns)), make([]int, len(s.columns))
	for _, r := range s.live {
		g, shared := s.sharedGate(r, gates)
		if !shared || limitsSum[g.x] {
			continue
		}
		weights := map[float64]bool{}
		for _, e := range r.entries {
			weights[math.Abs(e.coef.v)] = true
		}
		if len(weights) > variety[g.x] && (len(weights) > 1 || len(r.entries) >= shortestCapacity) {
			chosen[g.x], variety[g.x] = r, len(weights)
		}
	}
	for x, r := range chosen {
		if r != nil {
			capacity := entry{x, product(r.offset, gates[r.entries[0].column].share)}
			r.form = form{entries: slices.Concat([]entry{capacity}, r.entries)}
			s.touch(r.form)
			s.effect.Changes++
		}
	}
}

// sharedGate reports whether a row holds at 0, and has several y that all have one gate.
func (s *system) sharedGate(r *row, gates map[int]gate) (g gate, shared bool) {
	if r.equation || len(r.entries) < 2 {
		return g, false
	}
	if g, shared = gates[r.entries[0].column]; !shared {
		return g, false
	}
	differs := func(e entry) bool {
		own, has := gates[e.column]
		return !has || own.x != g.x || !own.share.equals(g.share)
	}
	lowest, highest := s.span(r.offset)
	isAffine := r.offset.isCertain() || g.share.isCertain()
	return g, lowest < 0 && highest <= 0 && isAffine && !slices.ContainsFunc(r.entries, differs)
}
