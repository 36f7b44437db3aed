package testkit

import (
	"fmt"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/problem"
)

// RandomSided draws a "knapsack" or an "assignment" under a budget set, with rows and variables that do not fit that
// shape: quotas, conflicts, and capacity that can be bought or sold. ξ moves the costs, and for odd seeds the weights.
func RandomSided(shape string, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint(shape, "-", seed)), rng: rand.New(rand.NewPCG(seed, 27))}
	var x, y []problem.Expr
	for i := range 4 {
		x = append(x, g.First(fmt.Sprint("x", i), problem.Binary()))
		g.Minimize(x[i].Scale(g.number(1, 6)))
	}
	g.parameters = g.declare(6, problem.Continuous(0, 1))
	g.limit(1.5, g.parameters...)
	loads := make([]problem.Expr, len(x))
	for _, xi := range g.parameters {
		size, picks := g.number(2, 7), problem.Expr{}
		weight := problem.Const(size).Plus(xi.Scale(float64(seed % 2)))
		for i := range x {
			take := g.Second(fmt.Sprint("y", len(y)), problem.Binary())
			g.Minimize(problem.Const(-size * g.number(1, 3)).Plus(xi.Scale(g.number(0, 4))).Times(take))
			y, picks, loads[i] = append(y, take), picks.Plus(take), loads[i].Plus(weight.Times(take))
		}
		if shape == "assignment" {
			g.Require("", picks, problem.AtMost, problem.Const(1))
		}
	}
	if shape == "knapsack" {
		for i := range x {
			g.Require("", y[5*i], problem.AtMost, x[i])
		}
		g.Require("capacity", problem.Sum(loads...), problem.AtMost, problem.Const(g.number(15, 50)).Plus(g.stretch("a", 3)))
	} else {
		loads[0], loads[1] = loads[0].Minus(g.stretch("a", 2)), loads[1].Minus(g.stretch("b", 1))
		for i, load := range loads {
			g.Require(fmt.Sprint("site", i), load, problem.AtMost, x[i].Scale(g.number(7, 14)))
			if g.rng.IntN(3) == 0 {
				var count problem.Expr
				for j := i; j < len(y); j += len(x) {
					count = count.Plus(y[j])
				}
				g.Require(fmt.Sprint("count", i), count, problem.AtMost, problem.Const(g.number(1, 3)))
			}
		}
	}
	g.addSideRows(y)
	return Must(g.Build())
}

// stretch is the capacity that up to so many variables add.
func (g generator) stretch(name string, most int) (added problem.Expr) {
	domains := []problem.Domain{problem.Continuous(0, 0.7), problem.Continuous(0, 9), problem.Integer(0, 4), problem.Continuous(-3, 2)}
	for k := range g.rng.IntN(most + 1) {
		z, rate := g.Second(fmt.Sprint(name, k), domains[g.rng.IntN(len(domains))]), []float64{1, 1.7, -1}[g.rng.IntN(3)]
		g.Minimize(z.Scale(rate * g.number(0, 4)))
		added = added.Plus(z.Scale(rate))
	}
	return added
}

func (g generator) addSideRows(y []problem.Expr) {
	for r := range g.rng.IntN(4) {
		count, load := []int{2, 3, 8}[g.rng.IntN(3)], problem.Expr{}
		for _, j := range g.rng.Perm(len(y))[:count] {
			load = load.Plus(y[j].Scale(g.number(1, 2)))
		}
		relation := []problem.Relation{problem.AtMost, problem.AtMost, problem.AtLeast}[g.rng.IntN(3)]
		g.Require(fmt.Sprint("side", r), load, relation, problem.Const(1+0.15*float64(count)))
	}
}
