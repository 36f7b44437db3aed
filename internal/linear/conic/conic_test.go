package conic_test

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/linear/conic"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// furthest maximises Σ weightᵢ·zᵢ over ‖z‖ ≤ radius and z ≥ least.
func furthest(t *testing.T, weights []float64, least, radius float64, whole bool) milp.Solution {
	var m milp.Model
	cone := conic.Cone{Size: m.AddContinuous(0, math.Inf(1)), Start: make([]float64, len(weights))}
	for _, weight := range weights {
		z := m.AddContinuous(least, 10)
		m.Variables[z].Integer, cone.Members = whole, append(cone.Members, z)
		m.Objective.Add(z, -weight)
	}
	m.AddAtMost(milp.Var(cone.Size), radius)
	in := testkit.Prepare(testkit.RandomProblem(testkit.Kinds[0], 0)) // for its solver
	solver := conic.Solver{Checks: in.Checks, Resolve: in.Resolve, MILP: in.Find, Margin: 1e-6}
	solution := solver.Solve(t.Context(), &m, []conic.Cone{cone}, milp.Options{})
	squares := 0.0
	for j := 1; j < len(solution.Values); j++ {
		squares += solution.Values[j] * solution.Values[j]
	}
	if math.Sqrt(squares) > radius+1e-9 {
		t.Errorf("%v lies outside the cone", solution.Values)
	}
	return solution
}

func TestALongConeIsSolvedFromBothSides(t *testing.T) {
	weights, squares := make([]float64, 200), 0.0
	for i := range weights {
		weights[i] = math.Sin(float64(i))
		squares += weights[i] * weights[i]
	}
	got, want := furthest(t, weights, -10, 2, false), -2*math.Sqrt(squares)
	if got.Status != milp.Optimal || got.Bound > want+1e-9 || got.Objective-got.Bound > 1e-5*-want {
		t.Errorf("%v, from %.9g to %.9g; want %.9g", got.Status, got.Bound, got.Objective, want)
	}
}

func TestWholePointsAreThoseOfBruteForce(t *testing.T) {
	for _, radius := range []float64{0.9, 2.5, 3, 4.2} { // (2, 2, 1) lies on the sphere of radius 3
		want := 0.0
		for code := range 125 {
			if a, b, c := float64(code%5), float64(code/5%5), float64(code/25); a*a+b*b+c*c <= radius*radius {
				want = min(want, -5*a-4*b-3*c)
			}
		}
		got := furthest(t, []float64{5, 4, 3}, 0, radius, true)
		testkit.Near(t, "the objective", got.Objective, want, 1e-9)
		testkit.Near(t, "the bound", got.Bound, want, 1e-6)
	}
}

func TestAConeThatCannotHoldIsInfeasible(t *testing.T) {
	if got := furthest(t, []float64{1, 1}, 1, 1.4, false); got.Status != milp.Infeasible {
		t.Errorf("got %v", got.Status)
	}
}
