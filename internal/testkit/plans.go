package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/problem"
)

// PathShapes are the further shapes of [RandomSystem] whose cost is a longest path: jobs on two machines, the same by
// position, late jobs, a chain of stocks, the same in cumulated form, rooms with overtime, and small regions.
var PathShapes = []string{"shop", "positions", "lateness", "stocks", "cumulated", "rooms", "regions"}

// DesignShapes are those in which x buys capacity in a network: modules for one good, modules that may fail,
// and lanes for several goods.
var DesignShapes = []string{"modules", "breaks", "lanes"}

// addPlan reports whether it knows the shape.
func (g *systemGenerator) addPlan(shape string, slack float64) bool {
	add, known := map[string]func(){
		"shop":      func() { g.addShop(slack) },
		"positions": func() { g.addSequence(false, slack) },
		"lateness":  func() { g.addSequence(true, slack) },
		"stocks":    func() { g.addStocks(false, slack) },
		"cumulated": func() { g.addStocks(true, slack) },
		"rooms":     func() { g.addRooms(slack) },
		"regions":   func() { g.addRegions(slack) },
		"modules":   func() { g.addDesign(1, false, slack) },
		"breaks":    func() { g.addDesign(1, true, slack) },
		"lanes":     func() { g.addDesign(2, false, slack) },
	}[shape]
	if known {
		add()
	}
	return known
}

func (g *systemGenerator) atLeast(left, right problem.Expr) { g.atMost(right, left) }

func (g *systemGenerator) equal(left, right problem.Expr) {
	g.Require(g.name(), left, problem.Equal, right)
}

// delays draws them under one budget, or two.
func (g *systemGenerator) delays(count int) []problem.Expr {
	if g.rng.IntN(3) > 0 {
		return g.rises(count)
	}
	return append(g.budgeted(count/2, 1, problem.Binary()), g.rises(count-count/2)...)
}

// addShop has three jobs, which pass two machines in either direction. A finite slack is a deadline.
func (g *systemGenerator) addShop(slack float64) {
	const jobs, horizon = 3, 100
	late, span := g.delays(2*jobs), g.priced(math.Inf(1), g.number(1, 3))
	var starts, ends [2][]problem.Expr
	for job := range jobs {
		first := g.rng.IntN(2)
		for _, machine := range []int{first, 1 - first} {
			start := g.priced(math.Inf(1), 0)
			starts[machine] = append(starts[machine], start)
			ends[machine] = append(ends[machine], start.Plus(g.around(1, 9, late[2*job+machine])))
		}
		g.atLeast(starts[first][job], problem.Const(g.number(0, 5)))
		g.atLeast(starts[1-first][job], ends[first][job])
		if g.atLeast(span, ends[1-first][job]); job == 0 && !math.IsInf(slack, 1) {
			g.atMost(ends[1-first][job], problem.Const(g.number(15, 26)))
		}
	}
	for machine := range starts {
		for job := range jobs {
			for other := range job {
				before := g.bought(problem.Binary(), g.number(0, 1)).Scale(horizon)
				g.atLeast(starts[machine][other], problem.Sum(ends[machine][job], before, problem.Const(-horizon)))
				g.atLeast(starts[machine][job], ends[machine][other].Minus(before))
			}
		}
	}
}

// assignment gives each item one place. If they are as many, each place gets one item.
func (g *systemGenerator) assignment(items, places int) (at [][]problem.Expr) {
	taken := make([]problem.Expr, places)
	for range items {
		var own []problem.Expr
		for place := range taken {
			own = append(own, g.First(g.name(), problem.Binary()))
			taken[place] = taken[place].Plus(own[place])
		}
		g.equal(problem.Sum(own...), problem.Const(1))
		at = append(at, own)
	}
	for _, count := range taken {
		if items == places {
			g.equal(count, problem.Const(1))
		}
	}
	return at
}

// addSequence orders the jobs of one machine, for their lateness or for the latest delivery.
func (g *systemGenerator) addSequence(lateness bool, slack float64) {
	const jobs = 4
	late, at := g.delays(jobs), g.assignment(jobs, jobs)
	work, dates, tails := make([]problem.Expr, jobs), make([]problem.Expr, jobs), make([]problem.Expr, jobs)
	for job, own := range at {
		length, date, tail := g.around(1, 9, late[job]), g.number(0, 20), g.number(0, 15)
		for k, x := range own {
			work[k], dates[k] = work[k].Plus(length.Times(x)), dates[k].Plus(x.Scale(date))
			tails[k] = tails[k].Plus(x.Scale(tail))
		}
	}
	var before problem.Expr
	span := g.priced(math.Inf(1), 1)
	for k := range jobs {
		end := g.priced(math.Inf(1), 0)
		if g.atLeast(end, before.Plus(work[k])); lateness {
			g.atLeast(g.priced(5*slack, g.number(1, 3)), end.Minus(dates[k]))
		} else {
			g.atLeast(end, dates[k].Plus(work[k]))
			g.atLeast(span, end.Plus(tails[k]))
		}
		before = end
	}
}

