package recourse

import (
	"math"
	"slices"
	"sync"

	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/small/diagram"
	"github.com/neur2ro-go/neur2ro/internal/small/flips"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// statement states a scenario as a small MILP: over y for a given x, or jointly over x and then y.
type statement struct {
	in        *twostage.Instance
	joint     bool
	variables []milp.Variable
	costs     []problem.Affine
	rows      []statedRow
	size      int
	coupled   int // the continuous variables that are in several rows
	// positions gives each variable's place in a diagram, or nil.
	positions func() []int
}

type statedRow struct {
	*twostage.Row
	opposite  *twostage.Row // the other half of an equation, or nil
	terms     []milp.Term   // if the row is certain
	tolerance float64
}

// request is one such MILP.
type request struct {
	xi      []float64
	x       []float64       // unless it is joint
	within  uncertainty.Box // of x, if it is
	charges []float64       // added to the costs of the first variables
	room    float64
	pinned  []float64 // if set, a plan whose integers y keeps
}

func (r *request) key() string {
	all := slices.Concat(r.xi, r.x, r.within.Lower, r.within.Upper, r.charges, r.pinned)
	return twostage.Key(append(all, r.room))
}

func newStatement(in *twostage.Instance, joint bool) *statement {
	s := &statement{in: in, joint: joint, variables: in.Second, costs: in.SecondCost, size: in.CopySize()}
	if joint {
		s.variables, s.costs = slices.Concat(in.First, in.Second), slices.Concat(in.FirstCost, in.SecondCost)
		s.addRows(in.FirstRows)
	}
	s.addRows(in.Rows)
	counts := make([]int, len(s.variables))
	for _, row := range s.rows {
		for _, t := range row.terms {
			if counts[t.Index]++; counts[t.Index] == 2 && !s.variables[t.Index].Integer {
				s.coupled++
			}
		}
	}
	s.positions = sync.OnceValue(s.findPositions)
	return s
}

func (s *statement) addRows(rows []twostage.Row) {
	for i := 0; i < len(rows); i++ {
		own := statedRow{Row: &rows[i], tolerance: rows[i].Tolerance}
		if i+1 < len(rows) && own.IsOpposite(&rows[i+1]) {
			i++
			own.opposite, own.tolerance = &rows[i], max(own.tolerance, rows[i].Tolerance)
		}
		s.eachTerm(own.Row, s.in.Set.Centre, func(j int, coef float64) {
			if own.terms = append(own.terms, milp.Term{Index: j, Coef: coef}); !s.variables[j].Integer {
				own.tolerance = max(own.tolerance, reduced.Doubt)
			}
		})
		s.rows = append(s.rows, own)
	}
}

func (s *statement) eachTerm(row *twostage.Row, xi []float64, visit func(int, float64)) {
	first := len(s.variables) - len(s.in.Second)
	for i := 0; s.joint && i < len(row.First); i++ {
		visit(row.First[i].Index, row.First[i].Coef.At(xi))
	}
	for i := range row.Second {
		visit(first+row.Second[i].Index, row.Second[i].Coef.At(xi))
	}
}

func (s *statement) offset(r *request) float64 {
	if s.joint {
		return s.in.Offset.At(r.xi)
	}
	return s.in.FirstCostAt(r.x, r.xi)
}

func (s *statement) cost(r *request, j int) float64 {
	if j < len(r.charges) {
		return s.costs[j].At(r.xi) + r.charges[j]
	}
	return s.costs[j].At(r.xi)
}

func (s *statement) costOf(r *request, z []float64) float64 {
	cost := s.offset(r)
	for j, value := range z {
		if value != 0 {
			cost += value * s.cost(r, j)
		}
	}
	return cost
}

func (s *statement) state(m *reduced.Model, r *request) {
	m.Reset()
	m.Offset = s.offset(r)
	for j, v := range s.variables {
		if s.joint && j < len(s.in.First) {
			v.Lower, v.Upper = r.within.Lower[j], r.within.Upper[j]
		} else if r.pinned != nil && v.Integer {
			v.Lower, v.Upper = r.pinned[j], r.pinned[j]
		}
		m.AddColumn(v, s.cost(r, j))
	}
	for i := range s.rows {
		row := &s.rows[i]
		if row.Uncertain {
			s.eachTerm(row.Row, r.xi, m.AddTerm)
		} else {
			m.AddTerms(row.terms)
		}
		upper, lower := s.limit(row.Row, r), math.Inf(-1)
		if row.opposite != nil {
			lower = -s.limit(row.opposite, r)
		}
		if own := m.EndRow(lower, upper, row.tolerance+s.carried(row.Row, r)); r.room > 0 && row.Uncertain {
			makeRoom(m, own, r.room)
		}
	}
}

func (s *statement) limit(row *twostage.Row, r *request) float64 {
	if s.joint || len(row.First) == 0 {
		return -row.Const.At(r.xi)
	}
	return row.Limit(r.x, r.xi)
}

// carried is the error that a continuous x brings into a row, and that a plan is allowed.
func (s *statement) carried(row *twostage.Row, r *request) (sum float64) {
	for i := 0; !s.joint && i < len(row.First); i++ {
		if e := &row.First[i]; !s.in.First[e.Index].Integer {
			sum += 2 * tolerance.Activity * math.Abs(e.Coef.At(r.xi)*r.x[e.Index])
		}
	}
	return sum
}

// makeRoom tightens a row, but not past what y can relieve.
func makeRoom(m *reduced.Model, row *reduced.Row, room float64) {
	least, most := 0.0, 0.0
	for _, t := range row.Terms {
		low, high := m.Columns[t.Index].Ends(t.Coef)
		least, most = least+low, most+high
	}
	row.Upper = min(row.Upper, max(row.Upper-room, least))
	row.Lower = max(row.Lower, min(row.Lower+room, most))
}

// An order takes time that grows with the square of the coefficients, and of the coupled variables.
const maxOrdered, maxOrderedCoupled = 6000, 300

// typical is the model at the centre of Ξ, as far as its pattern goes.
func (s *statement) typical() *reduced.Model {
	m := &reduced.Model{}
	for j, v := range s.variables {
		m.AddColumn(v, s.costs[j].At(s.in.Set.Centre))
	}
	for _, row := range s.rows {
		lower := math.Inf(-1)
		upper := -row.Const.At(s.in.Set.Centre)
		if row.opposite != nil {
			lower = upper
		}
		if len(row.terms) > 1 {
			m.AddTerms(row.terms)
			m.EndRow(lower, upper, row.tolerance)
		}
	}
	m.Index()
	return m
}

func (s *statement) suitsFlips() bool {
	return new(flips.Search).Start(s.typical(), make([]float64, len(s.variables)))
}

func (s *statement) findPositions() []int {
	m := s.typical()
	if m.Size() > maxOrdered || s.coupled > maxOrderedCoupled {
		return nil
	}
	order := diagram.Order(m)
	if order == nil {
		return nil
	}
	positions := make([]int, len(order))
	for position, j := range order {
		positions[j] = position
	}
	return positions
}
