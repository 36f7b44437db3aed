package flips

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/tour"
	"github.com/neur2ro-go/neur2ro/milp"
)

// In a route, a binary says that one stop follows another, and a big-M then pushes that stop's rank, time or load
// (Miller, Tucker and Zemlin 1960). So followers are the stops, and such rows give the arcs. The other binaries in a
// stop's two degree rows lead to the depot and from it; one that is in both leaves the stop out.

type network struct {
	tour.Table
	stops  []int // their followers; empty if the model has no routes
	stopOf []int // by column, or absent
	arcs   []int // the column of each, absent, or implied
	isArc  []bool
}

// An arc that is implied has no column: a degree row holds without it.
const absent, implied = -1, -2

const leastStops = 4

func (n *network) arc(from, to int) *int { return &n.arcs[from*n.Places+to] }

// arcOf returns the follower and the binary that make a push an arc, or absent.
func (s *Search) arcOf(p *push) (from, binary int) {
	from, binary = absent, absent
	largest := 0.0
	for _, t := range s.Rows[p.row].Terms {
		c := &s.Columns[t.Index]
		switch {
		case t.Index != p.column && s.direction[t.Index] != 0:
			from = t.Index
		case c.Integer && c.Lower == 0 && c.Upper == 1 && !s.isSwitch[t.Index] && p.sign*t.Coef > largest:
			binary, largest = t.Index, p.sign*t.Coef
		}
	}
	if from == absent || binary == absent {
		return absent, absent
	}
	return from, binary
}

// findNetwork reports whether the model has routes. Of several kinds of follower, it takes the first.
func (s *Search) findNetwork() bool {
	n := &s.network
	n.stops, n.stopOf = n.stops[:0], reduced.Filled(n.stopOf, len(s.Columns), absent)
	join := func(j int) {
		if n.stopOf[j] == absent {
			n.stopOf[j], n.stops = len(n.stops), append(n.stops, j)
		}
	}
	links := s.links[:0]
	for next, seed := 0, 0; next < len(n.stops) || next == 0 && seed < len(s.columns); {
		j := s.columns[min(seed, len(s.columns)-1)]
		if len(n.stops) > 0 {
			j, next = n.stops[next], next+1
		}
		for k := range s.byColumn[j] {
			if from, binary := s.arcOf(&s.byColumn[j][k]); from != absent {
				join(j)
				join(from)
				links = append(links, [3]int{n.stopOf[from], n.stopOf[j], binary})
			}
		}
		seed++
	}
	if s.links = links; len(n.stops) < leastStops {
		return false
	}
	n.Places = len(n.stops) + 1
	n.arcs, n.isArc = reduced.Filled(n.arcs, n.Places*n.Places, absent), reduced.Filled(n.isArc, len(s.Columns), false)
	for _, link := range links {
		if own := n.arc(link[0], link[1]); *own != link[2] && (*own != absent || n.isArc[link[2]]) {
			return false
		}
		*n.arc(link[0], link[1]), n.isArc[link[2]] = link[2], true
	}
	*n.arc(n.Depot(), n.Depot()) = implied
	for stop := range n.stops {
		if !s.findEnds(stop) {
			return false
		}
	}
	return true
}

// findEnds finds a stop's arcs to the depot, from it and to itself, and reports whether it has its degree rows.
func (s *Search) findEnds(stop int) bool {
	n := &s.network
	var out, in []int
	for other := range n.stops {
		out, in = append(out, *n.arc(stop, other)), append(in, *n.arc(other, stop))
	}
	leaves, enters := s.degreeRow(out), s.degreeRow(in)
	if leaves == nil || enters == nil {
		return false
	}
	for _, t := range leaves.Terms {
		if !n.isArc[t.Index] && slices.ContainsFunc(enters.Terms, func(e milp.Term) bool { return e.Index == t.Index }) {
			*n.arc(stop, stop), n.isArc[t.Index] = t.Index, true
		}
	}
	s.findEnd(leaves, n.arc(stop, n.Depot()))
	s.findEnd(enters, n.arc(n.Depot(), stop))
	return true
}

func (s *Search) findEnd(degree *reduced.Row, arc *int) {
	if degree.Excess(0) <= 0 {
		*arc = implied
	}
	for _, t := range degree.Terms {
		if !s.isArc[t.Index] && s.Columns[t.Index].Integer {
			*arc, s.isArc[t.Index] = t.Index, true
			return
		}
	}
}

// degreeRow returns a row that allows just one of some arcs, and has no other arc between stops; or nil.
func (s *Search) degreeRow(arcs []int) *reduced.Row {
	if arcs = slices.DeleteFunc(arcs, func(j int) bool { return j < 0 }); len(arcs) == 0 {
		return nil
	}
	for _, e := range s.Entries[arcs[0]] {
		r, held := &s.Rows[e.Index], 0
		if len(r.Terms) > len(arcs)+2 || len(r.Terms) < len(arcs) || r.Excess(e.Coef) > slack || r.Excess(2*e.Coef) <= 0 {
			continue
		}
		for _, t := range r.Terms {
			if t.Coef == e.Coef && slices.Contains(arcs, t.Index) {
				held++
			}
		}
		if held == len(arcs) && !slices.ContainsFunc(r.Terms, func(t milp.Term) bool { return s.direction[t.Index] != 0 }) {
			return r
		}
	}
	return nil
}

// price fills the table. An arc also pays for what it adds to a row that is stretched now, such as overtime.
func (s *Search) price() {
	const nudge = 1e-6
	n := &s.network
	n.Costs = reduced.Filled(n.Costs, len(n.arcs), 0)
	for at, j := range n.arcs {
		if j == absent {
			n.Costs[at] = math.Inf(1)
		}
		if j < 0 {
			continue
		}
		n.Costs[at] = s.Columns[j].Cost
		for _, e := range s.Entries[j] {
			if r := &s.rows[e.Index]; r.penalty > 0 {
				penalty, _ := r.At(r.activity + nudge)
				n.Costs[at] += e.Coef * (penalty - r.penalty) / nudge
			}
		}
	}
	n.Prepare()
	s.operations += 20 * len(n.arcs)
}
