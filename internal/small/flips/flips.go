// Package flips improves the plan of a small MILP by local search, without an LP. A move is an ejection chain (Glover
// 1996): one integer takes a step, and each row that this breaks is mended by the step that breaks least. In an order
// that is an insertion, and in a packing an exchange. Routes have moves of their own. Moves are accepted as in annealing.
// A start that is no plan is first mended likewise, with a weight on each row that grows while it stays broken
// (Luteberget and Sartor 2023).
//
// Continuous variables must make their rows [reduced.Elastic], or be followers.
package flips

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// Search serves one model at a time.
type Search struct {
	*reduced.Model
	rng      *rand.Rand
	elastics []reduced.Elastic
	rows     []row
	integers []int
	starts   []int // of moves: integers, followers that have switches, and reroutes
	z, plan  []float64
	cost     float64
	broken   []int
	followers
	routing

	chain      []step
	movedAt    []int // the tick of each column's last step
	tick       int
	rise       float64 // the running mean of what a move adds to the cost, where it does
	operations int
}

type row struct {
	reduced.Elastic
	activity, penalty, excess float64
	weight                    float64
	place                     int // among the broken rows
}

// whole is the place of a row that is not broken.
const whole = -1

type step struct {
	column int
	size   float64
}

const (
	// A chain ends after maxChain steps, or with maxBroken rows. A step is chosen among maxCandidates.
	maxChain, maxBroken, maxCandidates = 48, 64, 40
	// warmth is the temperature at the start of a run, as a share of the mean rise. It falls to 0 by the end.
	warmth = 0.1
)

// Start begins at a point, of which it reads the integers and the followers. It reports false unless the model is of its kind.
func (s *Search) Start(m *reduced.Model, from []float64) bool {
	if s.rng == nil {
		s.rng = rand.New(rand.NewPCG(3, 11))
	}
	s.Model, s.z, s.integers = m, reduced.Sized(s.z, len(m.Columns)), s.integers[:0]
	s.movedAt, s.rows = reduced.Filled(s.movedAt, len(m.Columns), 0), reduced.Sized(s.rows, len(m.Rows))
	var possible bool
	if s.elastics, possible = m.SomeElastics(s.elastics, s.z); !possible {
		return false
	}
	for i := range s.rows {
		s.rows[i] = row{Elastic: s.elastics[i], weight: 1}
	}
	if !s.findFollowers() {
		return false
	}
	for j, c := range m.Columns {
		if c.Integer {
			s.integers = append(s.integers, j)
		}
	}
	s.starts = append(s.starts[:0], s.integers...)
	if s.HasFollowers() {
		s.starts = slices.DeleteFunc(s.starts, func(j int) bool { return s.isSwitch[j] && s.Columns[j].Cost == 0 })
		s.starts = slices.DeleteFunc(append(s.starts, s.columns...), func(j int) bool { return s.direction[j] != 0 && len(s.switches[j]) == 0 })
	}
	s.moveTo(from)
	if s.hasRoutes = s.HasFollowers() && s.findNetwork(); s.hasRoutes {
		s.starts = append(slices.DeleteFunc(s.starts, func(j int) bool { return s.isArc[j] }), reroutes)
		s.startRoutes()
	}
	return len(s.starts) > 0
}

// HasFollowers reports whether the model has continuous variables in several rows, which moves handle only roughly.
func (s *Search) HasFollowers() bool { return len(s.columns) > 0 }

func (s *Search) moveTo(point []float64) {
	for _, j := range s.integers {
		s.z[j] = min(max(math.Round(point[j]), s.Columns[j].Lower), s.Columns[j].Upper) + 0
	}
	for _, j := range s.columns {
		s.z[j], s.isSettled = min(max(point[j], s.Columns[j].Lower), s.Columns[j].Upper), false
	}
	s.cost, s.broken = s.Cost(s.z), s.broken[:0]
	for i := range s.rows {
		r := &s.rows[i]
		r.activity, r.place = s.Rows[i].Activity(s.z), whole
		r.penalty, r.excess = r.At(r.activity)
		s.cost += r.penalty
		s.list(i)
	}
}

