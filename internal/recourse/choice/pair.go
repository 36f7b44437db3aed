package choice

import "sort"

// When costs are nearly proportional to weights, no bound prunes until a pick fills the capacity almost
// exactly, and the states double with each group. Completing each state by one or two unopened groups tries
// hundreds of times as many picks for a few binary searches, and so finds such a pick early.

const (
	firstPairing   = 64 // states
	maxCompletions = 48
)

type completion struct {
	weight, cost float64
	change
}

// complete returns the cheapest pick that a state and up to two pending groups make, or best if that is cheaper.
func (s *Solver) complete(capacity float64, best state) state {
	s.completions = append(s.completions[:0], completion{change: change{group: -1}})
	for _, p := range s.pending {
		first, end := s.span(int(p.group))
		base := s.options[s.pick[p.group]]
		for option := first; option < end && p.loss < best.cost-s.relaxed && len(s.completions) < maxCompletions; option++ {
			c := completion{s.options[option].Weight - base.Weight, s.options[option].Cost - base.Cost, change{0, p.group, option}}
			if (c.cost < 0 || c.weight < 0) && c.cost+s.price*c.weight < best.cost-s.relaxed {
				s.completions = append(s.completions, c)
			}
		}
	}
	for i, a := range s.completions {
		for _, b := range s.completions[:i] {
			room := capacity - a.weight - b.weight
			fitting := sort.Search(len(s.states), func(k int) bool { return s.states[k].weight > room })
			if fitting == 0 || a.group == b.group || s.states[fitting-1].cost+a.cost+b.cost >= best.cost {
				continue
			}
			best = s.states[fitting-1]
			for _, c := range [2]completion{a, b} {
				if c.group >= 0 {
					c.previous, best = best.last, state{best.weight + c.weight, best.cost + c.cost, int32(len(s.trail))}
					s.trail = append(s.trail, c.change)
				}
			}
		}
	}
	return best
}
