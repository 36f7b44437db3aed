package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/problem"
)

// IntegerShapes are the kinds of second stage of [RandomInteger]:
//
//   - failures: sites fail, and a customer may go unserved;
//   - penalties: the same, with an equation and a variable for that;
//   - duties: every customer must be served, so some decisions have no plan;
//   - surges: demands rise, in the matrix and in the costs;
//   - units: demand rises, and units with a least output start on the day;
//   - firm: the same with no shedding, so that the integers of a plan can fail;
//   - delays: jobs take longer, and must keep their windows or go;
//   - orders: jobs take longer, and are sequenced for the least lateness;
//   - motley: any mix of switches, moving coefficients and slacks.
var IntegerShapes = []string{"failures", "penalties", "duties", "surges", "units", "firm", "delays", "orders", "motley"}

// RandomInteger draws a small problem with binary x, integer recourse and a binary budget set.
func RandomInteger(shape string, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint(shape, "-", seed)), rng: rand.New(rand.NewPCG(seed, 17))}
	var x []problem.Expr
	for i := range 4 {
		x = append(x, g.First(fmt.Sprint("x", i), problem.Binary()))
		g.Minimize(x[i].Scale(g.number(2, 12)))
	}
	g.parameters = g.declare(4, problem.Binary())
	g.limit(float64(1+seed/2%2), g.parameters...)
	switch shape {
	case "units", "firm":
		g.addUnits(x, shape == "units")
	case "delays":
		g.addClock(x, true)
	case "orders":
		g.addOrder(x)
	case "motley":
		g.addMotley(x)
	default:
		g.addCustomers(x, shape)
	}
	return Must(g.Build())
}

func (g generator) addCustomers(open []problem.Expr, shape string) {
	loads := make([]problem.Expr, len(open))
	for j := range 6 {
		demand := problem.Const(g.number(2, 7))
		if shape == "surges" && j < len(g.parameters) {
			demand = demand.Plus(g.parameters[j].Scale(g.number(1, 4)))
		}
		var served problem.Expr
		for i := range open {
			serve := g.Second(fmt.Sprint("serve", i, "_", j), problem.Binary())
			g.Minimize(demand.Times(serve).Scale(g.number(0, 3) - 4))
			served, loads[i] = served.Plus(serve), loads[i].Plus(demand.Times(serve))
		}
		relation := problem.Equal
		if shape == "failures" {
			relation = problem.AtMost
		} else if shape != "duties" {
			drop := g.Second(fmt.Sprint("drop", j), problem.Binary())
			g.Minimize(demand.Times(drop))
			served = served.Plus(drop)
		}
		g.Require(fmt.Sprint("customer", j), served, relation, problem.Const(1))
	}
	for i, load := range loads {
		capacity := open[i].Scale(g.number(9, 18))
		if shape != "surges" {
			capacity = problem.Const(1).Minus(g.parameters[i]).Times(capacity)
		}
		g.Require(fmt.Sprint("site", i), load, problem.AtMost, capacity)
	}
}

func (g generator) addUnits(base []problem.Expr, sheds bool) {
	var starts, before problem.Expr
	for hour, rise := range g.parameters {
		on := g.Second(fmt.Sprint("on", hour), problem.Binary())
		output := g.Second(fmt.Sprint("output", hour), problem.Continuous(0, math.Inf(1)))
		g.Minimize(on.Scale(g.number(1, 5)), output.Scale(g.number(1, 2)))
		g.Require(fmt.Sprint("most", hour), output, problem.AtMost, on.Scale(7))
		g.Require(fmt.Sprint("least", hour), output, problem.AtLeast, on.Scale(2))
		g.Require(fmt.Sprint("ramp", hour), output.Minus(before), problem.AtMost, problem.Const(6))
		supply := output.Plus(base[hour].Scale(g.number(3, 6)))
		if sheds {
			shed := g.Second(fmt.Sprint("shed", hour), problem.Continuous(0, math.Inf(1)))
			g.Minimize(shed.Scale(g.number(3, 6)))
			supply = supply.Plus(shed)
		}
		demand := problem.Const(g.number(1, 4)).Plus(rise.Scale(g.number(2, 4)))
		g.Require(fmt.Sprint("demand", hour), supply, problem.AtLeast, demand)
		starts, before = starts.Plus(on), output
	}
	g.Require("crew", starts, problem.AtMost, problem.Const(3))
}

// WorstPoint is the worst-case cost of x on an integer set, by a MILP for each point. It stops at a cutoff.
func WorstPoint(p *problem.Problem, x []float64, cutoff float64) float64 {
	worst, points := math.Inf(-1), Scenarios(p, 0)
	for i := len(points) - 1; i >= 0 && worst < cutoff; i-- {
		worst = max(worst, CostAt(p, x, points[i]))
	}
	return worst
}

// BestDecision is the least of those over all whole x.
func BestDecision(p *problem.Problem) float64 {
	best := math.Inf(1)
	for _, x := range Decisions(p) {
		best = min(best, WorstPoint(p, x, best))
	}
	return best
}
