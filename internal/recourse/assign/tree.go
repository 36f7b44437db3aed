package assign

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// node is the part of the problem that the search is in.
type node struct {
	alive     []bool // options that are neither taken nor ruled out
	choices   []int  // how many of those each item has
	rooms     []float64
	fixed     []int // options that are taken
	fixedGain float64
	killed    []int // in order, so that they can be undone

	chosen      []int
	means, uses []float64
	order       []int
}

// The rounds of the volume algorithm: for a solve that wants any good picks, at the root, and at other nodes.
const (
	sketchRounds, rootRounds, nodeRounds = 20, 200, 25
	roundsPerRounding                    = 40
	// leastMean is how often an option must have been picked for the rounding to try it.
	leastMean = 0.05
	// leastGap is the share of the gain that is only rounding.
	leastGap = 1e-13
)

func (s *Solver) resetNode() {
	s.alive, s.choices = filled(s.alive, len(s.options), true), filled(s.choices, s.items(), 0)
	for _, o := range s.options {
		s.choices[o.item]++
	}
	s.rooms = append(s.rooms[:0], s.capacities...)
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

func (s *Solver) wantsSketch() bool { return math.IsInf(s.goal.Tolerance, 1) }

// level is the gain that picks must exceed to be of interest.
func (s *Solver) level() float64 {
	if s.wantsSketch() {
		return max(s.bestGain, -s.goal.GiveUp)
	}
	return max(s.bestGain*(1+leastGap)+s.goal.Tolerance, -s.goal.GiveUp)
}

// settles reports whether a node with that bound needs no more work.
func (s *Solver) settles(bound float64) bool {
	return bound <= s.level() || -s.bestGain <= s.goal.Enough
}

// explore searches the node, whose gain is known not to exceed a bound. It changes the prices.
func (s *Solver) explore(ctx context.Context, prices []float64, bound float64, depth int) {
	defer s.revive(len(s.killed))
	rounds := nodeRounds
	if s.wantsSketch() {
		rounds = sketchRounds
	} else if depth == 0 {
		rounds = rootRounds
	}
	for !s.settles(bound) && ctx.Err() == nil {
		own := s.lower(ctx, prices, rounds)
		if bound = min(bound, own); !s.settles(bound) {
			s.roundMeans()
		}
		s.spend(ctx)
		if s.settles(bound) || s.wantsSketch() || ctx.Err() != nil {
			break
		}
		s.ruleOut(prices, own)
		at := s.branchingOption()
		if at == None {
			s.roundMeans()
			return
		}
		if rounds == rootRounds { // the next problem starts from the root's prices
			prices, rounds = slices.Clone(prices), nodeRounds
		}
		s.exploreWith(ctx, at, slices.Clone(prices), bound, depth+1)
		s.kill(at)
	}
	s.unproven = max(s.unproven, bound)
}

// exploreWith searches the part of the node in which an option is taken.
func (s *Solver) exploreWith(ctx context.Context, at int, prices []float64, bound float64, depth int) {
	o := &s.options[at]
	kills, room, gain := len(s.killed), s.rooms[o.bin], s.fixedGain
	s.fixed, s.fixedGain, s.rooms[o.bin] = append(s.fixed, at), gain+o.gain, room-o.weight
	for other := s.starts[o.item]; other < s.starts[o.item+1]; other++ {
		s.kill(other)
	}
	for _, other := range s.byBin[o.bin] {
		if s.options[other].weight > s.rooms[o.bin] {
			s.kill(other)
		}
	}
	s.explore(ctx, prices, bound, depth)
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

// branchingOption returns the heavy option that the knapsacks are least sure of, or None if none is alive.
func (s *Solver) branchingOption() int {
	best, bestScore := None, -1.0
	for at, mean := range s.means {
		doubt := min(mean, 1-mean) + leastMean*mean
		if score := doubt * s.options[at].gain; s.alive[at] && score > bestScore {
			best, bestScore = at, score
		}
	}
	return best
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
