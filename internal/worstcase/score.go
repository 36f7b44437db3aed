package worstcase

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Score is what is known of a decision: Floor ≤ its worst-case cost ≤ Guarantee.
type Score struct {
	Cost      float64 // in Scenario, with Plan; -Inf until one is solved, +Inf if it has no plan
	Floor     float64 // Cost, less the tolerance of that solve
	Guarantee float64 // +Inf while feasibility is not proven; -Inf if the cost has no floor in any scenario
	Scenario  []float64
	Plan      []float64
	Witness   []float64 // the scenario that proves Floor
	Probes    int       // scenarios solved
	Sources   Sources
	// Inexact, if set, is the costliest plan behind the guarantee. It stands in while no scenario is solved.
	Inexact *Inexact
	// Suspect, if set, is a scenario in which a patient search found no plan as cheap as Cost. It proves nothing.
	Suspect *Sketch
}

// Sources says what each value of a score rests on. That of Cost is about its plan being the best.
type Sources struct{ Cost, Floor, Guarantee claim.Source }

// Inexact is a scenario whose second stage is not solved to the end: Bound ≤ its optimum ≤ Cost, that of Plan.
type Inexact struct {
	Scenario, Plan []float64
	Cost, Bound    float64
	Source         claim.Source // of Bound
}

// OrInexact takes that for the worst scenario, if it is worse than any that is solved, and as close as a hard
// second stage needs to be.
func (s Score) OrInexact() Score {
	if k := s.Inexact; k != nil && k.Bound > s.Cost && k.within(hardGap) {
		s.adopt(k)
	}
	return s
}

func (k *Inexact) within(gap float64) bool {
	return k.Plan != nil && k.Cost-k.Bound <= twostage.Margin(k.Cost, gap)
}

func (s *Score) adopt(k *Inexact) {
	s.Cost, s.Scenario, s.Plan, s.Sources.Cost = k.Cost, k.Scenario, k.Plan, k.Source
}

// Valued reports whether it has a true value, or a guarantee that rests on a plan for each scenario.
func (s Score) Valued() bool { return s.Solved() || s.Inexact != nil && s.Guaranteed() }

// Blank is the score of a decision that nothing is known about.
func Blank() Score { return Score{Cost: math.Inf(-1), Floor: math.Inf(-1), Guarantee: math.Inf(1)} }

// Infeasible reports whether some scenario is proven to leave no plan.
func (s Score) Infeasible() bool { return math.IsInf(s.Floor, 1) }

// Unbounded reports whether plans are proven to get cheaper without end, in every scenario.
func (s Score) Unbounded() bool { return math.IsInf(s.Guarantee, -1) }

// Guaranteed reports whether every scenario is proven to have a plan.
func (s Score) Guaranteed() bool { return !math.IsInf(s.Guarantee, 1) }

// Solved reports whether Cost is a finite, true value.
func (s Score) Solved() bool { return !math.IsInf(s.Cost, 0) }

// Culprit is the scenario that is known to hurt most, or nil.
func (s Score) Culprit() []float64 {
	if s.Floor > s.Cost && s.Witness != nil {
		return s.Witness
	}
	return s.Scenario
}

// Settled reports whether the worst case is known to within a relative tolerance.
func (s Score) Settled(tolerance float64) bool {
	if s.Infeasible() || s.Unbounded() {
		return true
	}
	return s.Solved() && s.Guarantee-s.Cost <= twostage.Margin(s.Cost, tolerance)
}

// Merge combines two scores of one decision.
func (s Score) Merge(other Score) Score {
	if other.Cost > s.Cost {
		s.Cost, s.Scenario, s.Plan, s.Sources.Cost = other.Cost, other.Scenario, other.Plan, other.Sources.Cost
	}
	if other.Inexact != nil && (s.Inexact == nil || other.Guarantee <= s.Guarantee) {
		s.Inexact = other.Inexact
	}
	if other.Suspect != nil && (s.Suspect == nil || other.Suspect.Estimate > s.Suspect.Estimate) {
		s.Suspect = other.Suspect
	}
	s.raiseFloor(other.Floor, other.Witness, other.Sources.Floor)
	s.Tighten(other.GuaranteeClaim())
	return s
}

func (s *Score) raiseFloor(floor float64, witness []float64, source claim.Source) {
	if floor > s.Floor {
		s.Floor, s.Witness, s.Sources.Floor = floor, witness, source
	}
}

// GuaranteeClaim is the guarantee with its source.
func (s Score) GuaranteeClaim() claim.Claim {
	return claim.Claim{Value: s.Guarantee, Source: s.Sources.Guarantee}
}

// FloorClaim is the floor with its source.
func (s Score) FloorClaim() claim.Claim { return claim.Claim{Value: s.Floor, Source: s.Sources.Floor} }

// Tighten takes a guarantee if it is better.
func (s *Score) Tighten(guarantee claim.Claim) {
	if guarantee.Value < s.Guarantee {
		s.Guarantee, s.Sources.Guarantee = guarantee.Value, guarantee.Source
	}
}
