package testkit

import (
	"fmt"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/problem"
)

// Packing books loads, of which some swell. They then go on hired trucks, or by courier.
// By the seed a truck takes nothing extra, any overload at a price, or whole trailers.
func Packing(loads, trucks, budget int, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint("packing-", seed)), rng: rand.New(rand.NewPCG(seed, 23))}
	weights, volumes, swollen := make([]problem.Expr, trucks), make([]problem.Expr, trucks), problem.Const(0)
	for j := range loads {
		weight, volume := float64(15+g.rng.IntN(40)), float64(15+g.rng.IntN(40))
		book, swells := g.First(fmt.Sprint("book", j), problem.Binary()), g.Parameter(fmt.Sprint("swells", j), problem.Binary())
		ways := g.Second(fmt.Sprint("courier", j), problem.Binary())
		g.Minimize(ways.Scale(1.5*(weight+volume)), book.Scale(-float64(40+g.rng.IntN(50))))
		room := swells.Scale(float64(5 + g.rng.IntN(20))).Plus(problem.Const(volume))
		for t := range trucks {
			rides := g.Second(fmt.Sprint("rides", j, "_", t), problem.Binary())
			ways, weights[t], volumes[t] = ways.Plus(rides), weights[t].Plus(rides.Scale(weight)), volumes[t].Plus(rides.Times(room))
		}
		g.Require(fmt.Sprint("goes", j), ways, problem.Equal, book)
		swollen = swollen.Plus(swells)
	}
	for t := range trucks {
		hire, extra := g.Second(fmt.Sprint("hire", t), problem.Binary()), problem.Const(0)
		switch seed % 3 {
		case 1:
			extra = g.Second(fmt.Sprint("overload", t), problem.Continuous(0, 1000))
		case 2:
			extra = g.Second(fmt.Sprint("trailers", t), problem.Integer(0, 200)).Scale(7)
		}
		g.Minimize(hire.Scale(60), extra.Scale(3))
		g.Require(fmt.Sprint("weight", t), weights[t], problem.AtMost, hire.Scale(100))
		g.Require(fmt.Sprint("volume", t), volumes[t], problem.AtMost, hire.Scale(100).Plus(extra))
	}
	g.Require("budget", swollen, problem.AtMost, problem.Const(float64(budget)))
	return Must(g.Build())
}
