package paths

import (
	"encoding/binary"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// A vertex has as many multipliers at 0 as there are lines. A node counts how many of those it still owes. Only the
// open rays can make up for that, so a node that owes more leads to no vertex.

// A layer has maxWidth nodes at most, and a diagram maxArcs. maxTrials bounds the work on those that are refused.
const maxWidth, maxArcs, maxTrials = 4000, 300_000, 40_000_000

// layers is a diagram under construction.
type layers struct {
	*dual
	*bill
	draft  Graph // holds the weights
	arcs   []arc
	nodes  int32
	place  place
	trials int

	states []state // of the last layer
	next   []state
	index  map[string]int32 // of the next
	key    []byte

	unmet   []int // by link: the elements still to come
	slotOf  []int // by link: its place in a state, or none
	idle    []int // slots
	slots   int
	opened  []int // by ray: its open columns
	openers int   // rays with any
}

// state is a node. Its slots hold the reduced cost of each open column, and the slope of each open coordinate.
type state struct {
	node  int32
	owes  int
	slots []number
}

func newLayers(d *dual, b *bill, linksOf [][]int, part int32) *layers {
	links := len(d.costs) + len(b.shared)
	l := &layers{dual: d, bill: b, nodes: 1, place: place{part: part}, states: []state{{}}, index: map[string]int32{}}
	l.unmet, l.slotOf, l.opened = make([]int, links), slices.Repeat([]int{none}, links), make([]int, len(d.rays))
	for _, own := range linksOf {
		for _, link := range own {
			l.unmet[link]++
		}
	}
	return l
}

// add adds the layers of an element, and of the links that it closes. It reports whether the diagram still fits.
func (l *layers) add(target int, links []int) bool {
	var columns, coordinates []int
	for _, link := range links {
		if l.slotOf[link] == none {
			l.open(link)
		}
		if l.unmet[link]--; l.unmet[link] == 0 && link < len(l.costs) {
			columns = append(columns, link)
			l.count(link, -1)
		} else if l.unmet[link] == 0 {
			coordinates = append(coordinates, link)
		}
	}
	var fits bool
	switch {
	case l.termsOf(target) != nil:
		fits = l.addLine(target, columns)
	case target < len(l.costs):
		fits = l.addPayment(l.limits[target], func(*state) number { return exactly(l.costs[target]) })
	default:
		fits = l.addPayment(l.limits[target], func(*state) number { return exactly(1) })
	}
	for _, link := range slices.Concat(columns, coordinates) {
		slot := l.slotOf[link]
		take := func(s *state) (held number) {
			held, s.slots[slot] = s.slots[slot], number{}
			return held
		}
		if k := link - len(l.costs); k >= 0 {
			fits = fits && l.addCoordinate(k, take)
		} else if !l.isFree(link) {
			fits = fits && l.addPayment(l.limits[link], take)
		}
		l.idle = append(l.idle, slot)
	}
	return fits
}

func (l *layers) open(link int) {
	if len(l.idle) == 0 {
		l.idle, l.slots = append(l.idle, l.slots), l.slots+1
		for i := range l.states {
			l.states[i].slots = append(l.states[i].slots, number{})
		}
	}
	l.slotOf[link], l.idle = l.idle[len(l.idle)-1], l.idle[:len(l.idle)-1]
	if link < len(l.costs) {
		l.count(link, 1)
		for _, s := range l.states {
			s.slots[l.slotOf[link]] = exactly(l.costs[link])
		}
	}
}

// count notes that a column opens or closes.
func (l *layers) count(column, change int) {
	if r := l.rayOf[column]; r != none {
		l.openers -= min(l.opened[r], 1)
		l.opened[r] += change
		l.openers += min(l.opened[r], 1)
	}
}

// addLine chooses its π, so that the columns which it closes have a limit to pay.
func (l *layers) addLine(target int, closing []int) bool {
	prices, terms := l.pricesOf(l.limits[target], l.isShared), l.termsOf(target)
	free := slices.DeleteFunc(slices.Clone(closing), func(j int) bool { return !l.isFree(j) })
	trial := state{slots: make([]number, l.slots)}
	for _, s := range l.states {
		for _, pi := range l.values[target-len(l.costs)] {
			trial.node, trial.owes = s.node, s.owes+1
			if pi.value == 0 && l.bends[target] || l.elastic && max(pi.value, -pi.value) >= 1-cancelled*pi.size {
				trial.owes--
			}
			copy(trial.slots, s.slots)
			for _, t := range terms {
				slot := &trial.slots[l.slotOf[t.Index]]
				*slot = slot.plus(pi, -t.Coef)
			}
			if l.trials += l.slots; l.closes(&trial, closing) {
				for _, j := range free {
					trial.slots[l.slotOf[j]] = number{}
				}
				l.pay(trial, prices, pi)
			}
		}
		if !l.fits() {
			return false
		}
	}
	return l.endLayer()
}

// closes reports whether a state can still be a vertex once some columns have their final reduced costs.
func (l *layers) closes(s *state, columns []int) bool {
	for _, j := range columns {
		switch reduced := l.slotOf[j]; {
		case s.slots[reduced].value == 0 && l.bends[j]:
			s.owes = max(s.owes-1, 0)
		case s.slots[reduced].value != 0 && !l.bounded[j][sideOf(s.slots[reduced])]:
			return false
		}
	}
	return s.owes <= l.openers
}

func sideOf(multiplier number) lp.Side {
	if multiplier.value > 0 {
		return lp.Lower
	}
	return lp.Upper
}

// price is a limit: a weight, and the terms that are paid later.
type price struct {
	weight int32
	later  lp.Bilinear
}

type prices struct {
	bySide  [2][]price
	nothing int32
}

// pricesOf starts a layer.
func (l *layers) pricesOf(limits [2][]lp.Bilinear, isLater func(lp.Term) bool) (p prices) {
	l.place.ends = [2]int32{l.place.ends[0] + 1, l.place.ends[0] + 1}
	p.nothing = l.draft.addWeight(nil, l.place)
	for side, own := range limits {
		for _, limit := range own {
			var now, later lp.Bilinear
			for _, t := range limit {
				if isLater(t) {
					later = append(later, t)
				} else {
					now = append(now, t)
				}
			}
			p.bySide[side] = append(p.bySide[side], price{l.draft.addWeight(now, l.place), later})
		}
	}
	return p
}

// addPayment adds the layer of a target whose multiplier each state knows.
func (l *layers) addPayment(limits [2][]lp.Bilinear, multiplier func(*state) number) bool {
	return l.addKnown(l.pricesOf(limits, l.isShared), multiplier)
}

// addCoordinate pays the slope that a shared one has gathered.
func (l *layers) addCoordinate(k int, slope func(*state) number) bool {
	own := []lp.Bilinear{{{First: lp.None, Parameter: k, Coef: 1}}}
	return l.addKnown(l.pricesOf([2][]lp.Bilinear{own, own}, func(lp.Term) bool { return false }), slope)
}

func (l *layers) addKnown(p prices, multiplier func(*state) number) bool {
	for _, s := range l.states {
		own := multiplier(&s)
		l.pay(s, p, own)
	}
	return l.endLayer()
}

// pay adds an arc for each limit that a multiplier may pay. The longest path takes the tightest.
func (l *layers) pay(s state, p prices, multiplier number) {
	if multiplier.value == 0 {
		l.arcs = append(l.arcs, arc{s.node, l.nodeFor(s), p.nothing, 0})
		return
	}
	for _, own := range p.bySide[sideOf(multiplier)] {
		after := s
		if own.later != nil {
			after.slots = slices.Clone(s.slots)
		}
		for _, t := range own.later {
			slot := &after.slots[l.slotOf[len(l.costs)+t.Parameter]]
			*slot = slot.plus(multiplier, t.Coef)
		}
		l.arcs = append(l.arcs, arc{s.node, l.nodeFor(after), own.weight, multiplier.value})
	}
}

// nodeFor finds or adds that of the next layer.
func (l *layers) nodeFor(s state) int32 {
	l.key = binary.AppendUvarint(l.key[:0], uint64(s.owes))
	for _, n := range s.slots {
		l.key = binary.LittleEndian.AppendUint64(l.key, n.key())
	}
	l.trials += len(s.slots)
	node, known := l.index[string(l.key)]
	if !known {
		node, l.nodes = l.nodes, l.nodes+1
		l.index[string(l.key)], l.next = node, append(l.next, state{node, s.owes, slices.Clone(s.slots)})
	}
	return node
}

func (l *layers) fits() bool {
	return len(l.next) <= maxWidth && len(l.arcs) <= maxArcs && l.trials <= maxTrials
}

func (l *layers) endLayer() bool {
	fits := l.fits()
	l.states, l.next = l.next, nil
	clear(l.index)
	return fits
}
