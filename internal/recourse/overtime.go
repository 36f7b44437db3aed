package recourse

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/recourse/assign"
	"github.com/neur2ro-go/neur2ro/internal/recourse/side"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// A side variable is a bin's overtime if neither has to do with another. Any other bin that holds some is relaxed to
// where they strain it least, and is a side row as well.

func (s *assignmentShape) findOvertimes() {
	s.overtimes = slices.Repeat([]int{assign.None}, len(s.bins))
	for bin, row := range s.bins {
		isBinary := func(e problem.Entry) bool { return s.sideWeights[e.Index] == nil }
		own := slices.DeleteFunc(slices.Clone(row.Second), isBinary)
		if len(own) == 1 && len(s.sideWeights[own[0].Index]) == 1 {
			s.overtimes[bin] = own[0].Index
		} else if len(own) > 0 {
			s.sideRows = append(s.sideRows, row)
		}
	}
}

// overtimeOf returns a bin's, and the weight of its variable. That starts at its cheapest end.
func (a *assigner) overtimeOf(bin int, bounds []milp.Variable, cost func(int) float64) (assign.Overtime, float64) {
	j := a.overtimes[bin]
	if j == assign.None {
		return assign.Overtime{}, 0
	}
	weight := a.sideWeights[j][0].weight.At(a.xi)
	amount := weight * (cheapestEnd(bounds[j], cost(j)) - cheapestEnd(bounds[j], weight))
	if amount <= 0 {
		return assign.Overtime{}, 0
	}
	return assign.Overtime{Amount: amount + a.bins[bin].Tolerance/2, Price: math.Abs(cost(j) / weight)}, weight
}

func (a *assigner) offerOvertimes(bounds []milp.Variable, cost func(int) float64) {
	for bin := range a.overtimes {
		overtime, _ := a.overtimeOf(bin, bounds, cost)
		a.solver.SetOvertime(bin, overtime)
	}
}

// takeOvertimes moves each such variable as far as the picks need. The solver has taken an integer for continuous.
func (a *assigner) takeOvertimes(p *side.Point, bounds []milp.Variable, cost func(int) float64) {
	for bin, j := range a.overtimes {
		overtime, weight := a.overtimeOf(bin, bounds, cost)
		if used := overtime.Amount - a.solver.Room(bin); weight != 0 && used > 0 {
			rest := a.y[j]
			value, split := stretched(bounds[j], rest, used, weight, a.bins[bin].Tolerance)
			a.y[j], p.Cost = value, p.Cost+cost(j)*(value-rest)-overtime.Price*used
			if split {
				p.Split = splitBefore(len(a.x)+j, value, weight)
			}
		}
	}
}

// stretched moves a side variable from some value until it has taken a load off a row, in which it has a weight.
// It reports whether it is an integer that has had to go further than that.
func stretched(v milp.Variable, from, load, weight, rowTolerance float64) (value float64, overshoots bool) {
	steps := load / math.Abs(weight)
	if v.Integer {
		whole := math.Ceil(steps - min(tolerance.Integrality, rowTolerance/2/math.Abs(weight)))
		steps, overshoots = whole, whole-steps > tolerance.Integrality
	}
	value = from - math.Copysign(1, weight)*steps
	within := min(max(value, v.Lower), v.Upper) + 0
	return within, overshoots && within == value
}

// splitBefore parts the value that such an integer has reached from those on its way there.
func splitBefore(index int, value, weight float64) *side.Split {
	if weight < 0 {
		value--
	}
	return &side.Split{Index: index, Below: value}
}
