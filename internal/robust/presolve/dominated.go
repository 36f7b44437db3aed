package presolve

import (
	"math"
	"slices"
)

// If moving a variable one way never raises the cost and never strains a row, whatever ξ and the other variables are,
// then every solution can move it to its bound on that side and be no worse (dual fixing; Gamrath et al. 2015).
// That covers the variables that nothing uses. With no bound there and no cost, it can meet all its rows by itself.

func (s *system) fixDominated() {
	index := s.index()
	for j, c := range s.left { // these go first, so that postsolve has the fixed ones when it comes to them
		for _, direction := range bothWays {
			if !c.gone && c.cost.isZero() && !isFinite(c.end(direction)) && s.isFreeToMove(c, index[j], direction, -1) {
				s.absorb(j, index[j], direction)
			}
		}
	}
	for j, c := range s.left {
		if c.given != nil {
			if len(index[j]) == 0 {
				s.fix(j, *c.given)
			}
			continue
		}
		switch up, down := s.isFreeToMove(c, index[j], 1, -1), s.isFreeToMove(c, index[j], -1, -1); {
		case up && down:
			s.fix(j, c.nearestZero())
		case up && isFinite(c.Upper):
			s.fix(j, c.Upper)
		case down && isFinite(c.Lower):
			s.fix(j, c.Lower)
		}
	}
}

// isFreeToMove reports whether a direction never raises a column's cost, and strains none of its rows but the excepted.
func (s *system) isFreeToMove(c *column, places []place, direction float64, excepted int) bool {
	if s.toward(c.cost, direction).v*direction > 0 {
		return false
	}
	return !slices.ContainsFunc(places, func(p place) bool { return p.row != excepted && s.strains(p, direction) })
}

func (s *system) strains(p place, direction float64) bool {
	r := &s.rows[p.row]
	return !r.gone && (r.equation || s.toward(s.coef(p), direction).v*direction > 0)
}

// absorb removes a column with all its rows. In postsolve it goes as far as they need.
func (s *system) absorb(j int, places []place, direction float64) {
	c := s.columns[j]
	places = slices.DeleteFunc(slices.Clone(places), func(p place) bool { return s.rows[p.row].gone })
	if c.given != nil {
		return
	}
	var needs []form
	for _, p := range places {
		r := &s.rows[p.row]
		if !s.mayFollow(&c, r) || s.sign(s.coef(p)) == 0 {
			return
		}
	}
	for _, p := range places {
		needs = append(needs, form{slices.Clone(s.rows[p.row].entries), s.rows[p.row].offset})
		s.drop(p.row)
	}
	s.remove(j, form{})
	s.restoreBy(j, func(values, xi []float64) float64 {
		values[j] = 0
		reach := direction * c.nearestZero()
		for at, need := range needs {
			reach = max(reach, need.at(values, xi)/math.Abs(need.entries[places[at].at].coef.at(xi)))
		}
		if c.Integer {
			reach = math.Ceil(reach - 1e-12*math.Abs(reach))
		}
		return direction * reach
	})
}

// mayFollow reports whether a variable is decided late enough to take its value from a row.
func (s *system) mayFollow(c *column, r *row) bool {
	if c.first {
		return c.given == nil && s.isFirstStage(r)
	}
	return !s.Policies || r.isCertain()
}
