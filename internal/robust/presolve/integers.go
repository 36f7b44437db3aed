package presolve

import "slices"

// A continuous variable may be whole wherever the integers are (implied integers; Achterberg et al. 2020):
//   - an equation gives it as a whole combination of them; or
//   - its bounds, and the limit that each of its rows sets, are all such combinations. With the other variables held, it
//     then ranges over an interval with whole ends, and one of those costs least.
//
// Declaring it an integer loses no optimum. That pays only if it leaves a stage of integers with no continuous variable.
// In the second stage they must be binaries: a wider y is better left to an LP, which completes other scenarios' plans.

func (s *system) declareIntegers() {
	if s.Policies { // an integer follows no affine rule
		return
	}
	index := s.index()
	for _, first := range []bool{true, false} {
		var continuous []int
		integers := 0
		for j, c := range s.left {
			switch {
			case c.first != first:
			case c.Integer:
				integers++
			default:
				continuous = append(continuous, j)
			}
		}
		stays := func(j int) bool {
			return !first && s.columns[j].Upper-s.columns[j].Lower > 1 || !s.isImpliedInteger(j, index[j])
		}
		if integers == 0 || slices.ContainsFunc(continuous, stays) {
			continue
		}
		for _, j := range continuous {
			s.columns[j].Integer = true
			s.touchColumn(j)
			s.effect.Changes++
		}
	}
}

func (s *system) isImpliedInteger(j int, places []place) bool {
	c := &s.columns[j]
	isWholeEnd := func(end float64) bool { return !isFinite(end) || written(end).err == 0 }
	if c.given != nil || !isWholeEnd(c.Lower) || !isWholeEnd(c.Upper) {
		return false
	}
	isWhole := func(p place) bool { return s.mayFollow(c, &s.rows[p.row]) && s.isWholeBy(p) }
	if slices.ContainsFunc(places, func(p place) bool { return s.rows[p.row].equation && isWhole(p) }) {
		return true
	}
	// The worst case of an x with an uncertain cost may be least inside the interval.
	return (!c.first || c.cost.isCertain()) && !slices.ContainsFunc(places, func(p place) bool { return !isWhole(p) })
}

// isWholeBy reports whether the value at which a column makes a row tight is whole, wherever the row's integers are.
func (s *system) isWholeBy(p place) bool {
	r, a := &s.rows[p.row], s.coef(p)
	isWhole := func(n number) bool {
		return n.over(a.value).isWhole() && !slices.ContainsFunc(n.terms, func(t term) bool {
			return !s.set.columns[t.index].Integer || !t.over(a.value).isWhole()
		})
	}
	if !a.isCertain() || !isWhole(r.offset) {
		return false
	}
	for at, e := range r.entries {
		if at != p.at && (!s.columns[e.column].Integer || !isWhole(e.coef)) {
			return false
		}
	}
	return true
}
