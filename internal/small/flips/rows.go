package flips

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// row is the state of one row. Its continuous variables count at their cheapest bounds.
type row struct {
	activity, lower, upper float64
	penalty, excess        float64
	weight                 float64
	place                  int // among the broken rows
	tolerance              float64
	below, above           elastic
}

// whole is the place of a row that is not broken.
const whole = -1

// elastic is the variable that takes up what passes one limit, as far as it reaches.
type elastic struct {
	price, reach float64
	column       int
	perUnit      float64 // its change for each unit that it takes up
}

func newRow(r *reduced.Row) row {
	return row{lower: r.Lower, upper: r.Upper, weight: 1, tolerance: min(r.Tolerance, 1e-9)}
}

// at returns the cost of the row's elastic part at an activity, and the excess that is left.
func (r *row) at(activity float64) (penalty, excess float64) {
	if activity <= r.upper && activity >= r.lower {
		return 0, 0
	}
	return r.beyond(activity)
}

func (r *row) beyond(activity float64) (penalty, excess float64) {
	side, over := &r.above, activity-r.upper
	if over <= 0 {
		side, over = &r.below, r.lower-activity
	}
	if over <= side.reach+r.tolerance {
		return side.price * over, 0
	}
	return side.price * side.reach, over - side.reach
}

// addElastic reports false if the column has no cheapest bound, or another serves that limit.
func (s *Search) addElastic(j int) bool {
	c, e := &s.Columns[j], s.Entries[j][0]
	direction := 1.0
	if s.z[j] = c.Lower; c.Cost < 0 {
		s.z[j], direction = c.Upper, -1
	}
	side, size := &s.rows[e.Index].below, math.Abs(e.Coef)
	if direction*e.Coef < 0 {
		side = &s.rows[e.Index].above
	}
	if math.IsInf(s.z[j], 0) || side.reach > 0 {
		return false
	}
	*side = elastic{math.Abs(c.Cost) / size, size * (c.Upper - c.Lower), j, direction / size}
	return true
}

// offer gives the continuous variables their values, and the plan its cost to all digits.
func (s *Search) offer(p *reduced.Progress) {
	s.plan = append(s.plan[:0], s.z...)
	for i := range s.rows {
		r := &s.rows[i]
		if r.above.reach == 0 && r.below.reach == 0 {
			continue
		}
		activity := s.Rows[i].Activity(s.z)
		if over := min(activity-r.upper, r.above.reach); over > 0 {
			s.plan[r.above.column] += over * r.above.perUnit
		} else if under := min(r.lower-activity, r.below.reach); under > 0 {
			s.plan[r.below.column] += under * r.below.perUnit
		}
	}
	s.cost = s.Cost(s.plan)
	p.Offer(s.plan, s.cost)
	s.operations += len(s.rows) + 3*len(s.z)
}