// Run searches from the best plan known, or from where it stands, for that many operations. It returns how many it did.
func (s *Search) Run(ctx context.Context, p *reduced.Progress, operations int) int {
	s.operations = 0
	if p.Found() && (p.Cost < s.cost || !s.isPlan()) {
		s.moveTo(p.Plan)
	}
	for !s.isPlan() && s.operations < operations {
		s.mend()
	}
	if s.hasRoutes {
		s.price()
	}
	for next := s.rng.IntN(len(s.starts)); s.isPlan(); next++ {
		if s.cost < p.Cost-leastGain*(1+math.Abs(s.cost)) {
			s.offer(p)
		}
		if s.operations >= operations || p.Met() || (s.hasRoutes || next%256 == 0) && ctx.Err() != nil {
			break
		}
		heat := max(1-1.3*float64(s.operations)/float64(operations), 0)
		switch j, allowed := s.starts[next%len(s.starts)], warmth*s.rise*heat*s.rng.ExpFloat64(); {
		case j == reroutes:
			s.reroute(heat, min(s.operations+operations/routeBatches, operations))
		case s.Columns[j].Integer:
			s.try(j, allowed)
		default:
			s.tryShift(j, allowed)
		}
	}
	return s.operations
}

func (s *Search) isPlan() bool { return len(s.broken) == 0 && s.isSettled }

// offer works the cost out anew.
func (s *Search) offer(p *reduced.Progress) {
	s.plan = append(s.plan[:0], s.z...)
	s.Complete(s.elastics, s.plan)
	s.cost = s.Cost(s.plan)
	p.Offer(s.plan, s.cost)
	s.operations += len(s.rows) + 3*len(s.z)
}

// leastGain is above the rounding that builds up in the running cost.
const leastGain = 1e-11

// try starts a chain at a column, and keeps it if it ends at a plan that costs at most that much more.
func (s *Search) try(j int, allowed float64) {
	size := 1.0
	if !s.canMove(j, 1) || s.canMove(j, -1) && s.rng.IntN(2) == 0 {
		size = -1
	}
	// A step that breaks many rows starts a long chain, which seldom pays. So one that breaks k gets 1 try in k.
	if s.operations += 10; s.breaksMore(step{j, size}, int(1/(s.rng.Float64()+1.0/maxBroken))) {
		return
	}
	before := s.cost
	s.tick++
	s.chain = s.chain[:0]
	for next, found := (step{j, size}), true; found; next, found = s.cheapestCure(s.tick) {
		if s.take(next); len(s.broken) == 0 || len(s.broken) > maxBroken || len(s.chain) == maxChain {
			break
		}
	}
	s.judge(before, allowed)
}

func (s *Search) take(own step) {
	s.move(own)
	s.chain = append(s.chain, own)
}

// judge lets the followers settle, and takes the chain back unless it ends at a plan that costs at most that much more.
func (s *Search) judge(before, allowed float64) {
	isPlan := len(s.broken) == 0 || !s.Columns[s.chain[0].column].Integer // a shift breaks rows until it has settled
	s.keeps(isPlan && s.settle(movingSteps), before, allowed)
}

func (s *Search) keeps(isSettled bool, before, allowed float64) bool {
	isPlan := isSettled && len(s.broken) == 0
	if isPlan && s.cost > before {
		s.rise += (s.cost - before - s.rise) / 32
	}
	if !isPlan || s.cost > before+allowed {
		s.undo()
		return false
	}
	return true
}

func (s *Search) undo() {
	for _, own := range slices.Backward(s.chain) {
		s.move(step{own.column, -own.size})
	}
	s.forget()
}

func (s *Search) breaksMore(own step, rows int) bool {
	for _, e := range s.Entries[own.column] {
		r := &s.rows[e.Index]
		s.operations += 2
		if _, excess := r.At(r.activity + own.size*e.Coef); excess > 0 {
			if rows--; rows < 0 {
				return true
			}
		}
	}
	return false
}

// While rows are broken, the followers settle every settlingTicks, since some of those rows may be theirs.
const settlingTicks = 200

