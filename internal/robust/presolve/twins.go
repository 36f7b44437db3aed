package presolve

import (
	"math"
	"slices"
)

// Two continuous y with the same cost and the same coefficients, such as two equal suppliers, count only by their sum.
// One of them can be that sum, between the sums of their bounds (parallel columns; Gamrath et al. 2015).

func (s *system) mergeTwins() {
	index, latest := s.index(), map[uint64]int{}
	for j, c := range s.left {
		if c.first || c.Integer || len(index[j]) == 0 || !isFinite(c.Lower) || s.changes[j] <= s.since {
			continue
		}
		hash := math.Float64bits(c.cost.v)
		for _, p := range index[j] {
			hash = mixed(mixed(hash, uint64(p.row)), math.Float64bits(s.coef(p).v))
		}
		isSame := func(a, b place) bool { return a.row == b.row && s.coef(a).equals(s.coef(b)) }
		kept, seen := latest[hash]
		if seen && c.cost.equals(s.columns[kept].cost) && slices.EqualFunc(index[kept], index[j], isSame) {
			s.mergeInto(kept, j)
		} else {
			latest[hash] = j
		}
	}
}

func (n number) equals(other number) bool { return n.added(other, one.negated()).isZero() }

// mergeInto removes a twin. In postsolve it takes what the other has no room for.
func (s *system) mergeInto(kept, twin int) {
	a, b := &s.columns[kept], &s.columns[twin]
	most := a.Upper
	s.restoreBy(kept, func(values, _ []float64) float64 { return values[kept] - values[twin] })
	s.restoreBy(twin, func(values, _ []float64) float64 { return values[kept] - most })
	s.remove(twin, form{})
	if a.Lower = written(a.Lower).plus(written(b.Lower)).tidy(); isFinite(a.Upper + b.Upper) {
		a.Upper = written(a.Upper).plus(written(b.Upper)).tidy()
	} else {
		a.Upper = math.Inf(1)
	}
	s.touchColumn(kept)
}
