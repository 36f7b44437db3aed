package presolve

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/tighten"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Bounds that the rows imply in every scenario remove no point (Savelsbergh 1994).

// fixForced fixes the columns of each row that has no room even with all of them at their best for it, as the flows of
// a site that is closed.
func (s *system) fixForced() {
	for _, r := range s.fresh {
		for _, sign := range r.signs() {
			room, finite := s.ceiling(&r.form, -sign, -1)
			if lowest, highest := s.span(room); !finite || lowest != 0 || highest != 0 || room.noise() > forcingNoise {
				continue
			}
			for _, e := range r.entries {
				if direction := -sign * s.sign(e.coef); direction != 0 && s.isStiff(e, room.noise()) {
					end := s.columns[e.column].end(direction)
					s.narrow(e.column, end, end)
				}
			}
		}
	}
	s.removeFixed()
}

// forcingNoise is the most rounding that may pass for no room.
const forcingNoise = 1e-9

// isStiff reports whether so little room would not let an entry's column move either.
func (s *system) isStiff(e entry, room float64) bool {
	lowest, highest := s.span(e.coef)
	return room <= forcingNoise*max(lowest, -highest)
}

// findBinaries shows which integers their rows confine to 0 and 1, before an equation can take one for a slack.
func (s *system) findBinaries() {
	if slices.ContainsFunc(s.columns, func(c column) bool { return c.Integer && !c.gone && c.Upper-c.Lower > 1 }) {
		s.tightenIntegers()
	}
}

// fixBinaries propagates once. A second time seldom pays for its pass.
func (s *system) fixBinaries() {
	if s.since < 0 && slices.ContainsFunc(s.columns, func(c column) bool { return c.Integer && !c.gone }) {
		s.tightenIntegers()
	}
}

// tightenIntegers propagates bounds through the rows, and keeps those of the integers.
func (s *system) tightenIntegers() {
	implied := tighten.System{Variables: make([]problem.Domain, 0, len(s.columns)), Rows: make([]tighten.Row, 0, len(s.rows))}
	for _, c := range s.columns {
		implied.Variables = append(implied.Variables, c.Domain)
	}
	for _, r := range s.live {
		side := tighten.Row{Terms: make([]tighten.Term, len(r.entries)), Limit: s.interval(r.offset).Negated()}
		side.Limit.Lower, side.Limit.Upper = side.Limit.Lower-r.offset.noise(), side.Limit.Upper+r.offset.noise()
		for at, e := range r.entries {
			side.Terms[at] = tighten.Term{Index: e.column, Coef: s.interval(e.coef)}
		}
		if implied.Rows = append(implied.Rows, side); r.equation {
			implied.Rows = append(implied.Rows, side.Negated())
		}
	}
	if !implied.Narrow() {
		return
	}
	for j, c := range s.left {
		if v := implied.Variables[j]; c.Integer && v != c.Domain && isWorthKeeping(v.Lower, v.Upper) && s.narrow(j, v.Lower, v.Upper) {
			s.effect.Changes++
		}
	}
	s.removeFixed()
}

// isWorthKeeping leaves out the vast bounds that big-Ms imply, which are harder on a solver than none.
func isWorthKeeping(lower, upper float64) bool { return upper-lower <= 1e4 }

func (m *model) interval(n number) tighten.Interval {
	lowest, highest := m.span(n)
	return tighten.Interval{Lower: lowest, Upper: highest}
}
