package assign

import (
	"context"
	"slices"
)

const (
	// smoothing pulls the master's duals toward the best prices so far (Wentges 1997).
	smoothing = 0.8
	// maxColumnRounds ends a generation that rounding keeps from converging.
	maxColumnRounds = 2000
	// leastReducedGain is relative to the whole gain.
	leastReducedGain = 1e-11
)

// generate lowers the node's bound by column generation (Savelsbergh 1997). It moves the prices, in place, and
// returns the least bound. It leaves in means the share of each option in the master's solution.
func (s *Solver) generate(ctx context.Context, prices []float64) float64 {
	s.enterNode()
	bound, tolerance := s.relax(prices), leastReducedGain*s.looseBound()
	s.addChosen(tolerance)
	trial, near := slices.Clone(prices), smoothing
	for round := 0; round < maxColumnRounds && !s.settles(bound) && ctx.Err() == nil; round++ {
		value, steps := s.master.optimize(tolerance)
		s.knapsack.steps += steps
		// The bound cannot fall below the master's value. Once that is nearer to it than to the level, split.
		if value += s.fixedGain; bound-value <= value-s.level() {
			break
		}
		for item, price := range prices {
			trial[item] = near*price + (1-near)*max(s.master.duals[item], s.leastPrice(item))
		}
		if own := s.relax(trial); own < bound {
			bound = own
			copy(prices, trial)
		}
		switch {
		case s.addChosen(tolerance):
			near = smoothing
		case near == 0:
			round = maxColumnRounds
		default:
			near = max(near-(1-smoothing), 0)
		}
		s.spend(ctx)
	}
	s.readMeans()
	return bound
}

// leastPrice is below 0 for an item that must go in some bin.
func (s *Solver) leastPrice(item int) float64 {
	if s.required[item] && s.choices[item] > 0 {
		return -s.penalty
	}
	return 0
}

// enterNode gives each filling the gain of its options that are alive, or none if those no longer fit.
func (s *Solver) enterNode() {
	m := &s.master
	if m.size == 0 || m.hasDrifted() {
		m.reset(s.items() + len(s.rooms))
	}
	for item, slack := range m.fillings[:s.items()] {
		slack.gain = s.leastPrice(item)
	}
	for bin, slack := range m.fillings[s.items():m.size] {
		slack.gain = -s.overtimes[bin].charge(s.rooms[bin])
	}
	for _, f := range m.fillings[m.size:] {
		weight, bulk := 0.0, 0.0
		f.gain = 0
		for _, at := range f.options {
			if s.alive[at] {
				f.gain, weight, bulk = f.gain+s.options[at].gain, weight+s.options[at].weight, bulk+s.options[at].bulk
			} else if item := s.options[at].item; s.required[item] {
				f.gain += s.leastPrice(item) // it must not stand in for the item
			}
		}
		bin := s.options[f.options[0]].bin
		if weight > s.rooms[bin] || bulk > s.spaces[bin] {
			f.gain = -s.penalty * float64(len(f.options))
		}
		f.gain -= s.overtimes[bin].charge(s.rooms[bin] - weight)
	}
	m.refreshDuals()
}

// addChosen gives the master each bin's last picks if they improve on it, and reports whether any do.
func (s *Solver) addChosen(tolerance float64) (added bool) {
	for rest := s.chosen; len(rest) > 0; {
		bin := s.options[rest[0]].bin
		f, room := &filling{rows: []int{s.items() + bin}}, s.rooms[bin]
		for ; len(rest) > 0 && s.options[rest[0]].bin == bin; rest = rest[1:] {
			o := &s.options[rest[0]]
			f.options, f.rows, f.gain = append(f.options, rest[0]), append(f.rows, o.item), f.gain+o.gain
			room -= o.weight
		}
		if f.gain -= s.overtimes[bin].charge(room); s.master.reducedGain(f) > tolerance {
			s.master.add(f)
			added = true
		}
	}
	return added
}

func (s *Solver) readMeans() {
	clear(s.means)
	clear(s.uses)
	for position, f := range s.master.basis {
		for _, at := range f.options {
			if s.alive[at] {
				s.means[at] += s.master.values[position]
				s.uses[s.options[at].item] += s.master.values[position]
			}
		}
	}
}
