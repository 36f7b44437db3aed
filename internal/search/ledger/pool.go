package ledger

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// maxPool bounds the scenarios that a decision is screened against; the oldest go first.
const maxPool = 256

type pool struct {
	recent      [][]float64 // oldest first
	taken       int         // in all
	feasibility [][]float64 // each left some decision without a plan
}

// AddScenario puts a scenario, which may be nil, in the pool. An infeasible one left some decision without a plan.
func (l *Ledger) AddScenario(xi []float64, infeasible bool) {
	if xi == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	p := &l.pool
	if infeasible && !uncertainty.Listed(p.feasibility, xi) {
		p.feasibility = append(p.feasibility, xi)
	}
	if !uncertainty.Listed(p.recent, xi) {
		p.recent = append(p.recent[max(len(p.recent)+1-maxPool, 0):], xi)
		p.taken++
	}
}

// Scenarios lists the pool, oldest first.
func (l *Ledger) Scenarios() [][]float64 {
	scenarios, _ := l.since(0)
	return scenarios
}

// FeasibilityScenarios lists those that left some decision without a plan, oldest first.
func (l *Ledger) FeasibilityScenarios() [][]float64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.pool.feasibility)
}

// since returns the pool's scenarios that came after that many, and the new count.
func (l *Ledger) since(count int) ([][]float64, int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	p := &l.pool
	return slices.Clip(p.recent[max(len(p.recent)-(p.taken-count), 0):]), p.taken
}
