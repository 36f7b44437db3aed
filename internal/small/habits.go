package small

import (
	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
)

// The methods.
const (
	byFlips = iota
	byBreakout
	byDiagram
	byTree
	bySequence
	byNeighbourhoods
	methods
)

// Habits is what a series of models has taught. They must have the same rows and columns, before presolve.
// It serves one goroutine.
type Habits struct {
	positions func() []int
	pseudo    bestfirst.PseudoCosts
	prices    []float64 // of the last LP
	plan      []float64 // the last
	isCold    bool      // there has been none
	credit    [methods]float64
	firstTurn [methods]float64 // its operations for each coefficient
}

// NewHabits starts with none. Positions gives each column's place in a diagram, or nil if there is no such order.
func NewHabits(columns, rows int, positions func() []int) *Habits {
	return &Habits{
		positions: positions,
		pseudo:    bestfirst.NewPseudoCosts(columns),
		prices:    make([]float64, rows),
		plan:      make([]float64, columns),
		isCold:    true,
		credit:    [methods]float64{0.5, 1, 0.5, 0.5, 0.5, 0.1},
		firstTurn: [methods]float64{byFlips: 30, byBreakout: 30, byDiagram: 40, byTree: 60, bySequence: 1, byNeighbourhoods: 200},
	}
}

// Suggest gives the local search of the next model its start.
func (h *Habits) Suggest(plan []float64) {
	copy(h.plan, plan)
	h.isCold = false
}

// leastWeight is what a method keeps, however seldom it has helped.
const leastWeight = 1.0 / 24

func (h *Habits) weight(method int) float64 { return max(h.credit[method], leastWeight) }

// learn credits the method that ended a solve, and the one that found its plan.
func (s *Search) learn(last int, isHeuristic bool) {
	const rate, forPlan = 1.0 / 16, 0.25
	for method := range s.credit {
		earned := 0.0
		switch {
		case method == last && s.progress.Met() || method == s.finder && isHeuristic:
			earned = 1
		case method == s.finder:
			earned = forPlan
		}
		s.credit[method] += rate * (earned - s.credit[method])
	}
}
