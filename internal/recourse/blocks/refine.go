package blocks

import (
	"context"
	"math"
	"slices"
)

// Take the best plan of the whole second stage at the point that the division chose. A block's cost is convex in its
// shares, so a cut loses at most its multipliers times the distance from that plan to the shares. The lines with the
// largest losses get new shares, as long as that pays. Then their blocks are merged, which doubles as branching on how
// the budgets are divided between them.

// progress is how the refinement has fared.
type progress struct {
	best, before float64 // the least bound, now and a round ago
	idle         int     // rounds in a row that closed little of the gap
	most         int     // options that a merged block may have
}

func newProgress() progress {
	return progress{best: math.Inf(1), before: math.Inf(1), most: firstOptions}
}

func (p *progress) note(bound float64) { p.before, p.best = p.best, min(p.best, bound) }

const (
	// A round pays if it closes usefulGain of the gap. After maxIdle that do not, blocks may grow by the factor growth.
	usefulGain, maxIdle, growth = 0.15, 3, 4
	// A round works on the pairs of blocks that have coveredLoss of the loss, up to sharingSize columns in copies.
	coveredLoss, sharingSize = 0.9, 40_000
	// maxWatched bounds the copies of one block.
	maxWatched = 6
)

// Refine changes the cuts that lose most against a plan for the point of [Split.Divide], where a cost is known to be
// reached. It reports whether anything is left to try. If it is cut short, it can be called again.
func (s *Split) Refine(ctx context.Context, plan []float64, reached float64) bool {
	pairs := s.lossy(s.restate(plan))
	if len(pairs) == 0 {
		return false
	}
	if s.idle++; s.best < s.before && !(s.before-s.best < usefulGain*(s.before-reached)) {
		s.idle = 0
	}
	for ; s.most <= maxOptions; s.most, s.idle = growth*s.most, maxIdle-1 {
		if s.mergeAll(pairs, s.most) {
			s.idle = min(s.idle, maxIdle-2)
			return true
		}
		if s.idle < maxIdle && s.reshare(ctx, s.watch(pairs)) || ctx.Err() != nil {
			return true
		}
	}
	return false
}

// lossy lists the pairs of blocks between which most is lost.
func (s *Split) lossy(plan []float64) []link {
	var l links
	for _, b := range s.blocks {
		if o := &b.options[b.chosen]; math.IsInf(o.cost, 1) {
			s.blame(&l, b)
		} else {
			s.addLosses(&l, b, o, plan)
		}
	}
	pairs, total := heaviestFirst(l.all), 0.0
	for _, pair := range pairs {
		total += max(pair.weight, 0)
	}
	count := 0
	for covered := 0.0; covered < coveredLoss*total; count++ {
		covered += pairs[count].weight
	}
	return pairs[:count]
}

// noPlanLoss stands for the loss of a block without a plan.
const noPlanLoss = 1e12

func (s *Split) blame(l *links, b *block) {
	for _, p := range b.parts {
		l.add(b, s.blockOf[p.line], noPlanLoss)
	}
	for _, line := range b.lines {
		for _, p := range s.parts[line] {
			l.add(b, p.block, noPlanLoss)
		}
	}
}

// addLosses books the loss of each part on it and the line's home. That of the home is spread over the parts.
func (s *Split) addLosses(l *links, b *block, o *option, plan []float64) {
	for _, t := range o.tight {
		value := 0.0
		for _, term := range s.targets[t.line].terms {
			if s.blockOf[term.Index] == b {
				value += term.Coef * plan[term.Index]
			}
		}
		loss := t.dual * (t.limit - value)
		if home := s.blockOf[t.line]; home != b {
			l.add(b, home, loss)
			continue
		}
		for _, p := range s.parts[t.line] {
			l.add(b, p.block, loss/float64(len(s.parts[t.line])))
		}
	}
}

// watch lists the blocks of the first pairs, and lets each watch the options that now cost most.
func (s *Split) watch(pairs []link) (blocks []*block) {
	size, listed := 0, map[*block]bool{}
	for _, pair := range pairs {
		for _, b := range pair.ends {
			if !listed[b] {
				s.watchWorst(b)
				listed[b], blocks, size = true, append(blocks, b), size+len(b.watched)*len(b.columns)
			}
		}
		if size > sharingSize {
			break
		}
	}
	return blocks
}

func (s *Split) watchWorst(b *block) {
	priced, highest := 0, math.Inf(-1)
	for i := range b.options {
		o := &b.options[i]
		if value := o.cost - activity(s.usesOf(o), s.prices); value > highest {
			priced, highest = i, value
		}
	}
	for _, i := range []int{priced, b.chosen} {
		b.watched = append(slices.DeleteFunc(b.watched, func(own int) bool { return own == i }), i)
	}
	b.watched = b.watched[max(len(b.watched)-maxWatched, 0):]
}
