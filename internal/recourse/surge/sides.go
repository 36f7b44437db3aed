package surge

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

// A plan that breaks a side row is no plan, but it may be all that a cell has yet. So it is given a cost above that of
// every true plan, and a guarantee that high is none.

// ceiling is above the size of any plan's cost.
func (p *Problem) ceiling() float64 {
	total := 1 + math.Abs(p.Offset)
	for _, item := range p.Items {
		largest := 0.0
		for _, o := range item.Options {
			largest = max(largest, math.Abs(o.Cost.Base)+math.Abs(o.Cost.Slope)*item.Most)
		}
		total += largest
	}
	return total
}

// sideRows is the room that a plan leaves in each, and the tabu search's price of overloading it.
type sideRows struct {
	rooms, penalties []float64
	members          [][]int // the items of each
}

func newSideRows(p *Problem) sideRows {
	count := len(p.SideLimits)
	s := sideRows{make([]float64, count), make([]float64, count), make([][]int, count)}
	for j, item := range p.Items {
		for _, o := range item.Options {
			for _, t := range o.Sides {
				s.members[t.Index] = append(s.members[t.Index], j)
			}
		}
	}
	for r := range s.members {
		s.members[r] = slices.Compact(s.members[r])
	}
	return s
}

// load measures a plan, and reports whether it meets the rows.
func (s *sideRows) load(p *Problem, plan Plan) bool {
	if copy(s.rooms, p.SideLimits) == 0 {
		return true
	}
	for j, item := range p.Items {
		s.add(item.Options[plan[j]].Sides, 1)
	}
	return slices.Min(s.rooms) >= 0
}

// add puts some terms in, or with a factor of −1 takes them out, and returns the rise in the penalties.
func (s *sideRows) add(terms []milp.Term, factor float64) (rise float64) {
	for _, t := range terms {
		room := &s.rooms[t.Index]
		rise += s.penalties[t.Index] * (negativePart(*room) - negativePart(*room-factor*t.Coef))
		*room -= factor * t.Coef
	}
	return rise
}

// move exchanges one option's terms for another's, and returns the rise in the penalties.
func (s *sideRows) move(from, to *offer) float64 { return s.add(from.sides, -1) + s.add(to.sides, 1) }

// broken appends the rows that are overloaded.
func (s *sideRows) broken(list []int) []int {
	for r, room := range s.rooms {
		if room < 0 {
			list = append(list, r)
		}
	}
	return list
}
