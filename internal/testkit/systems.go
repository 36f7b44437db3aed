package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// SystemShapes are those that [RandomSystem] draws: hours that storage and ramps join, a meshed DC network that can be
// expanded, such a network whose lines fail unless protected, pipes that burst, sites that fail as demand rises,
// and weeks that two reservoirs join.
var SystemShapes = []string{"hours", "grid", "lines", "pipes", "sites", "seasons"}

// System is a problem with linear recourse, and the vertices of its set.
type System struct {
	*problem.Problem
	Vertices [][]float64
}

type systemGenerator struct {
	generator
	vertices [][]float64
	names    int
}

// RandomSystem draws one. Every third has too little slack for some decisions.
func RandomSystem(shape string, seed uint64) System {
	g := systemGenerator{vertices: [][]float64{{}}}
	g.Builder, g.rng = problem.NewBuilder(fmt.Sprint(shape, "-", seed)), rand.New(rand.NewPCG(seed, 17))
	slack := math.Inf(1)
	if seed%3 == 2 {
		slack = 3
	}
	switch shape {
	case "hours":
		g.addHours(slack)
	case "seasons":
		g.addSeasons(slack)
	case "sites":
		g.addSites(slack)
	default:
		if !g.addPlan(shape, slack) {
			g.addNetwork(shape, slack)
		}
	}
	return System{Must(g.Build()), g.vertices}
}

func (g *systemGenerator) name() string {
	g.names++
	return fmt.Sprint("n", g.names)
}

func (g *systemGenerator) atMost(left, right problem.Expr) {
	g.Require(g.name(), left, problem.AtMost, right)
}

func (g *systemGenerator) within(e, limit problem.Expr) {
	g.atMost(e, limit)
	g.atMost(e.Scale(-1), limit)
}

func (g *systemGenerator) priced(upper, price float64) problem.Expr {
	column := g.Second(g.name(), problem.Continuous(0, upper))
	g.Minimize(column.Scale(price))
	return column
}

func (g *systemGenerator) bought(domain problem.Domain, price float64) problem.Expr {
	x := g.First(g.name(), domain)
	g.Minimize(x.Scale(price))
	return x
}

// budgeted declares parameters under one budget, which is fractional only if they are continuous.
func (g *systemGenerator) budgeted(count int, budget float64, domain problem.Domain) []problem.Expr {
	members := g.declare(count, domain)
	g.limit(budget, members...)
	var own [][]float64
	for set := range 1 << count {
		point, used := make([]float64, count), 0.0
		for k := range point {
			point[k] = float64(set >> k & 1)
			used += point[k]
		}
		if used <= budget {
			own = append(own, point)
		}
		for k := range point {
			if rest := budget - used; rest > 0 && rest < 1 && point[k] == 0 {
				own = append(own, slices.Replace(slices.Clone(point), k, k+1, rest))
			}
		}
	}
	var product [][]float64
	for _, before := range g.vertices {
		for _, point := range own {
			product = append(product, slices.Concat(before, point))
		}
	}
	g.vertices = product
	return members
}

func (g *systemGenerator) rises(count int) []problem.Expr {
	return g.budgeted(count, []float64{2, 1.5}[g.rng.IntN(2)], problem.Continuous(0, 1))
}

func (g *systemGenerator) around(least, most int, rise problem.Expr) problem.Expr {
	return problem.Const(g.number(least, most)).Plus(rise.Scale(g.number(1, 5)))
}

func (g *systemGenerator) addHours(slack float64) {
	const hours = 9
	cold, calm := g.rises(hours), g.budgeted(hours/3, 1, problem.Continuous(0, 1))
	plant, store := g.bought(problem.Continuous(0, 9), g.number(4, 12)), g.bought(problem.Integer(0, 3), g.number(1, 4))
	wind, ramp := g.bought(problem.Binary(), g.number(5, 20)), problem.Const(g.number(1, 3))
	var level, before problem.Expr
	for hour := range hours {
		made, blown := g.priced(math.Inf(1), g.number(1, 4)), g.priced(math.Inf(1), 0)
		in, out, next := g.priced(2, 0), g.priced(2, 0.1), g.priced(math.Inf(1), 0)
		g.atMost(made, plant)
		g.atMost(next, store.Scale(1.5))
		g.atMost(blown, problem.Const(1).Minus(calm[hour/3].Scale(0.8)).Scale(g.number(1, 4)).Times(wind))
		g.Require(g.name(), next, problem.Equal, problem.Sum(level, in.Scale(0.9), out.Scale(-1)))
		if hour > 0 {
			g.within(made.Minus(before), ramp)
		}
		supply := problem.Sum(made, blown, out, in.Scale(-1), g.priced(slack, g.number(10, 30)))
		g.Require(g.name(), supply, problem.Equal, g.around(2, 7, cold[hour]))
		level, before = next, made
	}
}

