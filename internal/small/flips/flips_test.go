package flips_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/flips"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func TestPlansAreFeasibleAndMostlyOptimal(t *testing.T) {
	var search flips.Search
	var p reduced.Progress
	feasible, optimal := 0, 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		m := smalltest.Presolved(seed)
		if m == nil || !search.Start(m, make([]float64, len(m.Columns))) {
			continue
		}
		p.Start(m, smalltest.Exactly)
		search.Run(t.Context(), &p, 200_000)
		smalltest.Check(t, seed, smalltest.Unload(m), p.Plan, p.Cost, p.Bound)
		if _, want := smalltest.Solve(smalltest.Unload(m)); !math.IsInf(want, 1) {
			if feasible++; p.Cost <= want+smalltest.Slack {
				optimal++
			}
		}
	}
	if feasible < 40 || 4*optimal < 3*feasible {
		t.Errorf("%d of %d plans are optimal", optimal, feasible)
	}
}

// jobsOnAMachine has an end and a lateness for each job, and a switch for each pair. All are due at once, so the
// shortest must go first.
func jobsOnAMachine(lengths []float64) (m *reduced.Model, optimum float64) {
	const horizon = 1000
	m = &reduced.Model{}
	for _, length := range lengths {
		m.AddColumn(milp.Variable{Lower: length, Upper: horizon}, 0)
	}
	for j := range lengths {
		m.AddColumn(milp.Variable{Upper: math.Inf(1)}, 1)
		m.AddTerms([]milp.Term{{Index: j, Coef: 1}, {Index: len(m.Columns) - 1, Coef: -1}})
		m.EndRow(math.Inf(-1), 0, reduced.Doubt)
		for i := range j {
			m.AddColumn(milp.Variable{Upper: 1, Integer: true}, 0)
			m.AddTerms([]milp.Term{{Index: j, Coef: 1}, {Index: i, Coef: -1}, {Index: len(m.Columns) - 1, Coef: -horizon}})
			m.EndRow(lengths[j]-horizon, math.Inf(1), reduced.Doubt)
			m.AddTerms([]milp.Term{{Index: i, Coef: 1}, {Index: j, Coef: -1}, {Index: len(m.Columns) - 1, Coef: horizon}})
			m.EndRow(lengths[i], math.Inf(1), reduced.Doubt)
		}
	}
	m.Index()
	for place, length := range slices.Sorted(slices.Values(lengths)) {
		optimum += length * float64(len(lengths)-place)
	}
	return m, optimum
}

func TestFollowersSequenceAMachineFromAnyStart(t *testing.T) {
	for seed := range uint64(5) {
		rng, lengths := rand.New(rand.NewPCG(seed, 1)), make([]float64, 20)
		for j := range lengths {
			lengths[j] = float64(1 + rng.IntN(30))
		}
		m, optimum := jobsOnAMachine(lengths)
		var search flips.Search
		var p reduced.Progress
		start := make([]float64, len(m.Columns))
		for j := range start { // its switches are full of cycles
			start[j] = float64(rng.IntN(2))
		}
		if p.Start(m, smalltest.Exactly); !search.Start(m, start) {
			t.Fatal("the model is refused")
		}
		search.Run(t.Context(), &p, 10_000_000)
		for i := range m.Rows {
			if row := &m.Rows[i]; row.Excess(row.Activity(p.Plan)) > 1e-8 {
				t.Fatalf("seed %d: row %d is broken", seed, i)
			}
		}
		testkit.Near(t, "the cost", m.Cost(p.Plan), optimum, 1e-6)
	}
}
