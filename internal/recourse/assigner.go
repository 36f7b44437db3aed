package recourse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"github.com/neur2ro-go/neur2ro/internal/recourse/side"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
	"gonum.org/v1/gonum/floats"
)

// assigner solves second stages that are an [assignmentShape], for one goroutine.
type assigner struct {
	*assignmentShape
	solver assign.Solver
	search *side.Search // nil without extras

	// The second stage in hand.
	x, xi        []float64
	barred       []bool
	limits       []float64 // of the bins, before the side variables
	volumeLimits []float64

	capacities, spaces []float64
	fallbacks          []int     // what each item picks if it goes in no bin, or assign.None
	z, y               []float64 // x and y, and the latter alone
	noCharges          []float64
}

// assignmentPatience is about as many assignments as take the time of one MILP.
const assignmentPatience = 256

func (s *assignmentShape) newAssigner() *assigner {
	a := &assigner{assignmentShape: s, barred: make([]bool, len(s.places)), z: make([]float64, len(s.bounds))}
	if a.y, a.noCharges = a.z[len(s.in.First):], make([]float64, len(s.bounds)); s.hasExtras() {
		a.search = s.newSearch(a.core, assignmentPatience)
	}
	return a
}

// solve reports false if it leaves the goal unmet: where this x and ξ force a y to 1 or make a row fail anyway,
// or the side rows take too long. A MILP must then decide. The reply holds either way.
func (a *assigner) solve(ctx context.Context, x, xi []float64, room float64, goal Goal) (reply Reply, solved bool) {
	if !a.enter(x, xi, room) {
		return unknown, false
	}
	var p side.Point
	if a.search == nil {
		p = a.core(ctx, a.noCharges, a.bounds, goal)
		solved = p.Z != nil
	} else {
		a.pose(a.search, func(number problem.Affine) float64 { return number.At(xi) }, room, x, x)
		p = a.search.Solve(ctx, goal)
		solved = meetsGoal(p, goal) || ctx.Err() != nil
	}
	if p.Z == nil {
		return Reply{Cost: math.Inf(1), Bound: p.Bound}, solved
	}
	if y := p.Z[len(x):]; twostage.Broken(a.in.Rows, x, y, xi) < 0 {
		return Reply{Y: y, Cost: p.Cost, Bound: p.Bound}, solved
	}
	return unknown, false
}

func roomIn(row *twostage.Row, room float64) float64 {
	if row.Uncertain {
		return room
	}
	return 0
}

// enter marks each y that must be 0, and measures the bins. It reports whether all y may be 0.
func (a *assigner) enter(x, xi []float64, room float64) bool {
	a.x, a.xi = x, xi
	copy(a.z, x)
	clear(a.barred)
	for _, row := range a.small {
		excess := -row.Limit(x, xi)
		if excess > row.Tolerance {
			return false
		}
		for _, entry := range row.Second {
			if coef := entry.Coef.At(xi); coef > 0 && excess+coef+roomIn(row, room) > row.Tolerance {
				a.barred[entry.Index] = true
			}
		}
	}
	a.limits = a.limits[:0]
	for _, row := range a.bins {
		limit := row.Limit(x, xi)
		if limit >= -row.Tolerance/2 {
			limit = max(limit-roomIn(row, room), 0)
		} else if len(a.sideVariables) == 0 {
			return false
		}
		a.limits = append(a.limits, limit+row.Tolerance/2) // the other half is for the rounding of the loads
	}
	a.volumeLimits = a.volumeLimits[:0]
	for _, row := range a.volumes {
		limit := math.Inf(1)
		if row != nil {
			if limit = row.Limit(x, xi); limit < -row.Tolerance/2 {
				return false
			}
			limit = max(limit-roomIn(row, room), 0) + row.Tolerance/2
		}
		a.volumeLimits = append(a.volumeLimits, limit)
	}
	return true
}

