package problem_test

import (
	"context"
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/problem"
)

// The location problem of Zeng and Zhao (2013): open and size plants, see the demand, then ship.
func ExampleBuilder() {
	opening, capacity := []float64{400, 414, 326}, []float64{18, 25, 20}
	shipping, demand := [][]float64{{22, 33, 24}, {33, 23, 30}, {20, 25, 27}}, []float64{206, 274, 220}

	b, amount := problem.NewBuilder("location"), problem.Continuous(0, math.Inf(1))
	var received, surge [3]problem.Expr
	for i := range opening {
		open, size := b.First(fmt.Sprint("open", i), problem.Binary()), b.First(fmt.Sprint("size", i), amount)
		b.Minimize(open.Scale(opening[i]), size.Scale(capacity[i]))
		b.Require(fmt.Sprint("build", i), size, problem.AtMost, open.Scale(800))
		var sent problem.Expr
		for j := range demand {
			ship := b.Second(fmt.Sprintf("ship%d_%d", i, j), amount)
			b.Minimize(ship.Scale(shipping[i][j]))
			sent, received[j] = sent.Plus(ship), received[j].Plus(ship)
		}
		b.Require(fmt.Sprint("supply", i), sent, problem.AtMost, size)
	}
	for j := range demand {
		surge[j] = b.Parameter(fmt.Sprint("g", j), problem.Continuous(0, 1))
		b.Require(fmt.Sprint("demand", j), received[j], problem.AtLeast, problem.Const(demand[j]).Plus(surge[j].Scale(40)))
	}
	b.Require("all", problem.Sum(surge[:]...), problem.AtMost, problem.Const(1.8))
	b.Require("pair", surge[0].Plus(surge[1]), problem.AtMost, problem.Const(1.2))
	p, err := b.Build()
	if err != nil {
		panic(err)
	}

	eng, err := engine.New(context.Background(), engine.Config{InstallHiGHS: true})
	if err != nil {
		panic(err)
	}
	result, err := eng.Solve(context.Background(), p, engine.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s %.0f\n", result.Status, *result.Guaranteed)
	// Output: optimal 33680
}
