package flips

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// A continuous variable in several rows, such as a job's end or a city's rank, is a follower. It rests at its cheapest
// bound, and goes as far as the rows push it. If no row has two to push, the integers leave a least solution (Cottle
// and Veinott 1972), which is found as longest paths are. In a schedule, each job then starts as early as it can.
//
// A switch is a binary in such rows alone, as "i before j" is with its two big-Ms. One flip of it mostly makes a cycle.
// So the move is to shift a follower, and to set its switches to the side that is broken less. That inserts a job.

// push is a limit of a row that a follower must keep: sign·activity ≤ limit.
type push struct {
	row, column       int
	sign, limit, size float64 // size is that of the follower's coefficient
}

type followers struct {
	columns   []int
	direction []float64 // by column: away from its rest, or 0 if it is no follower
	byColumn  [][]push
	byRow     [][]push
	switches  [][]int // by follower
	isSwitch  []bool

	pending   []int
	isPending []bool
	isSettled bool
}

// slack is what a push may lack, and has if it is tight.
const slack = 1e-10

// findFollowers takes their limits out of the rows, and reports false unless the model is of that kind.
func (s *Search) findFollowers() bool {
	f, n := &s.followers, len(s.Columns)
	f.columns, f.pending = f.columns[:0], f.pending[:0]
	for j, c := range s.Columns {
		if !c.Integer && len(s.Entries[j]) != 1 {
			f.columns = append(f.columns, j)
		}
	}
	if f.isSettled = len(f.columns) == 0; f.isSettled {
		return true
	}
	f.direction, f.isPending, f.isSwitch = reduced.Filled(f.direction, n, 0), reduced.Filled(f.isPending, n, false), reduced.Filled(f.isSwitch, n, false)
	f.byColumn, f.switches, f.byRow = emptied(f.byColumn, n), emptied(f.switches, n), emptied(f.byRow, len(s.rows))
	for _, j := range f.columns {
		c := s.Columns[j]
		if f.direction[j] = 1; c.Cost < 0 || c.Cost == 0 && math.IsInf(c.Lower, -1) {
			f.direction[j] = -1
		}
		if math.IsInf(s.rest(j), 0) {
			return false
		}
	}
	for i := range s.rows {
		if r := &s.rows[i]; !r.Stretches() && (!s.findPush(i, 1, &r.Upper) || !s.findPush(i, -1, &r.Lower)) {
			return false
		}
	}
	s.findSwitches()
	return true
}

func emptied[T any](lists [][]T, count int) [][]T {
	lists = reduced.Sized(lists, count)
	for i := range lists {
		lists[i] = lists[i][:0]
	}
	return lists
}

func (s *Search) rest(j int) float64 {
	if s.direction[j] > 0 {
		return s.Columns[j].Lower
	}
	return s.Columns[j].Upper
}

func (s *Search) findPush(i int, sign float64, limit *float64) (single bool) {
	if math.IsInf(*limit, 0) {
		return true
	}
	p := push{row: i, sign: sign, limit: sign * *limit}
	for _, t := range s.Rows[i].Terms {
		if sign*t.Coef*s.direction[t.Index] >= 0 {
			continue
		}
		if p.size > 0 {
			return false
		}
		p.column, p.size = t.Index, math.Abs(t.Coef)
	}
	if p.size > 0 {
		*limit = math.Inf(int(sign))
		s.byRow[i], s.byColumn[p.column] = append(s.byRow[i], p), append(s.byColumn[p.column], p)
	}
	return true
}

func (s *Search) findSwitches() {
	for j, c := range s.Columns {
		s.isSwitch[j] = c.Integer && c.Upper-c.Lower == 1 && len(s.Entries[j]) > 0
		for _, e := range s.Entries[j] {
			s.isSwitch[j] = s.isSwitch[j] && len(s.byRow[e.Index]) > 0
		}
		for _, e := range s.Entries[j] {
			if !s.isSwitch[j] {
				break
			}
			for _, t := range s.Rows[e.Index].Terms {
				if own := s.switches[t.Index]; s.direction[t.Index] != 0 && (len(own) == 0 || own[len(own)-1] != j) {
					s.switches[t.Index] = append(own, j)
				}
			}
		}
	}
}