// core solves the assignment alone, within some bounds and with a charge on each variable.
func (a *assigner) core(ctx context.Context, charges []float64, bounds []milp.Variable, goal Goal) side.Point {
	work.Spend(ctx, len(a.y)/work.SizePerUnit/4)
	n := len(a.x)
	cost := func(j int) float64 { return a.in.SecondCost[j].At(a.xi) + charges[n+j] }
	offset := a.in.FirstCostAt(a.x, a.xi) + floats.Dot(charges[:n], a.x)
	taken, fits := a.takeFixed(bounds[n:], cost)
	if !fits {
		return side.Point{Cost: math.Inf(1), Bound: math.Inf(1)}
	}
	outside, ceiling := a.state(bounds[n:], cost)
	a.offerOvertimes(bounds[n:], cost)
	offset += taken + outside
	goal.Enough, goal.GiveUp = goal.Enough-offset, goal.GiveUp-offset
	found, bound := a.solver.Solve(ctx, goal)
	p := side.Point{Z: a.z, Cost: found + offset, Bound: bound + offset}
	for i, j := range a.solver.Picks() {
		if j == assign.None {
			j = a.fallbacks[i]
		}
		if j >= 0 {
			a.y[j] = 1
		} else if j == stranded {
			p.Z, p.Cost = nil, math.Inf(1)
		}
	}
	if p.Z == nil && bound+outside > ceiling {
		p.Bound = math.Inf(1)
	} else if p.Z != nil {
		a.takeOvertimes(&p, bounds[n:], cost)
	}
	return p
}

// takeFixed sets each y that must be 1, and the side variables. It returns their cost, and whether they fit.
func (a *assigner) takeFixed(bounds []milp.Variable, cost func(int) float64) (total float64, fits bool) {
	clear(a.y)
	a.capacities, a.spaces = append(a.capacities[:0], a.limits...), append(a.spaces[:0], a.volumeLimits...)
	for _, v := range a.sideVariables {
		j := v - len(a.x)
		a.y[j] = cheapestEnd(bounds[j], cost(j))
		total += cost(j) * a.y[j]
		for _, own := range a.sideWeights[j] {
			weight := own.weight.At(a.xi)
			a.capacities[own.bin] -= weight * cheapestEnd(bounds[j], weight)
		}
	}
	for _, own := range a.items {
		picked := 0
		for _, j := range own.members {
			if bounds[j].Lower < 1 {
				continue
			}
			if picked++; picked > 1 || a.barred[j] {
				return 0, false
			}
			if a.y[j], total = 1, total+cost(j); a.places[j].bin != assign.None {
				a.capacities[a.places[j].bin] -= a.places[j].weight.At(a.xi)
				a.spaces[a.places[j].bin] -= a.places[j].bulk.At(a.xi)
			}
		}
	}
	return total, slices.Min(a.capacities) >= 0 && slices.Min(a.spaces) >= 0
}

// stranded is the fallback of an item that must go in a bin.
const stranded = -2

// state gives the solver each option's gain over its item's fallback. It returns the cost of the fallbacks, and one
// that no plan reaches. A stranded item's fallback costs so much that any picks which leave it out pass that.
func (a *assigner) state(bounds []milp.Variable, cost func(int) float64) (outside, ceiling float64) {
	isOpen := func(j int) bool { return !a.barred[j] && bounds[j].Upper > 0 }
	a.solver.Reset(a.capacities)
	for bin, space := range a.spaces {
		a.solver.SetVolume(bin, space)
	}
	a.fallbacks = a.fallbacks[:0]
	for _, own := range a.items {
		fallback, least := assign.None, 0.0
		if !slices.ContainsFunc(own.members, func(j int) bool { return a.y[j] == 1 }) {
			if fallback, least = a.fallbackOf(own, isOpen, cost); math.IsInf(least, 1) {
				ceiling = cmp.Or(ceiling, a.costRange(cost))
				fallback, least = stranded, 3*ceiling
			}
			for _, j := range own.members {
				if p := &a.places[j]; p.bin != assign.None && isOpen(j) {
					weight, bulk := max(p.weight.At(a.xi), 0), max(p.bulk.At(a.xi), 0)
					a.solver.AddBulky(p.bin, weight, bulk, least-cost(j), j)
				}
			}
		}
		a.solver.EndItem()
		a.fallbacks, outside = append(a.fallbacks, fallback), outside+least
	}
	return outside, ceiling
}

// costRange is above the size of the cost of the items and the overtime in any plan.
func (a *assigner) costRange(cost func(int) float64) float64 {
	total := 1.0
	for _, own := range a.items {
		largest := 0.0
		for _, j := range own.members {
			largest = max(largest, math.Abs(cost(j)))
		}
		total += largest
	}
	for _, j := range a.overtimes {
		if j != assign.None {
			own := a.bounds[len(a.x)+j]
			total += math.Abs(cost(j)) * (own.Upper - own.Lower + 1)
		}
	}
	return total
}

func (a *assigner) fallbackOf(own item, isOpen func(int) bool, cost func(int) float64) (fallback int, least float64) {
	fallback = assign.None
	if own.required {
		least = math.Inf(1)
	}
	for _, j := range own.members {
		if a.places[j].bin == assign.None && isOpen(j) && cost(j) < least {
			fallback, least = j, cost(j)
		}
	}
	return fallback, least
}