// mend takes a step toward a plan. A column rests for a few steps after it has moved.
func (s *Search) mend() {
	if s.tick++; !s.isSettled && (len(s.broken) == 0 || s.tick%settlingTicks == 0) {
		if s.settleAll(); !s.isSettled && len(s.broken) == 0 { // other integers may have no cycle
			j := s.integers[s.rng.IntN(len(s.integers))]
			s.move(s.anyStep(j))
		}
		return
	}
	if next, found := s.cheapestCure(s.tick - 1 - s.rng.IntN(4)); found {
		s.move(next)
		s.isSettled = !s.HasFollowers()
	}
	for _, i := range s.broken {
		s.rows[i].weight += 0.25
	}
	if s.operations += 10 + len(s.broken); len(s.broken) == 0 {
		for i := range s.rows {
			s.rows[i].weight = 1
		}
	}
}

// anyStep is a step up, if the column can take that.
func (s *Search) anyStep(j int) step {
	if s.canMove(j, 1) {
		return step{j, 1}
	}
	return step{j, -1}
}

func (s *Search) canMove(j int, size float64) bool {
	return s.z[j]+size >= s.Columns[j].Lower && s.z[j]+size <= s.Columns[j].Upper
}

// cheapestCure picks a broken row, and in it the step that leaves least broken, and of those the cheapest.
// It passes over the columns that have moved since a tick.
func (s *Search) cheapestCure(since int) (best step, found bool) {
	i := s.broken[s.rng.IntN(len(s.broken))]
	terms, isHigh := s.Rows[i].Terms, s.rows[i].activity > s.rows[i].Upper
	leastHarm, leastCost, candidates, at := math.Inf(1), 0.0, 0, s.rng.IntN(len(terms))
	for range terms {
		if at++; at == len(terms) {
			at = 0
		}
		own := step{terms[at].Index, 1}
		if s.operations++; terms[at].Coef > 0 == isHigh {
			own.size = -1
		}
		if s.movedAt[own.column] >= since || !s.canMove(own.column, own.size) || !s.Columns[own.column].Integer {
			continue
		}
		if harm, cost := s.effect(own); harm < leastHarm || harm == leastHarm && cost < leastCost {
			best, found, leastHarm, leastCost = own, true, harm, cost
		}
		if candidates++; candidates == maxCandidates {
			break
		}
	}
	return best, found
}

// effect returns what a step adds to the weight of the broken rows, and to the cost.
// A row that stays broken counts half of its weight for getting better or worse.
func (s *Search) effect(own step) (harm, cost float64) {
	cost = own.size * s.Columns[own.column].Cost
	for _, e := range s.Entries[own.column] {
		r := &s.rows[e.Index]
		penalty, excess := r.At(r.activity + own.size*e.Coef)
		switch cost += penalty - r.penalty; {
		case excess == r.excess:
		case excess == 0:
			harm -= r.weight
		case r.excess == 0:
			harm += r.weight
		default:
			harm += math.Copysign(r.weight/2, excess-r.excess)
		}
	}
	s.operations += 2 * len(s.Entries[own.column])
	return harm, cost
}

func (s *Search) move(own step) {
	s.z[own.column] += own.size
	s.movedAt[own.column] = s.tick
	cost := s.cost + own.size*s.Columns[own.column].Cost
	for _, e := range s.Entries[own.column] {
		r := &s.rows[e.Index]
		r.activity += own.size * e.Coef
		penalty, excess := r.At(r.activity)
		cost += penalty - r.penalty
		if r.penalty = penalty; excess != r.excess {
			r.excess = excess
			s.list(e.Index)
		}
	}
	if s.cost = cost; s.HasFollowers() {
		for _, e := range s.Entries[own.column] {
			s.notice(e.Index, own.size*e.Coef)
		}
		s.operations += 2 * len(s.Entries[own.column])
	}
	s.operations += 2 * len(s.Entries[own.column])
}

// list keeps a row among the broken ones just while it is.
func (s *Search) list(i int) {
	switch r := &s.rows[i]; {
	case r.excess > 0 && r.place == whole:
		r.place, s.broken = len(s.broken), append(s.broken, i)
	case r.excess == 0 && r.place != whole:
		last := s.broken[len(s.broken)-1]
		s.broken[r.place], s.rows[last].place = last, r.place
		s.broken, r.place = s.broken[:len(s.broken)-1], whole
	}
}
