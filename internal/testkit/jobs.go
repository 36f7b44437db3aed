package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/problem"
)

// Shop accepts jobs now. Then some overrun, and one machine is sequenced for the least weighted tardiness.
func Shop(jobs int, budget float64, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint("shop-", seed)), rng: rand.New(rand.NewPCG(seed, 23))}
	var accept []problem.Expr
	for j := range jobs {
		accept = append(accept, g.First(fmt.Sprint("accept", j), problem.Binary()))
	}
	g.parameters = g.declare(jobs, problem.Binary())
	g.limit(budget, g.parameters...)
	g.addOrder(accept)
	return Must(g.Build())
}

func (g generator) addOrder(accept []problem.Expr) {
	n := len(accept)
	before, times := make([][]problem.Expr, n), make([]problem.Expr, n)
	for i := range n {
		time := g.number(1, 5)
		times[i], before[i] = problem.Const(time).Plus(g.parameters[i].Scale(time*g.number(3, 10)/10)), make([]problem.Expr, n)
		g.Minimize(accept[i].Scale(-time * g.number(2, 6)))
		for j := range n {
			if i != j {
				before[i][j] = g.Second(fmt.Sprint("before", i, "_", j), problem.Binary())
			}
		}
	}
	for j := range n {
		late := g.Second(fmt.Sprint("late", j), problem.Continuous(0, math.Inf(1)))
		g.Minimize(late.Scale(10 * g.number(1, 4) / float64(n)))
		end := times[j].Minus(problem.Const(float64(n) * g.number(5, 18) / 10)).Times(accept[j])
		for i := range n {
			if i != j {
				end = end.Plus(times[i].Times(before[i][j]))
			}
			for k := 0; k < j && i < j; k++ {
				if k != i {
					g.Require(fmt.Sprint("cycle", j, "_", i, "_", k), problem.Sum(before[j][i], before[i][k], before[k][j]), problem.AtMost, problem.Const(2))
				}
			}
			if i < j {
				both := accept[i].Plus(accept[j]).Minus(problem.Const(1))
				g.Require(fmt.Sprint("order", i, "_", j), before[i][j].Plus(before[j][i]), problem.AtLeast, both)
			}
		}
		g.Require(fmt.Sprint("due", j), end, problem.AtMost, late)
	}
}

// Machine is [Shop] as most would write it: with each job's end, and a big-M for each pair.
func Machine(jobs int, budget float64, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint("machine-", jobs, "-", seed)), rng: rand.New(rand.NewPCG(seed, uint64(jobs)))}
	g.parameters = g.declare(jobs, problem.Binary())
	g.limit(budget, g.parameters...)
	var ends, times []problem.Expr
	horizon, later := 10*float64(jobs), problem.Continuous(0, math.Inf(1))
	for j := range jobs {
		accept, time := g.First(fmt.Sprintf("accept[%d]", j), problem.Binary()), g.number(1, 5)
		end, late := g.Second(fmt.Sprintf("end[%d]", j), later), g.Second(fmt.Sprintf("late[%d]", j), later)
		g.Maximize(accept.Scale(time*g.number(2, 6)), late.Scale(-10*g.number(1, 4)/float64(jobs)))
		ends, times = append(ends, end), append(times, problem.Const(time).Plus(g.parameters[j].Scale(time*g.number(3, 10)/10)).Times(accept))
		g.Require(fmt.Sprintf("start[%d]", j), end, problem.AtLeast, times[j])
		g.Require(fmt.Sprintf("due[%d]", j), end.Minus(late), problem.AtMost, problem.Const(float64(jobs)*g.number(5, 18)/10))
		for i := range j {
			before := g.Second(fmt.Sprintf("before[%d,%d]", i, j), problem.Binary()).Scale(horizon)
			g.Require(fmt.Sprintf("follows[%d,%d]", i, j), end, problem.AtLeast, problem.Sum(ends[i], times[j], before, problem.Const(-horizon)))
			g.Require(fmt.Sprintf("precedes[%d,%d]", i, j), ends[i], problem.AtLeast, end.Plus(times[i]).Minus(before))
		}
	}
	return Must(g.Build())
}

