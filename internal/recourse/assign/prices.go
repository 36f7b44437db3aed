package assign

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// relax solves the knapsacks of the node at some prices, and returns the bound. It lists their picks in chosen.
func (s *Solver) relax(prices []float64) float64 {
	bound := s.fixedGain
	for item, price := range prices {
		if s.choices[item] > 0 {
			price = max(price, s.leastPrice(item))
			prices[item] = price
			bound += price
		}
	}
	s.chosen = s.chosen[:0]
	for bin := range s.byBin {
		bound += s.relaxBin(bin, prices)
		for _, position := range s.knapsack.taken {
			s.chosen = append(s.chosen, s.knapsack.entries[position].option)
		}
	}
	return bound
}

func (s *Solver) relaxBin(bin int, prices []float64) (bound float64) {
	k := &s.knapsack
	k.reset()
	k.steps += len(s.byBin[bin]) / 4
	for _, at := range s.byBin[bin] {
		if o := &s.options[at]; s.alive[at] && o.gain > prices[o.item] {
			k.add(at, o, o.gain-prices[o.item])
		}
	}
	_, bound = k.solve(s.rooms[bin], s.spaces[bin], s.overtimes[bin])
	return bound
}

const (
	// memory is the share of the mean that a round keeps.
	memory = 0.85
	// A step is a share of the one that would reach the level, if the bound were linear. It grows after a round that
	// lowers the bound, and shrinks after patience rounds that do not.
	firstStep, longestStep, shortestStep = 0.3, 2, 1e-3
	stepGrowth, stepDecay, patience      = 1.2, 0.6, 4
)

// lower moves the prices, in place, for up to that many rounds of the volume algorithm (Barahona and Anbil 2000).
// It returns the least bound, and leaves in means how often each option was picked.
func (s *Solver) lower(ctx context.Context, prices []float64, rounds int) float64 {
	bound := s.relax(prices)
	s.means, s.uses = filled(s.means, len(s.options), 0), filled(s.uses, s.items(), 0)
	s.blend(0)
	trial := slices.Clone(prices)
	step, failures := firstStep, 0
	for round := 1; round <= rounds && step > shortestStep && !s.settles(bound) && ctx.Err() == nil; round++ {
		if !s.stepFrom(prices, trial, step*(bound-s.level())) {
			break
		}
		value := s.relax(trial)
		s.blend(memory)
		if value < bound {
			bound, step, failures = value, min(step*stepGrowth, longestStep), 0
			copy(prices, trial)
		} else if failures++; failures == patience {
			step, failures = step*stepDecay, 0
		}
		if round%roundsPerRounding == 0 {
			s.roundMeans()
			s.spend(ctx)
		}
	}
	return bound
}

// blend mixes the last picks into the means.
func (s *Solver) blend(kept float64) {
	floats.Scale(kept, s.means)
	floats.Scale(kept, s.uses)
	for _, at := range s.chosen {
		s.means[at] += 1 - kept
		s.uses[s.options[at].item] += 1 - kept
	}
}

// stepFrom raises the price of each item that is used more than once, and lowers the others, so as to gain that much.
// It reports whether any price moves.
func (s *Solver) stepFrom(prices, trial []float64, gain float64) bool {
	norm := 0.0
	for item, uses := range s.uses {
		if trial[item] = 0; s.choices[item] > 0 && (uses > 1 || prices[item] > 0) {
			trial[item] = s.scales[item] * (uses - 1)
			norm += trial[item] * (uses - 1)
		}
	}
	if norm == 0 {
		return false
	}
	for item, direction := range trial {
		trial[item] = min(max(prices[item]+direction*gain/norm, 0), s.scales[item])
	}
	return true
}
