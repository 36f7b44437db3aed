package assign

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// node is the part of the problem that the search is in.
type node struct {
	alive     []bool    // options that are neither taken nor ruled out
	choices   []int     // how many of those each item has
	required  []bool    // items that must go in some bin
	rooms     []float64 // what the fixed options leave of each capacity
	spaces    []float64 // and of each volume
	fixed     []int     // options that are taken
	fixedGain float64
	killed    []int // in order, so that they can be undone

	chosen      []int
	means, uses []float64
	order       []int
}

// The rounds of the volume algorithm: for a solve that wants any good picks, and before a tree.
const (
	heuristicRounds, rootRounds = 20, 120
	roundsPerRounding           = 40
	// leastMean is how often an option must have been picked for the rounding to try it.
	leastMean = 0.05
	// To settle whether an item goes in at all moves the bound far more than to settle where.
	itemPriority = 100
	// tieBreak leads to an option that is picked, where all are whole.
	tieBreak = 1e-4
	// leastGap is the share of the gain that is only rounding.
	leastGap = 1e-13
)

func (s *Solver) resetNode() {
	s.alive, s.choices = filled(s.alive, len(s.options), true), filled(s.choices, s.items(), 0)
	for _, o := range s.options {
		s.choices[o.item]++
	}
	s.required = filled(s.required, s.items(), false)
	s.rooms, s.spaces = append(s.rooms[:0], s.capacities...), append(s.spaces[:0], s.volumes...)
	s.fixed, s.fixedGain, s.killed = s.fixed[:0], 0, s.killed[:0]
}

func (s *Solver) kill(at int) {
	if s.alive[at] {
		s.alive[at], s.killed = false, append(s.killed, at)
		s.choices[s.options[at].item]--
	}
}

// revive undoes all but that many kills.
func (s *Solver) revive(count int) {
	for _, at := range s.killed[count:] {
		s.alive[at] = true
		s.choices[s.options[at].item]++
	}
	s.killed = s.killed[:count]
}

func (s *Solver) wantsHeuristic() bool { return math.IsInf(s.goal.Tolerance, 1) }

// level is the gain that picks must exceed to be of interest.
func (s *Solver) level() float64 {
	if s.wantsHeuristic() {
		return max(s.bestGain, -s.goal.GiveUp)
	}
	return max(s.bestGain*(1+leastGap)+s.goal.Tolerance, -s.goal.GiveUp)
}

// settles reports whether a node with that bound needs no more work.
func (s *Solver) settles(bound float64) bool {
	return bound <= s.level() || -s.bestGain <= s.goal.Enough
}

// search does as much as the goal needs.
func (s *Solver) search(ctx context.Context) {
	rounds, bound := rootRounds, s.looseBound()
	if s.wantsHeuristic() {
		rounds = heuristicRounds
	}
	if !s.settles(bound) {
		bound = min(bound, s.lower(ctx, s.warm, rounds))
	}
	if !s.settles(bound) {
		s.roundMeans()
	}
	if s.wantsHeuristic() {
		s.unproven = bound
		return
	}
	s.explore(ctx, slices.Clone(s.warm), bound)
}

// explore is branch and price (Savelsbergh 1997) on the node, whose gain is at most a bound. It changes the prices.
func (s *Solver) explore(ctx context.Context, prices []float64, bound float64) {
	defer s.revive(len(s.killed))
	for !s.settles(bound) && ctx.Err() == nil {
		if s.lacksRequired() {
			return
		}
		own := s.generate(ctx, prices)
		if bound = min(bound, own); !s.settles(bound) {
			s.roundMeans()
		}
		if s.settles(bound) || ctx.Err() != nil {
			break
		}
		s.ruleOut(prices, own)
		at, item := s.branching()
		switch {
		case item != None:
			s.required[item] = true
			s.explore(ctx, slices.Clone(prices), bound)
			s.required[item] = false
			s.killItem(item)
		case at != None:
			s.exploreWith(ctx, at, slices.Clone(prices), bound)
			s.kill(at)
		default: // the rounding has seen the fixed options
			return
		}
	}
	s.unproven = max(s.unproven, bound)
}

func (s *Solver) lacksRequired() bool {
	for item, required := range s.required {
		if required && s.choices[item] == 0 {
			return true
		}
	}
	return false
}

func (s *Solver) killItem(item int) {
	for at := s.starts[item]; at < s.starts[item+1]; at++ {
		s.kill(at)
	}
}

// exploreWith searches the part of the node in which an option is taken.
func (s *Solver) exploreWith(ctx context.Context, at int, prices []float64, bound float64) {
	o := &s.options[at]
	kills, room, gain := len(s.killed), s.rooms[o.bin], s.fixedGain
	s.fixed, s.fixedGain, s.rooms[o.bin] = append(s.fixed, at), gain+o.gain, room-o.weight
	required, space := s.required[o.item], s.spaces[o.bin]
	s.required[o.item], s.spaces[o.bin] = false, space-o.bulk
	s.killItem(o.item)
	for _, other := range s.byBin[o.bin] {
		if s.options[other].weight > s.rooms[o.bin] || s.options[other].bulk > s.spaces[o.bin] {
			s.kill(other)
		}
	}
	s.explore(ctx, prices, bound)
	s.required[o.item], s.spaces[o.bin] = required, space
	s.revive(kills)
	s.fixed, s.fixedGain, s.rooms[o.bin] = s.fixed[:len(s.fixed)-1], gain, room
}

// ruleOut kills each option that would bring the bound at some prices down to the level, if it were taken.
func (s *Solver) ruleOut(prices []float64, bound float64) {
	level := s.level()
	for bin, options := range s.byBin {
		own := s.relaxBin(bin, prices)
		for _, at := range options {
			if !s.alive[at] {
				continue
			}
			o := &s.options[at]
			rest := min(own, s.knapsack.relaxed(0, s.rooms[bin]-o.weight))
			if taken := bound - own + rest + o.gain - prices[o.item]; taken <= level {
				s.unproven = max(s.unproven, taken)
				s.kill(at)
			}
		}
	}
}

// branching returns an option to take or not, or else an item to require or leave out: the one that weighs most in
// what the master leaves undecided. Both are None if no option is alive.
func (s *Solver) branching() (at, item int) {
	at, item = None, None
	best := -1.0
	for candidate, mean := range s.means {
		if !s.alive[candidate] {
			continue
		}
		o := &s.options[candidate]
		if score := (min(mean, 1-mean) + tieBreak*mean) * o.weight; score > best {
			at, item, best = candidate, None, score
		}
		use := s.uses[o.item]
		if score := itemPriority * min(use, 1-use) * o.weight; score > best && !s.required[o.item] {
			at, item, best = None, o.item, score
		}
	}
	return at, item
}

// roundMeans takes the fixed options and then the most picked, and improves on that.
func (s *Solver) roundMeans() {
	s.order = s.order[:0]
	for at, mean := range s.means {
		if mean > leastMean {
			s.order = append(s.order, at)
		}
	}
	slices.SortStableFunc(s.order, func(a, b int) int { return cmp.Compare(s.means[b], s.means[a]) })
	s.layout.reset(s)
	for _, at := range s.fixed {
		s.layout.place(at)
	}
	for _, at := range s.order {
		s.layout.placeIfRoom(at)
	}
	s.keepImproved()
}