// addSeasons puts one reservoir above another. The year is a cycle, or starts with some water.
func (g *systemGenerator) addSeasons(slack float64) {
	const weeks, steps = 5, 6
	dry, cold := g.rises(weeks), g.budgeted(weeks, 1, problem.Continuous(0, 1))
	plant, price := g.bought(problem.Integer(2, 5), g.number(4, 12)), g.number(1, 4)
	var levels [2][]problem.Expr
	for i := range levels {
		for size := g.number(15, 60); len(levels[i]) < weeks*steps; {
			levels[i] = append(levels[i], g.priced(size, 0))
		}
	}
	before := [2]problem.Expr{levels[0][weeks*steps-1], levels[1][weeks*steps-1]}
	if g.rng.IntN(2) == 0 {
		before = [2]problem.Expr{problem.Const(g.number(0, 15)), problem.Const(g.number(0, 15))}
	}
	for t := range weeks * steps {
		made := g.priced(math.Inf(1), price)
		g.atMost(made, plant)
		supply, inflow := made.Plus(g.priced(slack, 30)), problem.Const(1).Minus(dry[t/steps].Scale(0.8)).Scale(g.number(1, 4))
		for i, level := range levels {
			released, spilt := g.priced(4, 0), g.priced(math.Inf(1), 0)
			g.Require(g.name(), problem.Sum(level[t], released, spilt), problem.Equal, before[i].Plus(inflow))
			supply, inflow, before[i] = supply.Plus(released), released.Plus(spilt), level[t]
		}
		g.Require(g.name(), supply, problem.Equal, g.around(5, 8, cold[t/steps].Scale(0.5)))
	}
}

func (g *systemGenerator) addSites(slack float64) {
	down, rises := g.budgeted(4, 2, problem.Binary()), g.rises(4)
	received := make([]problem.Expr, len(rises))
	for _, fails := range down {
		var sent problem.Expr
		for j := range received {
			flow := g.priced(math.Inf(1), g.number(0, 6))
			sent, received[j] = sent.Plus(flow), received[j].Plus(flow)
		}
		open := g.bought(problem.Binary(), g.number(2, 12))
		g.atMost(sent, problem.Const(1).Minus(fails).Scale(g.number(8, 16)).Times(open))
	}
	for j, supply := range received {
		g.atMost(g.around(2, 5, rises[j]), supply.Plus(g.priced(slack, g.number(8, 20))))
	}
}

// addNetwork joins the nodes in a ring with chords. Every second one has a source.
func (g *systemGenerator) addNetwork(shape string, slack float64) {
	const nodes, links = 6, 9
	rises, failures := make([]problem.Expr, nodes), make([]problem.Expr, links)
	if shape == "grid" {
		rises = g.rises(nodes)
	} else {
		failures = g.budgeted(links, float64(2+g.rng.IntN(2)), problem.Binary())
	}
	angles, inflows := make([]problem.Expr, nodes), make([]problem.Expr, nodes)
	for n := 1; n < nodes && shape != "pipes"; n++ {
		angles[n] = g.Second(g.name(), problem.Continuous(-20, 20))
	}
	for l := range links {
		from := l % nodes
		to := (from + 1 + l/nodes*(1+g.rng.IntN(3))) % nodes
		flow := g.addLink(shape, angles[from].Minus(angles[to]).Scale(g.number(1, 3)), failures[l])
		inflows[from], inflows[to] = inflows[from].Minus(flow), inflows[to].Plus(flow)
	}
	for n, inflow := range inflows {
		if n%2 == 0 {
			inflow = inflow.Plus(g.priced(g.number(5, 16), g.number(0, 4)))
		}
		g.Require(g.name(), inflow.Plus(g.priced(slack, g.number(10, 30))), problem.Equal, g.around(1, 5, rises[n]))
	}
}

// addLink returns all that flows along one.
func (g *systemGenerator) addLink(shape string, byOhm, fails problem.Expr) problem.Expr {
	rating, one := g.number(1, 5), problem.Const(1)
	x, flow := g.bought(problem.Binary(), g.number(2, 15)), g.Second(g.name(), problem.Continuous(-rating, rating))
	switch shape {
	case "pipes":
		spare := g.Second(g.name(), problem.Continuous(-2, 2))
		g.within(flow, one.Minus(fails).Scale(rating))
		g.within(spare, x.Scale(2))
		return flow.Plus(spare)
	case "lines":
		out := fails.Times(one.Minus(x))
		g.within(flow, one.Minus(out).Scale(rating))
		g.within(flow.Minus(byOhm), out.Scale(120))
		return flow
	}
	twin := g.Second(g.name(), problem.Continuous(math.Inf(-1), math.Inf(1)))
	g.Require(g.name(), flow, problem.Equal, byOhm)
	g.within(twin, x.Scale(rating))
	g.within(twin.Minus(flow), one.Minus(x).Scale(rating))
	return flow.Plus(twin)
}