// addStocks plans lots with set-ups. Demand that is not met waits, or is bought in.
func (g *systemGenerator) addStocks(cumulated bool, slack float64) {
	const periods = 5
	rise, buysIn := g.delays(periods), g.rng.IntN(2) == 0
	var level problem.Expr
	for t := range periods {
		lot := g.bought(problem.Continuous(0, 20), 1)
		g.atMost(lot, g.bought(problem.Binary(), g.number(5, 20)).Scale(20))
		level = problem.Sum(level, lot, g.around(2, 8, rise[t]).Scale(-1))
		if cumulated {
			cost := g.priced(15*slack, 1)
			g.atLeast(cost, level.Scale(g.number(1, 2)))
			g.atLeast(cost, level.Scale(-g.number(3, 5)))
			continue
		}
		stock, lacking := g.priced(4*slack, g.number(1, 2)), g.priced(slack, g.number(3, 9))
		g.equal(stock.Scale(1.1).Minus(lacking), level)
		if level = stock; !buysIn {
			level = stock.Minus(lacking)
		}
	}
}

func (g *systemGenerator) addRooms(slack float64) {
	const jobs, rooms = 5, 2
	late, at := g.delays(jobs), g.assignment(jobs, rooms)
	loads := make([]problem.Expr, rooms)
	for job, own := range at {
		length := g.around(2, 7, late[job])
		for room, x := range own {
			loads[room] = loads[room].Plus(length.Times(x))
		}
	}
	for _, load := range loads {
		shifts := g.bought(problem.Integer(0, 2), g.number(8, 15))
		g.atLeast(g.priced(slack, g.number(2, 4)).Plus(shifts.Scale(8)), load)
	}
}

// addRegions has independent regions, each with three towns on a ring.
func (g *systemGenerator) addRegions(slack float64) {
	const regions, towns = 2, 3
	rise := g.delays(regions * towns)
	for region := range regions {
		supply := make([]problem.Expr, towns)
		for town := range supply {
			sent, next := g.priced(g.number(2, 6), g.number(1, 3)), (town+1)%towns
			stock := g.bought(problem.Integer(0, 4), g.number(6, 14)).Scale(3)
			supply[town] = problem.Sum(supply[town], stock, g.priced(slack, g.number(5, 12)), sent.Scale(-1))
			supply[next] = supply[next].Plus(sent)
		}
		for town, own := range supply {
			g.atLeast(own, g.around(1, 5, rise[region*towns+town]))
		}
	}
}

// addDesign joins five towns by a ring and two chords. Each good has its own source.
func (g *systemGenerator) addDesign(goods int, breaks bool, slack float64) {
	const towns = 5
	links := [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}, {0, 2}, {1, 3}}
	var xi []problem.Expr
	if breaks {
		xi = g.budgeted(len(links), 1, problem.Binary())
	} else {
		xi = g.rises(towns)
	}
	inflow, size := make([][towns]problem.Expr, goods), g.number(6, 14)
	for number, link := range links {
		var load problem.Expr
		for good := range inflow {
			for way := range link {
				flow, own := g.priced(math.Inf(1), g.number(0, 3)/4), &inflow[good]
				own[link[way]], own[link[1-way]] = own[link[way]].Plus(flow), own[link[1-way]].Minus(flow)
				load = load.Plus(flow)
			}
		}
		capacity := g.bought(problem.Integer(0, float64(3-goods)), g.number(8, 25)).Scale(size * float64(goods))
		if breaks {
			capacity = capacity.Times(problem.Const(1).Minus(xi[number]))
		}
		g.atMost(load, capacity)
	}
	price := []float64{3, 10, 30}[g.rng.IntN(3)]
	for good, own := range inflow {
		own[good] = own[good].Plus(g.priced(g.number(20, 40), 1))
		for town, supply := range own {
			demand := problem.Const(g.number(1, 5))
			if !breaks {
				demand = g.around(1, 5, xi[town])
			}
			g.atLeast(supply.Plus(g.priced(slack/3, price)), demand)
		}
	}
}

// Sequence orders jobs with due dates by position, for their total lateness. A budget of them run long.
func Sequence(jobs int, budget float64, seed uint64) *problem.Problem {
	var g systemGenerator
	g.Builder, g.rng = problem.NewBuilder("sequence"), rand.New(rand.NewPCG(seed, 19))
	late, at := g.declare(jobs, problem.Continuous(0, 1)), g.assignment(jobs, jobs)
	g.limit(budget, late...)
	work, dates := make([][]problem.Expr, jobs), make([][]problem.Expr, jobs)
	for job, own := range at {
		length, date := g.around(1, 9, late[job]), g.number(0, 5*jobs)
		for k, x := range own {
			work[k], dates[k] = append(work[k], length.Times(x)), append(dates[k], x.Scale(date))
		}
	}
	var before problem.Expr
	for k := range jobs {
		end := g.priced(math.Inf(1), 0)
		g.atLeast(end, before.Plus(problem.Sum(work[k]...)))
		g.atLeast(g.priced(math.Inf(1), 1), end.Minus(problem.Sum(dates[k]...)))
		before = end
	}
	return Must(g.Build())
}
