package lns

import "time"

const (
	// A MILP should take its aim, and is cut at overrun times that.
	shortestAim, overrun = 30 * time.Millisecond, 3
	// The aim grows by aimGrowth with each failure, up to longestShare of the time left. A gain lowers it by aimFall.
	aimGrowth, aimFall, longestShare = 1.04, 0.75, 0.03
)

// pace says how long the MILP of a neighbourhood should take. The zero value is the shortest.
type pace struct{ aim time.Duration }

func (p *pace) isQuick(length time.Duration) bool { return length < max(p.aim, shortestAim) }

func (p *pace) longest() time.Duration { return overrun * max(p.aim, shortestAim) }

func (p *pace) adapt(gained bool, remaining time.Duration) {
	factor := aimGrowth
	if gained {
		factor = aimFall
	}
	p.aim = time.Duration(min(factor*float64(max(p.aim, shortestAim)), longestShare*float64(remaining)))
}

// allow raises the aim to what the smallest neighbourhood has taken, since a large model is slow to read.
func (p *pace) allow(k *kind, length time.Duration) {
	if k.share <= leastShare {
		p.aim = max(p.aim, length)
	}
}
