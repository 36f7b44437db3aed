package traits

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Cuts alone describe the cost of cutDimensions variables in few enough rounds.
// The larger a copy of the second stage is beside the x that it reads, the longer they stay ahead of copies.
// Up to contestedReach times that far, either may win.
const cutDimensions, dimensionsPerCoefficient, contestedReach = 100, 5, 1.5

func (t *Traits) cutReach() float64 {
	if t.Protects { // a covering cut reads only a few x, however many there are
		return math.Inf(1)
	}
	if t.VaryingRelaxation && t.Linking > cutDimensions { // a dual then serves one scenario alone
		return cutDimensions
	}
	return cutDimensions + dimensionsPerCoefficient*float64(t.StageSize)/float64(max(t.Linking, 1))
}

// LongFirstStage reports whether x has more than 100 variables.
func (t *Traits) LongFirstStage() bool { return t.First.Count > cutDimensions }

// SmallFirstStage reports whether x has so few variables that cuts are likely to beat copies.
func (t *Traits) SmallFirstStage() bool { return float64(t.First.Count) <= t.cutReach() }

// ModerateFirstStage reports whether they may.
func (t *Traits) ModerateFirstStage() bool {
	return float64(t.First.Count) <= contestedReach*t.cutReach()
}

// SmallIntegerMaster reports whether Benders cuts exist, and x is a few integers that can be branched on.
func (t *Traits) SmallIntegerMaster() bool {
	return t.HasRelaxation() && t.SmallFirstStage() && t.First.AllInteger() && t.First.Movable > 0
}

func countLinking(in *twostage.Instance) (count int) {
	seen := make([]bool, len(in.First))
	for i := range in.Rows {
		for _, entry := range in.Rows[i].First {
			if !seen[entry.Index] {
				seen[entry.Index] = true
				count++
			}
		}
	}
	return count
}

// CutsLead reports whether Benders cuts do better than copies of the second stage: in a tree, or stabilised.
func (t *Traits) CutsLead() bool {
	if t.LinearRecourse && t.LargeRecourse() {
		return t.SmallFirstStage()
	}
	return t.SmallIntegerMaster() && !t.SlowCuts() && t.Network() == nil
}

// Past slowCutSize coefficients in the second stage, the ascents for one cut take a good part of a second.
const slowCutSize = 2000

// SlowCuts reports whether a tree then sees too few decisions to find a good one.
func (t *Traits) SlowCuts() bool {
	return t.LinearRecourse && t.StageSize > slowCutSize && t.Branchable() && t.Outages == 0
}

// A round of kicks solves second stages of about kickedSize coefficients in all, and at least leastKicks.
const kickedSize, leastKicks = 2_000_000, 4

// Kicks is how many parameters an ascent can afford to move one by one.
func (t *Traits) Kicks() int { return min(t.Parameters, max(kickedSize/t.StageSize, leastKicks)) }