// addClock runs accepted jobs in a fixed order, each within its window or not at all. Either their times are
// uncertain, or their profits.
func (g generator) addClock(accept []problem.Expr, timesVary bool) {
	var before problem.Expr
	for slot := range 2 * len(accept) {
		j := slot % len(accept)
		time, profit := problem.Const(g.number(1, 3)), problem.Const(g.number(8, 16))
		if timesVary {
			time = time.Plus(g.parameters[j].Scale(g.number(1, 3)))
		} else {
			profit = profit.Minus(g.parameters[j].Scale(g.number(4, 12)))
		}
		run := g.Second(fmt.Sprint("run", slot), problem.Binary())
		end := g.Second(fmt.Sprint("end", slot), problem.Continuous(0, 3+float64(slot)))
		g.Minimize(profit.Times(run).Scale(-1))
		g.Require(fmt.Sprint("accepted", slot), run, problem.AtMost, accept[j])
		g.Require(fmt.Sprint("release", slot), end, problem.AtLeast, time.Plus(problem.Const(g.number(0, 2))).Times(run))
		g.Require(fmt.Sprint("after", slot), end, problem.AtLeast, before.Plus(time.Times(run)))
		before = end
	}
}

// Clock is such a problem with uncertain profits, under a continuous budget.
func Clock(jobs int, seed uint64) *problem.Problem {
	g := generator{Builder: problem.NewBuilder(fmt.Sprint("clock-", seed)), rng: rand.New(rand.NewPCG(seed, 29))}
	var accept []problem.Expr
	for j := range jobs {
		accept = append(accept, g.First(fmt.Sprint("accept", j), problem.Binary()))
		g.Minimize(accept[j].Scale(g.number(1, 6)))
	}
	g.parameters = g.declare(jobs, problem.Continuous(0, 1))
	g.limit(1.5, g.parameters...)
	g.addClock(accept, false)
	return Must(g.Build())
}

// addMotley mixes what a repair must tell apart: switches, coefficients and limits that move either way, uncertain
// costs, and slacks that are whole or not, bounded or not, in inequalities and equations.
func (g generator) addMotley(x []problem.Expr) {
	pick := func(from []problem.Expr) problem.Expr { return from[g.rng.IntN(len(from))] }
	moved := func(nominal float64, odds int) problem.Expr {
		e := problem.Const(nominal)
		for g.rng.IntN(odds) == 0 {
			e = e.Plus(pick(g.parameters).Scale(float64(g.rng.IntN(6) - 2)))
		}
		return e
	}
	var y []problem.Expr
	for j := range 7 {
		domain := []problem.Domain{problem.Binary(), problem.Integer(0, 2), problem.Continuous(0, 2), problem.Integer(-1, 1)}
		y = append(y, g.Second(fmt.Sprint("y", j), domain[max(g.rng.IntN(8)-4, 0)*min(j, 1)]))
		if g.Minimize(moved(g.number(-9, 2), 5).Times(y[j])); j < 2 || g.rng.IntN(3) == 0 {
			room := problem.Const(1).Minus(pick(g.parameters)).Times(pick(x))
			g.Require(fmt.Sprint("switch", j), y[j], problem.AtMost, room.Scale(2))
		}
	}
	for r := range 4 {
		kind, sum := g.rng.IntN(6), problem.Expr{}
		for _, j := range g.rng.Perm(len(y))[:3] {
			sum = sum.Plus(moved(float64(1+g.rng.IntN(3)), 4+20*(kind/4)).Times(y[j]))
		}
		slack := func(name string) problem.Expr {
			upper := []float64{2, 20, math.Inf(1)}[g.rng.IntN(3)]
			s := g.Second(fmt.Sprint(name, r), []problem.Domain{problem.Integer(0, upper), problem.Continuous(0, upper)}[g.rng.IntN(2)])
			g.Minimize(s.Scale(g.number(1, 6)))
			return s.Scale(float64(1 + g.rng.IntN(4)/3))
		}
		relation := problem.AtMost
		switch kind {
		case 2:
			sum = sum.Minus(slack("over"))
		case 3:
			sum, relation = sum.Plus(slack("short")), problem.AtLeast
		case 4:
			sum, relation = sum.Plus(slack("short")), problem.Equal
		case 5:
			sum, relation = sum.Plus(slack("short")).Minus(slack("over")), problem.Equal
		}
		g.Require(fmt.Sprint("row", r), sum, relation, moved(float64(3+g.rng.IntN(3)), 2).Plus(pick(x)))
	}
}
