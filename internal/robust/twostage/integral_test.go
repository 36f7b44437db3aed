package twostage_test

import (
	"fmt"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// packing has rows with these coefficients and the limit 1.5. Any one of its gains may shrink.
func packing(rows [][]float64) *problem.Problem {
	b := problem.NewBuilder("packing")
	var y, shrinks []problem.Expr
	for j := range rows[0] {
		y = append(y, b.Second(fmt.Sprint("y", j), problem.Binary()))
		shrinks = append(shrinks, b.Parameter(fmt.Sprint("shrinks", j), problem.Binary()))
		b.Minimize(shrinks[j].Scale(float64(2 + j)).Minus(problem.Const(float64(5 + j))).Times(y[j]))
	}
	b.Require("budget", problem.Sum(shrinks...), problem.AtMost, problem.Const(1))
	for i, row := range rows {
		var load problem.Expr
		for j, coef := range row {
			load = load.Plus(y[j].Scale(coef))
		}
		b.Require(fmt.Sprint("row", i), load, problem.AtMost, problem.Const(1.5))
	}
	return testkit.Must(b.Build())
}

func TestTheRelaxedAdversaryIsExactJustWhereItIsSaidToBe(t *testing.T) {
	for name, c := range map[string]struct {
		rows     [][]float64
		integral bool
	}{
		"a selection":         {[][]float64{{1, 1, 1, 1}}, true},
		"an even cycle":       {[][]float64{{1, 1, 0, 0}, {0, 1, 1, 0}, {0, 0, 1, 1}, {1, 0, 0, 1}}, true},
		"a star":              {[][]float64{{1, 1, 0, 0}, {1, 0, 1, 0}, {1, 0, 0, 1}}, true},
		"an odd cycle":        {[][]float64{{1, 1, 0}, {0, 1, 1}, {1, 0, 1}}, false},
		"a cycle with a turn": {[][]float64{{1, -1, 0}, {0, 1, 1}, {1, 0, 1}}, true},
		"a knapsack":          {[][]float64{{1, 0.8, 0.9}}, false},
	} {
		p := packing(c.rows)
		in := testkit.Prepare(p)
		relaxed := -in.Prove(t.Context(), in.RelaxedAdversary(t.Context(), nil), milp.Options{}).Objective * in.Scale
		loss := testkit.WorstPoint(p, []float64{}, 1) - relaxed
		if in.HasIntegralRelaxation() != c.integral || loss < -1e-7 || (loss < 1e-7) != c.integral {
			t.Errorf("%s: called integral: %v; the relaxation is %g below the worst case", name, in.HasIntegralRelaxation(), loss)
		}
	}
}
