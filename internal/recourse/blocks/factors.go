package blocks

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A block's cost is convex, so only the whole points of its coordinates need a solve. Fewer do where several
// coordinates move the data along one direction, as the loads in one balance row.
// For a number of them, the largest steps up or the largest steps down are worst.

// factor is such a group of coordinates, or a single one.
type factor struct {
	targets []int         // that it moves
	levels  [][]milp.Term // the points that can be worst, besides 0
	home    *block        // it uses the budgets there; any other block that it moves chooses its level freely
}

// effect is how a coordinate moves the limits and the cost, and what it uses of the set's rows.
type effect struct {
	targets []int
	moves   []milp.Term // by the number of the limit; the cost comes last
	uses    []milp.Term // by row
	cost    float64
}

func (s *stage) findEffects() []effect {
	effects, number := make([]effect, len(s.frame.Lower)), 0
	note := func(e milp.Expr) {
		for _, t := range e.Terms {
			effects[t.Index].moves = append(effects[t.Index].moves, milp.Term{Index: number, Coef: t.Coef})
		}
		number++
	}
	for i := range s.targets {
		for _, l := range s.targets[i].moving {
			note(l.value)
			for _, t := range l.value.Terms {
				effects[t.Index].targets = append(effects[t.Index].targets, i)
			}
		}
	}
	note(s.firstCost)
	for _, t := range s.firstCost.Terms {
		effects[t.Index].cost = t.Coef
	}
	for r, row := range s.frame.Sparse {
		for _, t := range row.Terms {
			effects[t.Index].uses = append(effects[t.Index].uses, milp.Term{Index: r, Coef: t.Coef})
		}
	}
	return effects
}

// direction is the same for coordinates that move the data alike but for a factor, and use the same of every row.
// It rounds to 44 bits, which is finer than any tolerance.
func (e effect) direction() string {
	var key []byte
	for i, t := range slices.Concat(e.moves, e.uses) {
		if i < len(e.moves) {
			t.Coef /= e.moves[0].Coef
		} else {
			t.Index = -1 - t.Index
		}
		key = binary.AppendVarint(key, int64(t.Index))
		key = binary.LittleEndian.AppendUint64(key, (math.Float64bits(t.Coef)+1<<7)>>8)
	}
	return string(key)
}

// factors returns nil if a coordinate has too many values.
func (s *stage) factors(effects []effect) (factors []*factor) {
	var groups [][]int
	numbers := map[string]int{}
	for k, e := range effects {
		switch upper := s.frame.Upper[k]; {
		case e.moves == nil && !s.frame.Relieves[k]: // it only uses up the budgets
		case upper > maxOptions:
			return nil
		case upper > 1 || s.frame.Relieves[k]:
			f := &factor{targets: slices.Compact(e.targets)}
			for level := range int(upper) {
				f.levels = append(f.levels, []milp.Term{{Index: k, Coef: float64(level + 1)}})
			}
			factors = append(factors, f)
		default:
			key := e.direction()
			if _, known := numbers[key]; !known {
				numbers[key], groups = len(groups), append(groups, nil)
			}
			groups[numbers[key]] = append(groups[numbers[key]], k)
		}
	}
	for _, group := range groups {
		factors = append(factors, parallel(group, effects))
	}
	return factors
}

func parallel(group []int, effects []effect) *factor {
	step := func(k int) float64 { return effects[k].moves[0].Coef }
	slices.SortStableFunc(group, func(a, b int) int { return cmp.Compare(math.Abs(step(b)), math.Abs(step(a))) })
	f := &factor{targets: slices.Compact(effects[group[0]].targets)}
	for _, sign := range []float64{1, -1} {
		var taken []milp.Term
		for _, k := range group {
			if sign*step(k) > 0 {
				taken = append(taken, milp.Term{Index: k, Coef: 1})
				f.levels = append(f.levels, slices.Clip(taken))
			}
		}
	}
	return f
}

// points lists the levels of some factors that the budgets allow together, or nil if there are too many.
func (s *Split) points(factors []*factor, most int) (points [][]milp.Term) {
	var extend func(rest []*factor, point []milp.Term) bool
	extend = func(rest []*factor, point []milp.Term) (few bool) {
		if len(rest) == 0 {
			points = append(points, slices.Clone(point))
			return len(points) <= most
		}
		few = extend(rest[1:], point)
		for _, level := range rest[0].levels {
			if s.budgets.spend(level, 1) && few {
				few = extend(rest[1:], append(point, level...))
			}
			s.budgets.spend(level, -1)
		}
		return few
	}
	if !extend(factors, nil) {
		return nil
	}
	return points
}
