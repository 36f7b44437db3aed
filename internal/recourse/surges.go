package recourse

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"github.com/neur2ro-go/neur2ro/internal/recourse/surge"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Surges is an assignment in which each parameter belongs to one item, can only make it heavier, and uses a budget.
// It is safe for concurrent use.
type Surges struct {
	shape      *assignmentShape
	parameters []int     // of each item, or none
	rates      []float64 // the budget that a unit of each parameter uses
	budget     float64
}

const none = -1

// SurgesOf returns nil unless an oracle's problem is of that kind.
func SurgesOf(oracle Oracle) *Surges {
	if own, isInteger := oracle.(*integerOracle); isInteger {
		return own.surges
	}
	return nil
}

// detectSurges returns the kind, or else what stands in its way.
func detectSurges(shape *assignmentShape) (*Surges, *obstacle) {
	in := shape.in
	// Rows that only ask for more of a surge are left out. A guarantee for the larger set holds for Ξ.
	isFloor := func(row uncertainty.Line) bool { return slices.Max(row.Slope) <= 0 }
	budgets := slices.DeleteFunc(slices.Clone(in.Set.Rows), isFloor)
	if in.IsList() || in.Set.Curved() || len(budgets) != 1 || slices.Min(budgets[0].Slope) < 0 {
		return nil, variableObstacle(-1, 0, "the set is not one budget")
	}
	if why := cmp.Or(shape.uncertainLimit(), shape.forcedPick()); why != nil {
		return nil, why
	}
	s := &Surges{shape: shape, rates: budgets[0].Slope, budget: -budgets[0].At(in.Set.Lower)}
	owned := make([]bool, len(s.rates))
	for _, own := range shape.items {
		k, fits := shape.parameterOf(own)
		if !fits || k != none && (owned[k] || s.rates[k] <= 0) || len(own.members) >= math.MaxUint16 {
			return nil, variableObstacle(len(in.First)+own.members[0], 1, "is of an item that has no surge of its own")
		}
		if s.parameters = append(s.parameters, k); k != none {
			owned[k] = true
		}
	}
	isStray := func(t milp.Term) bool { return !owned[t.Index] }
	hasStray := func(cost problem.Affine) bool { return slices.ContainsFunc(cost.Terms, isStray) }
	if !slices.Contains(owned, true) || hasStray(in.Offset) || slices.ContainsFunc(in.FirstCost, hasStray) {
		return nil, variableObstacle(-1, 0, "a cost follows a parameter that is no item's surge")
	}
	return s, nil
}

func varies(a problem.Affine) bool { return len(a.Terms) > 0 }

// uncertainLimit returns a limit or a side variable on which ξ acts, or nil.
func (s *assignmentShape) uncertainLimit() *obstacle {
	for _, v := range s.sideVariables {
		j := v - len(s.in.First)
		weighs := func(own place) bool { return varies(own.weight) }
		if varies(s.in.SecondCost[j]) || slices.ContainsFunc(s.sideWeights[j], weighs) {
			return variableObstacle(v, 1, "is not binary, and has an uncertain cost or coefficient")
		}
	}
	moves := func(row *twostage.Row) bool {
		return varies(row.Const) || slices.ContainsFunc(row.First, func(e problem.Entry) bool { return varies(e.Coef) })
	}
	if at := slices.IndexFunc(s.bins, moves); at >= 0 {
		return rowObstacle(s.bins[at:at+1], "has an uncertain limit")
	}
	if at := slices.IndexFunc(s.small, func(row *twostage.Row) bool { return row.Uncertain }); at >= 0 {
		return rowObstacle(s.small[at:at+1], "is uncertain")
	}
	return nil
}

// IsPlain reports whether [Surges.Problem] is the second stage itself, and no side row asks for a pick.
func (s *Surges) IsPlain() bool {
	relieves := func(e problem.Entry) bool { return e.Coef.Const < 0 }
	isHard := func(row *twostage.Row) bool {
		return row != nil && (row.Uncertain || slices.ContainsFunc(row.Second, relieves))
	}
	rows := slices.Concat(s.shape.sideRows, s.shape.volumes)
	return len(s.shape.sideVariables) == 0 && !slices.ContainsFunc(rows, isHard)
}

// forcedPick returns what may keep an item from staying out of the bins, or nil.
func (s *assignmentShape) forcedPick() *obstacle {
	for at, row := range s.small {
		for _, entry := range row.Second {
			if entry.Coef.Const < 0 || s.places[entry.Index].bin == assign.None {
				return rowObstacle(s.small[at:at+1], "may force an item into a bin")
			}
		}
	}
	for j, v := range s.in.Second {
		if twostage.IsBinary(v) && (v.Lower > 0 || v.Upper < 1 && s.places[j].bin == assign.None) {
			return variableObstacle(len(s.in.First)+j, 1, "is fixed")
		}
	}
	return nil
}

