package presolve

import "slices"

// A row may ask for at least one of some binary y, none of which saves anything or relieves another row. A plan that
// picks more can give up all but one, so the row may ask for exactly one. That is how an assignment is recognised.

func (s *system) closeCovers() {
	if s.Policies {
		return
	}
	index := s.index()
	for i, r := range s.fresh {
		if r.equation || len(r.entries) < 2 || r.offset.v <= 0 || !r.offset.isCertain() {
			continue
		}
		stands := func(e entry) bool {
			c := &s.columns[e.column]
			isUnit := c.isBinary() && c.Lower == 0 && r.offset.added(e.coef, one).isZero()
			return c.first || !isUnit || !s.isFreeToMove(c, index[e.column], -1, i)
		}
		if !slices.ContainsFunc(r.entries, stands) {
			r.equation = true
			s.touchColumn(r.entries[0].column)
			s.effect.Changes++
		}
	}
}
