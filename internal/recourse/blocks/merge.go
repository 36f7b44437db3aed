package blocks

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// mergeAll merges the pairs that then have at most that many options, and no block twice.
// It reports whether there was one.
func (s *Split) mergeAll(pairs []link, most int) (merged bool) {
	touched, gone := map[*block]bool{}, map[*block]bool{}
	for _, pair := range pairs {
		a, b := pair.ends[0], pair.ends[1]
		if touched[a] || touched[b] {
			continue
		}
		factors := union(a.factors, b.factors)
		if len(factors) > max(len(a.factors), len(b.factors)) && s.points(factors, most) == nil {
			continue
		}
		s.absorb(a, b)
		touched[a], touched[b], gone[b], a.factors = true, true, true, factors
		if a.options != nil {
			a.options, a.solved, a.watched = nil, 0, nil
			s.list(a)
		}
	}
	s.blocks = slices.DeleteFunc(s.blocks, func(b *block) bool { return gone[b] })
	return len(gone) > 0
}

// absorb moves all of b into a. What any other block may do stays as it is, so its table still holds.
func (s *Split) absorb(a, b *block) {
	for _, i := range slices.Concat(b.columns, b.lines) {
		s.blockOf[i] = a
	}
	for _, f := range b.factors {
		if f.home == b {
			f.home = a
		}
	}
	a.columns, a.lines = append(a.columns, b.columns...), append(a.lines, b.lines...)
	all, byLine := slices.Concat(a.parts, b.parts), map[int]*part{}
	a.parts = nil
	for _, p := range all {
		twin := byLine[p.line]
		if twin == nil && s.blockOf[p.line] != a {
			p.block, byLine[p.line], a.parts = a, p, append(a.parts, p)
			continue
		}
		if twin != nil {
			twin.terms = append(twin.terms, p.terms...)
			twin.share = lp.Range{twin.share[lp.Lower] + p.share[lp.Lower], twin.share[lp.Upper] + p.share[lp.Upper]}
		}
		s.parts[p.line] = slices.DeleteFunc(s.parts[p.line], func(own *part) bool { return own == p })
	}
}

// Cuts counts the lines that join blocks.
func (s *Split) Cuts() (count int) {
	for _, parts := range s.parts {
		if len(parts) > 0 {
			count++
		}
	}
	return count
}
