// Package luck rations a step that only sometimes pays. It is never given up, since that may change.
package luck

// Record is how the latest attempts went. The zero value makes the next ones.
type Record struct {
	misses float64 // their running share
	credit float64
}

const (
	// rate is the weight of the last attempt.
	rate = 0.05
	// least is the share of successes that is assumed, however many have failed.
	least = 0.01
)

// Try reports whether to make an attempt: always while a fair share succeeds, and below that in proportion.
func (r *Record) Try(fair float64) bool {
	if r.credit += min(max(1-r.misses, least)/fair, 1); r.credit < 1 {
		return false
	}
	r.credit--
	return true
}

// Note records an attempt, and returns whether it succeeded.
func (r *Record) Note(succeeded bool) bool {
	if r.misses *= 1 - rate; !succeeded {
		r.misses += rate
	}
	return succeeded
}
