package lp

import "math"

// Weak duality gives a cut (Benders 1962). Give each line a multiplier π, and each column its reduced cost d − πW.
// Pair a positive one with its target's lower limit, and a negative one with the upper. Then, for every x and ξ,
//
//	Q(x, ξ)  ≥  c(ξ)·x + Σ multiplier·limit(x, ξ).
//
// If a solve was infeasible, d and c count as 0, and the sum is positive only where there is no plan.

// weight is a target's multiplier.
type weight struct {
	target int
	value  float64
}

func (w weight) side() Side {
	if w.value > 0 {
		return Lower
	}
	return Upper
}

// weigh lists the multipliers of the last solve, and reports whether it has any. A reduced cost that points to no
// limit is left out: where a solve proved its bound, that is rounding.
func (s *Solver) weigh() bool {
	s.weights = s.weights[:0]
	if s.crossed != None {
		s.weights = append(s.weights, weight{s.crossed, 1}, weight{s.crossed, -1})
		return true
	}
	if s.duals == nil {
		return false
	}
	add := func(w weight) (added bool) {
		if added = w.value != 0 && !math.IsInf(s.ranges[w.target][w.side()], 0); added {
			s.weights = append(s.weights, w)
		}
		return added
	}
	reduced := make([]float64, len(s.Costs))
	if s.feasible {
		copy(reduced, s.costs)
	}
	for i, dual := range s.duals {
		if add(weight{len(s.Costs) + i, dual}) {
			for _, t := range s.lp.Model.Rows[i].Terms {
				reduced[t.Index] -= dual * t.Coef
			}
		}
	}
	for j, cost := range reduced {
		add(weight{j, cost})
	}
	return true
}

// BendersCut returns that sum for the last solve, which must have proven its bound, and whether there is one.
func (s *Solver) BendersCut() (Bilinear, bool) {
	if !s.weigh() {
		return nil, false
	}
	if s.Varies() {
		s.merger.add(s.inScenario(s.weighted()), 1)
		return s.merger.take(), true
	}
	return s.weighted(), true
}

// DenseCut is [Solver.BendersCut] in the scenario of that solve. It writes the coefficient of each x, and returns the
// constant. Nothing is done about rounding, so it may only steer a search.
func (s *Solver) DenseCut(slope []float64) (constant float64, known bool) {
	if s.Varies() || !s.weigh() {
		return 0, false
	}
	clear(slope)
	add := func(b Bilinear, weight float64) {
		for _, t := range b {
			if value := weight * t.Coef * factor(s.scenario, t.Parameter); t.First == None {
				constant += value
			} else {
				slope[t.First] += value
			}
		}
	}
	if s.feasible {
		add(s.FirstCost, 1)
	}
	for _, w := range s.weights {
		if setter := s.setters[w.target][w.side()]; setter != None {
			add(s.Limits[setter].Value, w.value)
		} else {
			constant += w.value * s.Ranges[w.target][w.side()]
		}
	}
	return constant, true
}

func (s *Solver) weighted() Bilinear {
	m := &s.merger
	if s.feasible {
		m.add(s.FirstCost, 1)
	}
	for _, w := range s.weights {
		if setter := s.setters[w.target][w.side()]; setter != None {
			m.add(s.Limits[setter].Value, w.value)
		} else {
			m.add(Bilinear{{None, None, s.Ranges[w.target][w.side()]}}, w.value)
		}
	}
	return m.take()
}

// merger adds up sums without sorting them: each x has a short list of its products.
type merger struct {
	byFirst [][]Term // from None on
	used    []int
}

func (m *merger) add(b Bilinear, factor float64) {
next:
	for _, t := range b {
		for len(m.byFirst) <= t.First+1 {
			m.byFirst = append(m.byFirst, nil)
		}
		own := &m.byFirst[t.First+1]
		if len(*own) == 0 {
			m.used = append(m.used, t.First+1)
		}
		t.Coef *= factor
		for i := range (*own)[:min(len(*own), mergedProducts)] {
			if (*own)[i].Parameter == t.Parameter {
				(*own)[i].Coef += t.Coef
				continue next
			}
		}
		*own = append(*own, t)
	}
}

// mergedProducts is how far a list is searched. Any product after that may occur twice.
const mergedProducts = 64

func (m *merger) take() (b Bilinear) {
	for _, at := range m.used {
		b = append(b, m.byFirst[at]...)
		m.byFirst[at] = m.byFirst[at][:0]
	}
	m.used = m.used[:0]
	return b
}

// Slope returns how that sum changes with each parameter, or nil. A limit may start or cease to bind on the way,
// so each slope is a secant over the parameter's whole range.
func (s *Solver) Slope() []float64 {
	if !s.weigh() {
		return nil
	}
	box, xi := s.In.Set.Box, s.scenario
	slope := make([]float64, len(xi))
	if s.feasible {
		for _, t := range s.fixed.FirstCost.Terms {
			slope[t.Index] = t.Coef
		}
	}
	s.addVaryingSlope(slope)
	multipliers := make([][2]float64, len(s.ranges))
	for _, w := range s.weights {
		multipliers[w.target][w.side()] = w.value
	}
	for i := range s.fixed.Moving {
		m := &s.fixed.Moving[i]
		multiplier := multipliers[m.Target][m.Side]
		if multiplier == 0 {
			continue
		}
		value, rival := m.Value.At(xi), s.fixed.Ranges[m.Target][m.Side]
		if s.setters[m.Target][m.Side] != m.limit {
			rival = s.ranges[m.Target][m.Side]
		}
		for _, t := range m.Value.Terms {
			k := t.Index
			low := m.Side.Tighter(rival, value+t.Coef*(box.Lower[k]-xi[k]))
			high := m.Side.Tighter(rival, value+t.Coef*(box.Upper[k]-xi[k]))
			if high != low {
				slope[k] += multiplier * (high - low) / (box.Upper[k] - box.Lower[k])
			}
		}
	}
	return slope
}