// parameterOf reports whether an item has one parameter at most, and no weight that falls with it.
func (s *assignmentShape) parameterOf(own item) (parameter int, fits bool) {
	parameter = none
	for _, j := range own.members {
		weight := s.places[j].weight
		for i, t := range slices.Concat(weight.Terms, s.in.SecondCost[j].Terms) {
			if parameter != none && parameter != t.Index || i < len(weight.Terms) && t.Coef < 0 {
				return none, false
			}
			parameter = t.Index
		}
	}
	return parameter, true
}

// Problem states the second stage of x. It is nil if x leaves no plan.
// Side rows are taken at their worst on all of Ξ, and side variables stay at their values nearest to 0.
func (s *Surges) Problem(x []float64) *surge.Problem {
	in, a := s.shape.in, s.shape.newAssigner()
	lowest := in.Set.Lower
	if !a.enter(x, lowest, 0) {
		return nil
	}
	p := &surge.Problem{Offset: in.FirstCostAt(x, lowest), Budget: s.budget}
	for _, v := range a.sideVariables {
		j, value := v-len(x), cheapestEnd(a.bounds[v], 0)
		a.y[j], p.Offset = value, p.Offset+value*in.SecondCost[j].Const
		for _, own := range a.sideWeights[j] {
			a.limits[own.bin] -= value * own.weight.Const
		}
	}
	if slices.Min(a.limits) < 0 {
		return nil
	}
	sides, fixedCost := s.stateSides(p, x, a.y), in.CostLine(x, a.y)
	bins := make([]int, len(a.limits)) // those that can take anything
	isOpen := func(j int) bool { return !a.barred[j] && in.Second[j].Upper > 0 }
	for i, own := range a.items {
		fallback, _ := a.fallbackOf(own, isOpen, func(j int) float64 { return in.SecondCost[j].At(lowest) })
		item := surge.Item{Options: []surge.Option{{Bin: surge.None}}}
		if fallback != assign.None {
			item.Options[0].Cost, item.Options[0].Sides = s.linear(in.SecondCost[fallback]), sides[fallback]
		}
		for _, j := range own.members {
			place := a.places[j]
			if place.bin == assign.None || !isOpen(j) || place.weight.At(lowest) > a.limits[place.bin] {
				continue
			}
			if bins[place.bin] == 0 {
				p.Capacities = append(p.Capacities, a.limits[place.bin])
				bins[place.bin] = len(p.Capacities)
			}
			weight, cost := s.linear(place.weight), s.linear(in.SecondCost[j])
			option := surge.Option{Bin: bins[place.bin] - 1, Weight: weight, Cost: cost, Sides: sides[j]}
			item.Options = append(item.Options, option)
		}
		if k := s.parameters[i]; k != none {
			item.Most = s.rates[k] * (in.Set.Upper[k] - lowest[k])
			for at := range item.Options { // what its surge costs whatever it picks
				item.Options[at].Cost.Slope += fixedCost.Slope[k] / s.rates[k]
			}
		}
		p.Items = append(p.Items, item)
	}
	return p
}

// stateSides gives a problem the limits of the side rows, and returns what each y adds to them.
// It takes a y that holds the side variables alone.
func (s *Surges) stateSides(p *surge.Problem, x, y []float64) [][]milp.Term {
	in, sides := s.shape.in, make([][]milp.Term, len(y))
	for _, row := range slices.Concat(s.shape.sideRows, s.shape.volumes) {
		if row == nil || slices.Contains(s.shape.bins, row) {
			continue
		}
		for _, entry := range row.Second {
			term := milp.Term{Index: len(p.SideLimits), Coef: in.Set.Box.Highest(entry.Coef)}
			sides[entry.Index] = append(sides[entry.Index], term)
		}
		p.SideLimits = append(p.SideLimits, row.Tolerance/2-in.Set.Box.Highest(row.SparseExcess(x, y)))
	}
	return sides
}

func (s *Surges) linear(a problem.Affine) surge.Linear {
	l := surge.Linear{Base: a.At(s.shape.in.Set.Lower)}
	for _, t := range a.Terms {
		l.Slope += t.Coef / s.rates[t.Index]
	}
	return l
}

// Scenario is the point at which the items use that much of the budget. It may lie outside Ξ.
func (s *Surges) Scenario(uses []float64) []float64 {
	xi := slices.Clone(s.shape.in.Set.Lower)
	for i, k := range s.parameters {
		if k != none {
			xi[k] += uses[i] / s.rates[k]
		}
	}
	return xi
}