func (s *Search) over(p *push) float64 { return p.sign*s.rows[p.row].activity - p.limit }

// notice takes a row whose activity has changed by that much, and marks each follower that it may now move.
func (s *Search) notice(i int, change float64) {
	for k := range s.byRow[i] {
		p := &s.byRow[i][k]
		if over := s.over(p); over > slack || over < -slack && over-p.sign*change >= -slack {
			s.mark(p.column)
		}
	}
}

func (f *followers) mark(j int) {
	if !f.isPending[j] {
		f.isPending[j], f.pending = true, append(f.pending, j)
	}
}

func (f *followers) forget() {
	for _, j := range f.pending {
		f.isPending[j] = false
	}
	f.pending = f.pending[:0]
}

// settle moves the marked followers, the nearest to its rest first, and adds the steps to the chain. It reports false
// if one would leave its bounds, or after so many steps for each that there must be a cycle.
func (s *Search) settle(stepsEach int) bool {
	for steps := stepsEach * len(s.columns); len(s.pending) > 0; steps-- {
		first := 0
		for at, j := range s.pending {
			if other := s.pending[first]; s.direction[j]*s.z[j] < s.direction[other]*s.z[other] {
				first = at
			}
		}
		j := s.pending[first]
		if s.operations += len(s.pending); steps == 0 || !s.place(j) {
			return false
		}
		s.isPending[j], s.pending = false, slices.Delete(s.pending, first, first+1)
	}
	return true
}

// place moves a follower as far as its rows push it, and reports false if that is past its bounds.
func (s *Search) place(j int) bool {
	rise := s.direction[j] * (s.rest(j) - s.z[j])
	for k := range s.byColumn[j] {
		if own := s.over(&s.byColumn[j][k]); own > rise*s.byColumn[j][k].size {
			rise = own / s.byColumn[j][k].size
		}
	}
	s.operations += 10 + 2*len(s.byColumn[j])
	own, c := step{j, s.direction[j] * rise}, &s.Columns[j]
	if s.z[j]+own.size > c.Upper+slack || s.z[j]+own.size < c.Lower-slack {
		return false
	}
	if math.Abs(rise) > slack/4 {
		s.take(own)
	}
	return true
}

// A move may take movingSteps for each follower, and a start startingSteps.
const movingSteps, startingSteps = 3, 30

// settleAll follows a start, whose followers hold only an order. If its switches make a cycle, they are set by that.
func (s *Search) settleAll() {
	for attempt := 0; attempt < 2 && !s.isSettled; attempt++ {
		s.chain = s.chain[:0]
		for _, j := range s.columns {
			if s.mark(j); attempt > 0 {
				s.shift(j, s.z[j]+1e-6*s.rng.NormFloat64())
			}
		}
		if s.isSettled = s.settle(startingSteps); !s.isSettled {
			s.undo()
		}
	}
}

// shift puts a follower somewhere, and sets its switches.
func (s *Search) shift(j int, to float64) {
	s.take(step{j, min(max(to, s.Columns[j].Lower), s.Columns[j].Upper) - s.z[j]})
	s.mark(j)
	for _, binary := range s.switches[j] {
		own, gain := s.anyStep(binary), 0.0
		for _, e := range s.Entries[binary] {
			for k := range s.byRow[e.Index] {
				p := &s.byRow[e.Index][k]
				gain += (max(s.over(p), 0) - max(s.over(p)+p.sign*own.size*e.Coef, 0)) / p.size
			}
		}
		if s.operations += 6 * len(s.Entries[binary]); gain > slack {
			s.take(own)
		}
	}
}

// farShare of the shifts go to where any other follower is. The others go a part of that way.
const farShare, shortestShift = 0.3, 0.05

// tryShift keeps a shift if it ends at a plan that costs at most that much more.
func (s *Search) tryShift(j int, allowed float64) {
	way := s.z[s.columns[s.rng.IntN(len(s.columns))]] - s.z[j]
	if s.rng.Float64() > farShare {
		way *= math.Pow(shortestShift, s.rng.Float64())
	}
	before := s.cost
	s.chain = s.chain[:0]
	if s.shift(j, s.z[j]+way*(1+0.1*s.rng.NormFloat64())); len(s.chain) == 1 {
		s.undo()
		return
	}
	s.judge(before, allowed)
}
