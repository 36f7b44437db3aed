package breakout_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/choice"
	"github.com/neur2ro-go/neur2ro/internal/small/breakout"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// randomChoices has items that must pick a bin or may, and bins that are opened, stretched or must be filled.
func randomChoices(seed uint64) *milp.Model {
	rng, m := rand.New(rand.NewPCG(seed, 3)), &milp.Model{}
	loads := make([]milp.Expr, 2+rng.IntN(3))
	for range 4 + rng.IntN(6) {
		var picks milp.Expr
		for bin := range loads {
			j := m.AddBinary()
			picks.Add(j, 1)
			m.Objective.Add(j, float64(rng.IntN(20)-12))
			loads[bin].Add(j, float64(2+rng.IntN(8)))
		}
		m.AddRow(float64(min(rng.IntN(4), 1)), picks, 1)
	}
	for _, load := range loads {
		switch rng.IntN(3) {
		case 0:
			j := m.AddVariable(milp.Variable{Upper: 3, Integer: true})
			m.Objective.Add(j, 6)
			m.AddAtMost(load.Plus(milp.Var(j), -9), 0)
		case 1:
			j := m.AddContinuous(0, 10)
			m.Objective.Add(j, 1.5)
			m.AddAtMost(load.Plus(milp.Var(j), -1), 8)
		default:
			m.AddRow(5, load, 14)
		}
	}
	return m
}

func TestPlansAreFeasibleAndMostlyOptimal(t *testing.T) {
	var search breakout.Search
	var p reduced.Progress
	feasible, optimal := 0, 0
	for seed := range testkit.Sized[uint64](100, 1000) {
		var m reduced.Model
		if smalltest.Load(&m, randomChoices(seed)); !new(reduced.Presolver).Reduce(&m) {
			continue
		}
		start := make([]float64, len(m.Columns))
		for j := range start {
			start[j] = float64((seed + uint64(j)) % 2)
		}
		if !search.Start(&m, start) {
			continue
		}
		p.Start(&m, smalltest.Exactly)
		search.Run(t.Context(), &p, 500_000)
		smalltest.Check(t, seed, smalltest.Unload(&m), p.Plan, p.Cost, p.Bound)
		if _, want := smalltest.Solve(smalltest.Unload(&m)); !math.IsInf(want, 1) {
			if feasible++; p.Cost <= want+smalltest.Slack {
				optimal++
			}
		}
	}
	if feasible < 60 || 10*optimal < 8*feasible {
		t.Errorf("%d of %d plans are optimal", optimal, feasible)
	}
}

// The items are cut from 25 bins, of which they fill 97%. No plan short of all of them costs 0.
func TestATightPackingIsFoundThoughTheCostIsFlat(t *testing.T) {
	const bins = 25
	rng, model, loads := rand.New(rand.NewPCG(1, 1)), &milp.Model{}, make([]milp.Expr, bins)
	for range bins {
		first, second := 20+rng.IntN(25), 20+rng.IntN(20)
		for _, size := range []int{first, second, 97 - first - second} {
			picks := milp.Var(model.AddBinary())
			model.Objective.Add(picks.Terms[0].Index, 1)
			for bin := range loads {
				j := model.AddBinary()
				picks.Add(j, 1)
				loads[bin].Add(j, float64(size))
			}
			model.AddRow(1, picks, 1)
		}
	}
	for _, load := range loads {
		model.AddAtMost(load, 100)
	}
	var m reduced.Model
	var search breakout.Search
	var p reduced.Progress
	smalltest.Load(&m, model)
	m.Index()
	if p.Start(&m, choice.Goal{GiveUp: math.Inf(1)}); !search.Start(&m, make([]float64, len(m.Columns))) {
		t.Fatal("the model is refused")
	}
	if search.Run(t.Context(), &p, 20_000_000); p.Cost != 0 {
		t.Fatalf("%g items are left over", p.Cost)
	}
	for i := range m.Rows {
		if m.Rows[i].Excess(m.Rows[i].Activity(p.Plan)) > 0 {
			t.Errorf("row %d is broken", i)
		}
	}
}

func TestAModelWithoutChoicesIsRefused(t *testing.T) {
	var model milp.Model
	var m reduced.Model
	model.AddAtMost(milp.Var(model.AddBinary()).Plus(milp.Var(model.AddBinary()), 2), 2)
	smalltest.Load(&m, &model)
	if m.Index(); new(breakout.Search).Start(&m, []float64{0, 0}) {
		t.Error("it is taken")
	}
}
