package side

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
)

const (
	// A row of up to shortRow integers has so few ways to hold that branching settles it sooner than prices.
	shortRow = 4
	// maxRounds ends a column generation that tails off, and heuristicRounds one that need only find a good point.
	maxRounds, heuristicRounds = 60, 4
)

// relax raises a node's bound, moves its prices in place, and says where to branch.
func (s *Search) relax(ctx context.Context, bound float64, prices []float64, isRoot bool) (float64, *Split) {
	m := &s.master
	m.enter(s.Bounds)
	for round := 1; ; round++ {
		c, own := s.call(ctx, prices, isRoot)
		if bound = max(bound, own.Bound); c == nil || s.isOver(ctx, bound) {
			return bound, own.Split
		}
		broken := s.mostBroken(c.excess, isAny)
		if broken < 0 && !slices.ContainsFunc(prices, func(price float64) bool { return price > 0 }) {
			return bound, own.Split // the rest is the core's own gap
		}
		if short := s.mostBroken(c.excess, s.isShort); short >= 0 {
			return bound, s.branchOnRow(&s.Rows[short], c.z)
		}
		cuts := m.add(c, s.Rows, prices)
		height, solved := m.solve(ctx, prices)
		if !solved {
			return bound, nil
		}
		mix, mixCost := m.mixture(len(s.Bounds))
		next := s.branchOnMixture(mix)
		if next == nil {
			if broken = s.mostBroken(s.excesses(mix), isAny); broken < 0 {
				s.offer(mix, mixCost)
			}
		}
		// The bound cannot pass the master's height. Once it is nearer to that than that is to the level, split.
		isNear := height-bound <= min(s.level()-height, futileShare*math.Abs(height))
		isFutile := next != nil && !m.isCapped(prices) && isNear
		hasEnough := s.wantsHeuristic() && round >= heuristicRounds && !math.IsInf(s.best.Cost, 1)
		switch {
		case hasEnough || s.isOver(ctx, bound):
			return bound, nil
		case isFutile:
			return bound, next
		case round < maxRounds && (cuts || m.widen(prices)):
		case next == nil && broken >= 0:
			return bound, cmp.Or(s.branchOnRow(&s.Rows[broken], mix), own.Split)
		default:
			return bound, cmp.Or(next, own.Split)
		}
	}
}

// futileShare stands in for the distance to the level while there is no good point.
const futileShare = 0.002

// call solves the core at some prices. It returns the point as a column, or nil, and the core's reply with the bound
// that follows.
func (s *Search) call(ctx context.Context, prices []float64, isRoot bool) (*column, Point) {
	s.calls--
	s.charges = slices.Grow(s.charges[:0], len(s.Bounds))[:len(s.Bounds)]
	clear(s.charges)
	shift, isPriced := 0.0, false
	for r, price := range prices {
		if price == 0 {
			continue
		}
		shift, isPriced = shift-price*(s.Rows[r].Limit+s.Rows[r].Tolerance), true
		for _, t := range s.Rows[r].Terms {
			s.charges[t.Index] += price * t.Coef
		}
	}
	goal := choice.Goal{Enough: s.goal.Enough, GiveUp: s.level() - shift, Tolerance: s.goal.Tolerance}
	if isPriced {
		goal.Enough, goal.Tolerance = math.Inf(-1), goal.Tolerance/2
	}
	if isRoot && s.AtRoot != nil {
		s.AtRoot(shift)
	}
	p := s.Core(ctx, s.charges, s.Bounds, goal)
	if p.Bound += shift; p.Z == nil {
		return nil, p
	}
	c := &column{z: slices.Clone(p.Z), cost: p.Cost, excess: s.excesses(p.Z)}
	for i := 0; isPriced && i < len(c.z); i++ {
		c.cost -= s.charges[i] * c.z[i]
	}
	if s.mostBroken(c.excess, isAny) < 0 {
		s.offer(c.z, c.cost)
	}
	return c, p
}

func (s *Search) excesses(z []float64) []float64 {
	excess := make([]float64, len(s.Rows))
	for r := range s.Rows {
		excess[r] = s.Rows[r].excess(z)
	}
	return excess
}

// mostBroken returns the row of some kind with the largest excess, or −1 if all of them hold.
func (s *Search) mostBroken(excess []float64, isOfKind func(*Row) bool) int {
	worst := -1
	for r, own := range excess {
		if own > s.Rows[r].Tolerance && (worst < 0 || own > excess[worst]) && isOfKind(&s.Rows[r]) {
			worst = r
		}
	}
	return worst
}

func isAny(*Row) bool { return true }

func (s *Search) isShort(row *Row) bool {
	free := 0
	for _, t := range row.Terms {
		if v := s.Bounds[t.Index]; v.Lower < v.Upper {
			if free++; free > shortRow || !v.Integer || v.Upper-v.Lower > 1 {
				return false
			}
		}
	}
	return true
}

// branchOnRow first takes a step of relief in the integer that strains a row most.
func (s *Search) branchOnRow(row *Row, z []float64) *Split {
	var best *Split
	most := 0.0
	for _, t := range row.Terms {
		if strain := t.Coef * (z[t.Index] - s.relief(t)); strain > most && s.Bounds[t.Index].Integer {
			best, most = &Split{t.Index, z[t.Index], true}, strain
			if t.Coef > 0 {
				best = &Split{t.Index, z[t.Index] - 1, false}
			}
		}
	}
	return best
}

// branchOnMixture splits the most fractional integer. If there is none, it rounds the mixture in place.
func (s *Search) branchOnMixture(mix []float64) *Split {
	var best *Split
	most := 0.0
	for i, v := range s.Bounds {
		mix[i] = min(max(mix[i], v.Lower), v.Upper)
		whole := math.Round(mix[i])
		switch off := math.Abs(mix[i] - whole); {
		case !v.Integer:
		case off <= tolerance.Integrality/100:
			mix[i] = whole + 0
		case off > most:
			best, most = &Split{i, math.Floor(mix[i]), whole > mix[i]}, off
		}
	}
	return best
}
