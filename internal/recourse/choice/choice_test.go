package choice

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
)

// draw fills a solver and lists the weight and cost of every pick. Odd seeds are subset-sum problems.
func draw(s *Solver, seed uint64) (picks []Option, capacity float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	s.Reset()
	for picks = []Option{{}}; len(picks) < 1<<(seed%14); s.EndGroup() {
		var longer []Option
		for range 1 + rng.IntN(3) {
			weight := 10*rng.Float64() - 2
			if seed%3 == 0 {
				weight = math.Round(weight)
			}
			cost := -weight + float64(1-seed%2)*float64(rng.IntN(5))
			s.Add(cost, weight, int32(len(s.options)))
			for _, p := range picks {
				longer = append(longer, Option{Cost: p.Cost + cost, Weight: p.Weight + weight})
			}
		}
		picks = longer
	}
	return picks, picks[rng.IntN(len(picks))].Weight + rng.NormFloat64()
}

func TestSolveAgreesWithEnumeration(t *testing.T) {
	var s Solver
	for seed := range uint64(3000) {
		picks, capacity := draw(&s, seed)
		best := math.Inf(1)
		for _, p := range picks {
			if p.Weight <= capacity {
				best = min(best, p.Cost)
			}
		}
		exact := Goal{math.Inf(-1), math.Inf(1), 0}
		for _, goal := range []Goal{exact, {math.Inf(-1), math.Inf(1), 0.5}, {best + 1, math.Inf(1), 0}, {math.Inf(-1), best - 0.1, 0}} {
			got := s.Solve(t.Context(), capacity, goal)
			satisfied := got.Cost <= best+goal.Tolerance+1e-9 && got.Bound >= best-goal.Tolerance-1e-9 || got.Cost <= goal.Enough || got.Bound >= goal.GiveUp-1e-9
			if !satisfied || got.Bound > best+1e-9 {
				t.Fatalf("seed %d, %+v: got %+v, the optimum is %g", seed, goal, got, best)
			}
			var picked Option
			for g := 0; g < len(s.ends) && !math.IsInf(got.Cost, 1); g++ {
				picked.Cost, picked.Weight = picked.Cost+s.options[s.Picked(g)].Cost, picked.Weight+s.options[s.Picked(g)].Weight
			}
			if !math.IsInf(got.Cost, 1) && (math.Abs(picked.Cost-got.Cost) > 1e-9 || picked.Weight > capacity+1e-9) {
				t.Fatalf("seed %d: the pick is %+v, reported as %+v within %g", seed, picked, got, capacity)
			}
		}
	}
}

func TestAnEndedContextCutsADegenerateSolveShort(t *testing.T) {
	var s Solver
	rng, total := rand.New(rand.NewPCG(1, 1)), 0.0
	for range 60 { // subset sum: bounds prune nothing
		weight := 1 + rng.Float64()
		total += weight
		s.Add(0, 0, 0)
		s.Add(-weight, weight, 1)
		s.EndGroup()
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	exact := Goal{math.Inf(-1), math.Inf(1), 0}
	whole, cut := s.Solve(t.Context(), total/2, exact), s.Solve(ended, total/2, exact)
	if cut.Work > whole.Work/10 || cut.Bound > whole.Cost || cut.Cost < whole.Bound || math.IsInf(cut.Cost, 1) {
		t.Fatalf("cut short: %+v; whole: %+v", cut, whole)
	}
}
