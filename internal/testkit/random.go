package testkit

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// Kind is a class of small random problems.
type Kind struct {
	Set      string // box, interval, budget, polytope, integer, list, or one of PlaneSets
	First    string // binary, integer or mixed
	Second   string // binary, integer, continuous or mixed
	Reaching string // cost, rhs or matrix: the farthest that ξ reaches
}

func (k Kind) String() string { return k.Set + "-" + k.First + "-" + k.Second + "-" + k.Reaching }

// Kinds are the classes that [WorstCase] and [Optimum] can answer exactly.
var Kinds = []Kind{
	{"box", "binary", "binary", "cost"}, {"budget", "binary", "binary", "cost"}, {"polytope", "binary", "binary", "cost"},
	{"budget", "integer", "integer", "cost"}, {"integer", "binary", "integer", "cost"}, {"list", "integer", "mixed", "cost"},
	{"interval", "binary", "binary", "matrix"}, {"interval", "integer", "integer", "rhs"}, {"integer", "binary", "binary", "matrix"},
	{"box", "integer", "continuous", "rhs"}, {"budget", "mixed", "continuous", "rhs"}, {"polytope", "binary", "continuous", "rhs"},
	{"list", "mixed", "mixed", "matrix"}, {"integer", "integer", "mixed", "rhs"},
}

type generator struct {
	*problem.Builder
	rng        *rand.Rand
	parameters []problem.Expr
}

func (g generator) number(lowest, highest int) float64 {
	return float64(10*lowest+g.rng.IntN(10*(highest-lowest)+1)) / 10
}

func (g generator) uncertain(nominal float64, varies bool) problem.Expr {
	e := problem.Const(nominal)
	for _, xi := range g.parameters {
		if varies && g.rng.IntN(3) > 0 {
			e = e.Plus(xi.Scale(g.number(-2, 2) + 0.013))
		}
	}
	return e
}

func (g *generator) addSet(kind string) {
	if slices.Contains(PlaneSets, kind) {
		g.addPlaneSet(kind)
		return
	}
	count, domain := 3, problem.Continuous(0, 1)
	switch kind {
	case "interval":
		count, domain = 1, problem.Continuous(-1, 1)
	case "integer":
		count, domain = 2, problem.Integer(-1, 1)
	}
	for k := range count {
		g.parameters = append(g.parameters, g.Parameter(fmt.Sprint("u", k), domain))
	}
	switch kind {
	case "polytope":
		g.Require("link", g.parameters[0], problem.AtLeast, g.parameters[1].Minus(problem.Const(0.5)))
		fallthrough
	case "budget":
		g.Require("budget", problem.Sum(g.parameters...), problem.AtMost, problem.Const(1.5))
	case "integer":
		g.Require("budget", g.parameters[0].Plus(g.parameters[1].Scale(2)), problem.AtMost, problem.Const(2))
	case "list":
		for range 4 {
			g.Scenario(g.number(0, 1), g.number(0, 1), g.number(0, 1))
		}
	}
}

func domainOf(kind string, index int) problem.Domain {
	switch {
	case kind == "integer":
		return problem.Integer(0, 2)
	case kind == "continuous" || kind == "mixed" && index == 0:
		return problem.Continuous(0, 2)
	}
	return problem.Binary()
}

// RandomProblem draws a problem of a kind. Some have no feasible decision, and half maximise.
func RandomProblem(kind Kind, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint(kind, "-", seed)), rng: rand.New(rand.NewPCG(seed, 11))}
	g.addSet(kind.Set)
	var x, y []problem.Expr
	objective := g.uncertain(3, true)
	for i := range 3 {
		x, y = append(x, g.First(fmt.Sprint("x", i), domainOf(kind.First, i))), append(y, g.Second(fmt.Sprint("y", i), domainOf(kind.Second, i)))
		objective = problem.Sum(objective, g.uncertain(g.number(-4, 3), true).Times(x[i]), g.uncertain(g.number(-5, 2), kind.Reaching != "rhs").Times(y[i]))
	}
	if seed%2 == 0 {
		g.Maximize(objective.Scale(-1))
	} else {
		g.Minimize(objective)
	}
	g.Require("first", problem.Sum(x...), problem.AtMost, problem.Const(float64(2+g.rng.IntN(3))))
	g.Require("opens", y[0], problem.AtMost, x[0].Scale(2))
	for r := range 1 + g.rng.IntN(2) {
		var load problem.Expr
		for i := range x {
			load = problem.Sum(load, g.uncertain(g.number(-1, 2), kind.Reaching != "cost").Times(x[i]), g.uncertain(g.number(0, 4), kind.Reaching == "matrix").Times(y[i]))
		}
		g.Require(fmt.Sprint("row", r), load, problem.Relation(r), g.uncertain(g.number(1, 6)+0.07, kind.Reaching != "cost"))
	}
	return Must(g.Build())
}
