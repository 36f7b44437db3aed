package tighten

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/milp"
)

func row(limit float64, coefs ...float64) Row {
	r := Row{Limit: Exactly(limit)}
	for j, coef := range coefs {
		if coef != 0 {
			r.Terms = append(r.Terms, Term{j, Exactly(coef)})
		}
	}
	return r
}

// Nothing bounds size but that it costs something, and that no more than the demand is ever shipped.
func TestCostsBoundWhatRowsDoNot(t *testing.T) {
	open := milp.Variable{Upper: math.Inf(1)}
	demand := Row{[]Term{{2, Exactly(-1)}}, Interval{-70, -50}}
	s := System{
		Variables: []milp.Variable{{Upper: 1, Integer: true}, open, open},
		Rows:      []Row{row(0, -1e10, 1), row(0, 0, -1, 1), demand},
		Costs:     []Interval{Exactly(0), Exactly(2), {0, 1}},
	}
	if !s.Narrow() || s.Variables[1].Upper < 70 || s.Variables[1].Upper > 71 {
		t.Fatalf("got %v", s.Variables)
	}
	s.Variables[0].Lower = 0
	if shrunk, changed := s.Shrunk(s.Rows[0]); !changed || shrunk.Terms[0].Coef != Exactly(-72) || shrunk.Limit != Exactly(0) {
		t.Errorf("got %v", shrunk)
	}
}

func TestShrinkingKeepsTheDecimalsOfALimit(t *testing.T) {
	s := System{Variables: []milp.Variable{{Upper: 20}, {Upper: 1, Integer: true}}}
	shrunk, _ := s.Shrunk(row(1000000008.37, 1, 1e9))
	if shrunk.Terms[1].Coef != Exactly(12) || shrunk.Limit != Exactly(20.37) {
		t.Errorf("got %v", shrunk)
	}
}

// least tries every whole point, with each interval at one of its ends.
func least(s System, end func(Interval) float64) float64 {
	best, point := math.Inf(1), make([]float64, len(s.Variables))
	var visit func(j int, cost float64)
	visit = func(j int, cost float64) {
		if j < len(point) {
			for point[j] = s.Variables[j].Lower; point[j] <= s.Variables[j].Upper; point[j]++ {
				visit(j+1, cost+end(s.Costs[j])*point[j])
			}
			return
		}
		broken := slices.ContainsFunc(s.Rows, func(r Row) bool {
			sum := 0.0
			for _, term := range r.Terms {
				sum += end(term.Coef) * point[term.Index]
			}
			return sum > end(r.Limit)
		})
		if !broken {
			best = min(best, cost)
		}
	}
	visit(0, 0)
	return best
}

func TestEveryScenarioKeepsItsOptimum(t *testing.T) {
	rng, shrunk := rand.New(rand.NewPCG(1, 2)), 0
	number := func(reach int) Interval {
		value := float64(rng.IntN(2*reach+1) - reach)
		return Interval{value, value + float64(rng.IntN(4)/3)}
	}
	for trial := range 3000 {
		var plain System
		for range 4 {
			lower := float64(-rng.IntN(3))
			plain.Variables = append(plain.Variables, milp.Variable{Lower: lower, Upper: lower + float64(1+rng.IntN(4)), Integer: true})
			plain.Costs = append(plain.Costs, number(3))
		}
		for range 3 {
			r := Row{Limit: number(6)}
			for j := range 4 {
				r.Terms = append(r.Terms, Term{j, number(2)})
			}
			if j := rng.IntN(8); j < 4 {
				r.Terms[j].Coef = Exactly(float64(2*rng.IntN(2)-1) * 1e9)
			}
			plain.Rows = append(plain.Rows, r)
		}
		narrow := System{slices.Clone(plain.Variables), slices.Clone(plain.Rows), plain.Costs}
		feasible := narrow.Narrow()
		for i := 0; feasible && i < len(narrow.Rows); i++ {
			var changed bool
			if narrow.Rows[i], changed = narrow.Shrunk(narrow.Rows[i]); changed {
				shrunk++
			}
		}
		for _, end := range []func(Interval) float64{func(a Interval) float64 { return a.Lower }, func(a Interval) float64 { return a.Upper }} {
			got := math.Inf(1)
			if feasible {
				got = least(narrow, end)
			}
			if want := least(plain, end); got != want {
				t.Fatalf("trial %d: the optimum %g became %g:\n%v\n%v", trial, want, got, plain, narrow)
			}
		}
	}
	if shrunk < 1000 {
		t.Errorf("only %d rows shrank", shrunk)
	}
}
