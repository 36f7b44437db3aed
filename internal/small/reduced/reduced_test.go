package reduced_test

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func TestPresolveKeepsTheOptimum(t *testing.T) {
	var m reduced.Model
	var presolver reduced.Presolver
	before, after := 0, 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		given := smalltest.Random(seed)
		if smalltest.Load(&m, given); !presolver.Reduce(&m) {
			smalltest.Check(t, seed, given, nil, math.Inf(1), math.Inf(1))
			continue
		}
		plan, cost := smalltest.Solve(smalltest.Unload(&m))
		smalltest.Check(t, seed, given, presolver.Restore(plan), cost, cost)
		before, after = before+len(given.Variables), after+len(m.Columns)
	}
	if 4*after > 3*before {
		t.Errorf("%d of %d columns are left", after, before)
	}
}

func TestPresolveLeavesOneBinaryForEachPairOfAnOrder(t *testing.T) {
	const jobs = 4
	var given milp.Model
	before := map[[2]int]milp.Expr{}
	for pair := range jobs * jobs {
		if i, j := pair/jobs, pair%jobs; i != j {
			before[[2]int{i, j}] = milp.Var(given.AddBinary())
			given.Objective.AddScaled(before[[2]int{i, j}], float64(1+pair*pair%7))
		}
	}
	for pair, own := range before {
		if pair[0] < pair[1] {
			given.AddAtLeast(own.Plus(before[[2]int{pair[1], pair[0]}], 1), 1)
		}
		for k := pair[0] + 1; k < jobs && pair[0] < pair[1]; k++ {
			if k != pair[1] {
				given.AddAtMost(own.Plus(before[[2]int{pair[1], k}], 1).Plus(before[[2]int{k, pair[0]}], 1), 2)
			}
		}
	}
	var m reduced.Model
	if smalltest.Load(&m, &given); !new(reduced.Presolver).Reduce(&m) || len(m.Columns) != jobs*(jobs-1)/2 {
		t.Errorf("%d columns are left", len(m.Columns))
	}
}

func TestStepDividesEveryCost(t *testing.T) {
	for _, c := range []struct {
		costs   []float64
		integer bool
		want    float64
	}{
		{[]float64{6 / 7.0, 0, -15 / 7.0}, true, 3 / 7.0},
		{[]float64{1, math.Sqrt2}, true, 0},
		{[]float64{1, 2 + 1e-7}, true, 0},
		{[]float64{1, 2}, false, 0},
	} {
		var m reduced.Model
		for _, cost := range c.costs {
			m.AddColumn(milp.Variable{Upper: 3, Integer: c.integer}, cost)
		}
		testkit.Near(t, "the step", m.Step(), c.want, 1e-12)
	}
}
