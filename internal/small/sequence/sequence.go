// Package sequence is the decision diagram of an order, whose states are the sets of jobs that come first (Held and
// Karp 1962). No fixed order of the binaries would give so few. It serves where each row reads what precedes one job,
// as a completion time does:
//
//	f(S) = min over j in S of  f(S − j) + the cost of j and its rows, when just S − j precedes it.
package sequence

import (
	"context"
	"math"
	"math/bits"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// maxJobs keeps the states within 16 MB.
const maxJobs = 21

// Solver serves one model at a time.
type Solver struct {
	*reduced.Model
	jobs    int
	before  [maxJobs][maxJobs]literal
	arcs    []arc // by literal
	rowsOf  [maxJobs][]int
	rests   [][2]literal
	through literal // whose cycles those are, plus 1

	elastics []reduced.Elastic
	z        []float64
	prices   [maxJobs]price
	tables   []float64
	costs    []float64 // f
}

// price is the cost of a job, by the set that precedes it.
type price struct {
	pairs sum
	rows  []pricedRow
}

type pricedRow struct {
	reduced.Elastic
	activity sum
}

// sum adds up a weight over a set of jobs, from a table for each half of them.
type sum struct{ low, high []float64 }

// Start reports whether a model is such an order.
func (s *Solver) Start(m *reduced.Model) bool {
	if s.Model, s.through = m, 0; !s.detect() || !s.sortRows() {
		return false
	}
	var possible bool
	s.z = reduced.Filled(s.z, len(m.Columns), 0)
	s.elastics, possible = m.Elastics(s.elastics, s.z)
	return possible
}

// Operations is about what [Solver.Run] takes.
func (s *Solver) Operations() int { return 3*s.jobs<<s.jobs + 20*len(s.Rows) }

// Run solves the model, unless the context ends first.
func (s *Solver) Run(ctx context.Context, p *reduced.Progress) {
	s.tabulate()
	s.costs = reduced.Sized(s.costs, 1<<s.jobs)
	s.costs[0] = s.Cost(s.z)
	for set := uint32(1); set < 1<<s.jobs; set++ {
		if s.costs[set], _ = s.bestLast(set); set%(1<<14) == 0 && ctx.Err() != nil {
			return
		}
	}
	all := uint32(1)<<s.jobs - 1
	if !math.IsInf(s.costs[all], 1) {
		s.offer(p, all)
	}
	p.Raise(s.costs[all])
}

func (s *Solver) bestLast(set uint32) (least float64, last int) {
	least, half := math.Inf(1), s.jobs/2
	for rest := set; rest != 0; rest &= rest - 1 {
		j := bits.TrailingZeros32(rest)
		own, earlier := &s.prices[j], set&^(1<<j)
		low, high := earlier&(1<<half-1), earlier>>half
		cost := s.costs[earlier] + own.pairs.low[low] + own.pairs.high[high]
		for k := 0; k < len(own.rows) && cost < least; k++ {
			row := &own.rows[k]
			penalty, excess := row.At(row.activity.low[low] + row.activity.high[high])
			if cost += penalty; excess > 0 {
				cost = math.Inf(1)
			}
		}
		if cost < least {
			least, last = cost, j
		}
	}
	return least, last
}

// tabulate charges the cost of each pair to the job that its binary puts last when it is 1.
func (s *Solver) tabulate() {
	s.tables = s.tables[:0]
	for j := range s.jobs {
		var weights [maxJobs]float64
		for i := range s.jobs {
			if l := s.before[i][j]; i != j {
				weights[i] = l.value() * s.Columns[l.column()].Cost
			}
		}
		own := &s.prices[j]
		own.pairs, own.rows = s.newSum(0, &weights), own.rows[:0]
		for _, i := range s.rowsOf[j] {
			own.rows = append(own.rows, pricedRow{s.elastics[i], s.activityOf(&s.Rows[i], j)})
			own.rows[len(own.rows)-1].Lenient(s.Rows[i].Tolerance)
		}
	}
}

func (s *Solver) activityOf(row *reduced.Row, owner int) sum {
	var weights [maxJobs]float64
	first := row.Activity(s.z)
	for _, t := range row.Terms {
		switch a := s.arcs[2*t.Index+1]; {
		case !s.Columns[t.Index].Integer:
		case a.to == owner:
			weights[a.from] = t.Coef
		default:
			first, weights[a.to] = first+t.Coef, -t.Coef
		}
	}
	return s.newSum(first, &weights)
}

func (s *Solver) newSum(constant float64, weights *[maxJobs]float64) sum {
	table := func(constant float64, weights []float64) []float64 {
		first := len(s.tables)
		s.tables = append(s.tables, constant)
		for _, weight := range weights {
			for _, without := range s.tables[first:] {
				s.tables = append(s.tables, without+weight)
			}
		}
		return s.tables[first:]
	}
	return sum{table(constant, weights[:s.jobs/2]), table(0, weights[s.jobs/2:s.jobs])}
}

func (s *Solver) offer(p *reduced.Progress, set uint32) {
	plan := append([]float64(nil), s.z...)
	for set != 0 {
		_, last := s.bestLast(set)
		set &^= 1 << last
		for rest := set; rest != 0; rest &= rest - 1 {
			l := s.before[bits.TrailingZeros32(rest)][last]
			plan[l.column()] = l.value()
		}
	}
	s.Complete(s.elastics, plan)
	p.Offer(plan, s.Cost(plan))
}
