package presolve

import (
	"math"
	"slices"
)

// Shifting a variable, or counting it down from its upper bound, changes no solution. The methods look for variables
// that rest at 0: a flow that is 0 while its site is closed, or choices of which at most one is 1. So each variable that
// the rows show to rest at a bound is counted from there, and every other binary from its lower bound.

// rests holds the side on which each column rests: 1 at its upper bound, −1 at its lower, 0 if nothing shows.
type rests []float64

func (s *system) orient() {
	rest := make(rests, len(s.columns))
	s.restByGates(rest)
	s.restByChoices(rest)
	s.restByChains(rest)
	for j, c := range s.left {
		side := rest[j]
		if side == 0 && c.isBinary() {
			side = -1
		}
		if origin := c.end(side); side > 0 || side < 0 && origin != 0 {
			width := math.Inf(1)
			if isFinite(c.Upper - c.Lower) {
				width = written(c.Upper).plus(written(-c.Lower)).tidy()
			}
			s.move(j, written(origin), value{v: -side}, 0, width)
		}
	}
}

// votes gathers sides. A column with votes for both gets none.
type votes []uint8

func (v votes) add(j int, side float64) { v[j] |= 1 << int((side+1)/2) }

// settle reports whether a further column has got a side.
func (v votes) settle(rest rests) (changed bool) {
	for j, cast := range v {
		if rest[j] == 0 {
			rest[j] = []float64{0, -1, 1, 0}[cast]
			changed = changed || rest[j] != 0
		}
	}
	return changed
}

// shuts reports whether one entry of an inequality, at its straining bound, forces the others to their relieving ones.
func (s *system) shuts(r *row, at int) (side float64, does bool) {
	e := r.entries[at]
	lowest, highest := s.span(e.coef)
	side = math.Copysign(1, lowest+highest)
	end := s.columns[e.column].end(side)
	if r.equation || len(r.entries) < 2 || lowest < 0 && highest > 0 || !isFinite(end) {
		return 0, false
	}
	room, finite := s.ceiling(&r.form, -1, at)
	return side, finite && s.toward(room.added(e.coef, written(-end)), 1).v == 0
}

// voteRelief has all entries but one rest where they relieve their row.
func (s *system) voteRelief(v votes, r *row, except int) {
	for at, e := range r.entries {
		if sign := s.sign(e.coef); at != except && sign != 0 {
			v.add(e.column, -sign)
		}
	}
}

// restByGates finds each binary x that shuts some y at one value, and costs more at the other. Both rest while it does.
func (s *system) restByGates(rest rests) {
	gates, shut := make(votes, len(rest)), make(votes, len(rest))
	var rows []*row
	for _, r := range s.live {
		if s.firstCount(&r.form) != 1 || !s.columns[r.entries[0].column].isBinary() {
			continue
		}
		x := r.entries[0].column
		lowest, highest := s.span(s.columns[x].cost)
		if side, does := s.shuts(r, 0); does && side*(lowest+highest) <= 0 && !s.isPurchase(x, side) {
			gates.add(x, side)
			rows = append(rows, r)
		}
	}
	gates.settle(rest)
	for _, r := range rows {
		if rest[r.entries[0].column] != 0 {
			s.voteRelief(shut, r, 0)
		}
	}
	shut.settle(rest)
}

// isPurchase reports whether an x uses a first-stage budget on that side, and shuts one y there, as in now + later ≤ 1.
// It then rests on the other.
func (s *system) isPurchase(x int, side float64) bool {
	places, spends, shut := s.index()[x], false, 0
	for _, p := range places[:min(len(places), maxRivals)] {
		if r := &s.rows[p.row]; s.isFirstStage(r) {
			spends = spends || !r.equation && s.coef(p).v*side > 0
		} else if s.firstCount(&r.form) == 1 {
			shut += len(r.entries) - 1
		}
	}
	return spends && shut == 1 && len(places) <= maxRivals
}

// restByChoices finds the rows that pick at most one, or at least one, of three or more. Those rest where not picked.
func (s *system) restByChoices(rest rests) {
	v := make(votes, len(rest))
	for _, r := range s.live {
		if len(r.entries) < 3 || !r.isCertain() || !s.eachSpans(r, s.spanOf(r.entries[0])) {
			continue
		}
		for _, sign := range bothWays {
			room, finite := s.ceiling(&r.form, -sign, -1)
			if !finite || !s.eachSpans(r, room.value) {
				continue
			}
			for _, e := range r.entries {
				v.add(e.column, -sign*math.Copysign(1, e.coef.v))
			}
		}
	}
	v.settle(rest)
}

// eachSpans reports whether each entry of a row moves it by just that much between its bounds.
func (s *system) eachSpans(r *row, size value) bool {
	return !slices.ContainsFunc(r.entries, func(e entry) bool { return size.plus(s.spanOf(e).negated()).v != 0 })
}

// spanOf is NaN for an entry without bounds.
func (s *system) spanOf(e entry) value {
	c := &s.columns[e.column]
	if !isFinite(c.Upper - c.Lower) {
		return value{v: math.NaN()}
	}
	return written(c.Upper).plus(written(-c.Lower)).times(value{math.Abs(e.coef.v), e.coef.err})
}

// longestChain is how many rows a gate is followed through, if they come in the worst order.
const longestChain = 3

// restByChains finds what a y at rest shuts in its turn, as in repair ≤ produce.
func (s *system) restByChains(rest rests) {
	for range longestChain {
		v := make(votes, len(rest))
		for _, r := range s.live {
			if len(r.entries) < 2 || s.columns[r.entries[0].column].first {
				continue
			}
			gate, gates := 0, 0
			for at, e := range r.entries {
				if own := rest[e.column]; own != 0 && own == s.sign(e.coef) {
					gate, gates = at, gates+1
				}
			}
			if gates != 1 {
				continue
			}
			if _, does := s.shuts(r, gate); does {
				s.voteRelief(v, r, gate)
			}
		}
		if !v.settle(rest) {
			return
		}
	}
}
