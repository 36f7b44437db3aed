package flips

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/tour"
)

// It takes far longer to let the followers settle than to move a stop. So moves are judged by the table of arcs, and
// reach the model in batches. Those grow while the model agrees, and shrink to one move where it does not.

type routing struct {
	network
	hasRoutes    bool
	links        [][3]int // from, to and the column
	routes, next tour.Routes
	stretching   []int // the elastic rows that have a follower
	follows      []int // by stop
	batch        int
}

const (
	// reroutes stands for a batch among the starts of moves. A run has at least routeBatches, so that it can cool.
	reroutes, routeBatches = -1, 6
	// The temperature at the start of a run is routeWarmth of an arc's mean cost.
	routeWarmth = 0.1
	// A batch ends after triesPerMove for each move that it may have.
	maxBatch, triesPerMove = 512, 64
)

func (s *Search) isOn(from, to int) bool { return *s.arc(from, to) >= 0 && s.z[*s.arc(from, to)] == 1 }

// readRoutes takes them from the point. A chain that does not start at the depot is inserted, or else is a route too.
func (s *Search) readRoutes(inserts bool) {
	depot := s.Depot()
	s.follows = append(s.follows[:0], slices.Repeat([]int{depot}, depot)...)
	isSeen, isHead := make([]bool, depot), slices.Repeat([]bool{true}, depot)
	for from := range depot {
		for to := range depot {
			if s.isOn(from, to) && isHead[to] && s.follows[from] == depot {
				s.follows[from], isHead[to], isSeen[to] = to, false, from == to
			}
		}
	}
	s.operations += 2 * depot * depot
	s.routes = append(s.routes[:0], depot)
	for pass := range 3 { // the routes, other chains, and cycles
		for head := range depot {
			startsRoute := s.isOn(depot, head) || *s.arc(depot, head) == implied && !inserts
			if isSeen[head] || pass < 2 && !isHead[head] || pass == 0 && !startsRoute {
				continue
			}
			var chain []int
			for stop := head; stop != depot && !isSeen[stop]; stop = s.follows[stop] {
				chain, isSeen[stop] = append(chain, stop), true
			}
			if pass > 0 && inserts && len(s.routes) > 1 {
				s.routes = s.Insert(s.routes, chain...)
			} else {
				s.routes = append(append(s.routes, chain...), depot)
			}
		}
	}
}

// startRoutes tries to make a plan of the point's arcs.
func (s *Search) startRoutes() {
	s.batch, s.stretching = maxBatch/8, s.stretching[:0]
	for i := range s.rows {
		if s.rows[i].Stretches() && s.hasFollower(i) {
			s.stretching = append(s.stretching, i)
		}
	}
	s.price()
	for _, inserts := range []bool{true, false} {
		s.readRoutes(inserts)
		s.chain = s.chain[:0]
		for _, j := range s.columns {
			s.mark(j)
		}
		if s.enter(s.routes) && s.settle(startingSteps) && len(s.broken) == 0 {
			s.isSettled = true
			return
		}
		s.undo()
	}
}

// enter sets the arcs of some routes, and places the stops' followers in their order. It reports false if it cannot.
func (s *Search) enter(r tour.Routes) bool {
	depot := s.Depot()
	for stop := range s.follows {
		s.follows[stop] = stop
	}
	for at, stop := range r[:len(r)-1] {
		if stop != depot {
			s.follows[stop] = r[at+1]
		}
	}
	for at, j := range s.arcs {
		from, to := at/s.Places, at%s.Places
		isOn := from != depot && s.follows[from] == to
		if from == depot && to != depot {
			place := slices.Index(r, to)
			isOn = place > 0 && r[place-1] == depot
		}
		switch {
		case j == absent && isOn:
			return false
		case j >= 0 && isOn != (s.z[j] == 1):
			s.take(s.anyStep(j))
		}
	}
	if s.operations += 3 * len(s.arcs); len(s.broken) > 0 && s.isSettled && !slices.ContainsFunc(s.broken, s.hasFollower) {
		return false
	}
	for _, j := range s.stops {
		s.take(step{j, s.rest(j) - s.z[j]})
	}
	for _, stop := range r {
		if stop != depot && !s.place(s.stops[stop]) {
			return false
		}
	}
	return true
}

func (s *Search) hasFollower(i int) bool {
	for _, t := range s.Rows[i].Terms {
		if s.direction[t.Index] != 0 {
			return true
		}
	}
	return false
}

// followersCost is what they add to the cost, which the table does not show.
func (s *Search) followersCost() (cost float64) {
	for _, j := range s.columns {
		cost += s.Columns[j].Cost * (s.z[j] - s.rest(j))
	}
	for _, i := range s.stretching {
		cost += s.rows[i].penalty
	}
	return cost
}

// reroute tries a batch of moves, within some operations. The heat falls from 1 to 0 in a run.
func (s *Search) reroute(heat float64, operations int) {
	s.readRoutes(false)
	if s.batch == 1 || len(s.routes) < 3 { // a vehicle more, if the rows allow one
		s.routes = append(s.routes, s.Depot())
	}
	cost, hidden, allowed, moves := s.Table.Cost(s.routes), s.followersCost(), 0.0, 0
	first, temperature := cost, heat*routeWarmth*math.Abs(cost)/float64(len(s.routes))
	if hidden > 0 {
		s.batch, temperature = 1, max(temperature, heat*warmth*s.rise)
	}
	for try := 0; moves < s.batch && try < triesPerMove*s.batch && s.operations < operations; try++ {
		s.next = s.Move(append(s.next[:0], s.routes...), s.rng)
		s.operations += 40 + 2*len(s.next)
		allowed = temperature * s.rng.ExpFloat64()
		hope := hidden * math.Pow(s.rng.Float64(), 4)
		if own := s.Table.Cost(s.next); own <= cost+allowed+hope && !slices.Equal(s.next, s.routes) {
			s.routes, s.next, cost, moves = s.next, s.routes, own, moves+1
		}
	}
	if moves == 0 {
		return
	}
	before := s.cost
	if s.chain = s.chain[:0]; moves > 1 {
		allowed = max(cost-first, 0) + 1e-6*(1+math.Abs(before))
	}
	if s.keeps(s.enter(s.routes) && s.settle(movingSteps), before, allowed) {
		s.batch = min(2*s.batch, maxBatch)
	} else {
		s.batch = max(s.batch/4, 1)
	}
}
