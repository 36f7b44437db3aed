package worstcase

import "sync/atomic"

// hardness says whether second stages are too hard to solve in passing. Size shows that only for the largest: a packing
// of 200 binaries may take minutes. So it counts the brief solves that ran out of time. It is safe for concurrent use.
type hardness struct {
	isGiven         bool
	surplus, passed atomic.Int64 // of those over the ones that ended; solves not tried
}

const (
	// They are hard from a surplus of tellingSurplus, which stays within mostSurplus of 0.
	tellingSurplus, mostSurplus = 2, 6
	// One solve in retryEvery is then still tried.
	retryEvery = 32
)

func (h *hardness) isHard() bool { return h.isGiven || h.surplus.Load() >= tellingSurplus }

func (h *hardness) isWorthATry() bool {
	return !h.isHard() || !h.isGiven && h.passed.Add(1)%retryEvery == 0
}

func (h *hardness) note(ranOut bool) {
	step := int64(-1)
	if ranOut {
		step = 1
	}
	if surplus := h.surplus.Add(step); surplus*step > mostSurplus {
		h.surplus.Add(-step)
	}
}
