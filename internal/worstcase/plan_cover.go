package worstcase

import (
	"context"
	"math"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
)

// A [covering] is both a guarantee, and an adversary where second stages are too hard to solve.
// After each walk, the scenario that set its level gets a longer search, and a cheaper plan there starts the next.

var planCover = Prover{
	Name:  "plan_cover",
	Needs: need.All{need.Interdiction, need.Repairable, need.Coverable},
	begin: func(hints [][]float64) steps { return &coverProof{hints: hints[:min(len(hints), 2)]} },
}

type coverProof struct {
	*covering
	hints [][]float64
	walks int
}

// Each of up to maxWalks has effortGrowth times the patience of the last.
const maxWalks, effortGrowth = 5, 4

// A walk counts as progress if it will end within promisingRest.
const promisingRest = 30 * time.Second

func noSketch() Sketch { return Sketch{Estimate: math.Inf(-1), Guarantee: math.Inf(1)} }

func (p *coverProof) next(t *trial) (finished bool) {
	if p.covering == nil {
		if p.covering = t.newCovering(); p.covering == nil {
			return true
		}
		if p.begin(noSketch(), p.hints...); t.score.Suspect != nil {
			p.begin(*t.score.Suspect)
		}
	}
	isCovered := p.advance(t)
	if isCovered {
		t.guarantee(p.highest)
	}
	if own := p.hardest; own.Scenario != nil && own.Plan != nil && own.Estimate > t.level() {
		t.score = t.score.Merge(Score{Cost: math.Inf(-1), Floor: math.Inf(-1), Guarantee: math.Inf(1), Suspect: &own})
	}
	if !isCovered && !p.isStuck && p.level(t) < t.score.Guarantee {
		t.advanced = t.advanced || p.rest() < promisingRest && !t.cutShort()
		return p.isFull()
	}
	if p.walks++; p.walks == maxWalks || p.hardest.Scenario == nil {
		return true
	}
	p.effort, p.leeway, p.solves = effortGrowth*p.effort, p.leeway/effortGrowth, true
	p.begin(noSketch(), p.hardest.Scenario)
	return false
}

// Vetting takes a sketch further by a covering, which can be put down and taken up again.
type Vetting struct {
	X      []float64
	Sketch Sketch

	covering *covering
}

// Spent is how long it has taken.
func (v *Vetting) Spent() time.Duration { return v.covering.spent }

// Rest estimates how long it will yet take.
func (v *Vetting) Rest() time.Duration { return v.covering.rest() }

// Vet goes on until a pause is due. It reports whether it is done: with a guarantee, or an estimate of at least the
// cutoff. The problem must be coverable.
func (s *Scorer) Vet(ctx context.Context, v *Vetting, cutoff float64, pause func() bool) (done bool) {
	t := s.newTrial(ctx, v.X, cutoff)
	if t.by = planCover.Name; v.covering == nil {
		if v.covering = t.newCovering(); v.covering == nil {
			return true
		}
		v.covering.begin(v.Sketch)
		v.covering.suspects = s.culprits.list()
	}
	for c := v.covering; ; {
		isCovered := c.advance(t)
		if own := c.hardest; own.Scenario != nil {
			v.Sketch.Estimate, v.Sketch.Scenario, v.Sketch.Plan = own.Estimate, own.Scenario, own.Plan
		}
		if isCovered {
			v.Sketch.Guarantee = min(v.Sketch.Guarantee, c.highest)
		}
		if isCovered || c.isStuck || c.isFull() || c.level(t) >= min(cutoff, v.Sketch.Guarantee) {
			if c.culprit != nil {
				s.culprits.add(c.culprit)
			}
			return true
		}
		if t.cutShort() || pause() {
			return false
		}
	}
}
