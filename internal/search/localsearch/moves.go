package localsearch

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A flip is x ± eᵢ, and a swap x + eᵢ − eⱼ. Neither keeps an assignment. So where a row takes exactly one of its
// binaries, an exchange sets one, clears those that it displaces, and sets one that fills the rows which that leaves
// empty. In a permutation, two jobs thus change places.

// move adds each coefficient to its variable.
type move []milp.Term

// choices knows the first-stage rows. It is safe for concurrent use.
type choices struct {
	movable []int
	columns [][]milp.Term    // by x: its coefficients in them
	picks   [][]int          // by x: those of which it may be the one
	members map[[2]int][]int // the x that are in just one or two such rows
	picked  []int            // the x that are in any
}

const none = -1

func newChoices(in *twostage.Instance) *choices {
	c := &choices{columns: make([][]milp.Term, len(in.First)), picks: make([][]int, len(in.First))}
	c.members = map[[2]int][]int{}
	halves := map[string]float64{} // by their binaries: the sign of the half of an equation that was seen last
	for r, row := range in.FirstRows {
		isPick, binaries := row.Const.Const != 0, []int{}
		for _, e := range row.First {
			c.columns[e.Index] = append(c.columns[e.Index], milp.Term{Index: r, Coef: e.Coef.Const})
			isPick = isPick && twostage.IsBinary(in.First[e.Index]) && e.Coef.Const == -row.Const.Const
			binaries = append(binaries, e.Index)
		}
		if !isPick {
			continue
		}
		slices.Sort(binaries)
		key := fmt.Sprint(binaries)
		if halves[key]*row.Const.Const < 0 {
			for _, i := range binaries {
				c.picks[i] = append(c.picks[i], r)
			}
		}
		halves[key] = row.Const.Const
	}
	for i, v := range in.First {
		if !v.Integer || v.Lower == v.Upper {
			continue
		}
		if c.movable = append(c.movable, i); len(c.picks[i]) == 1 || len(c.picks[i]) == 2 {
			c.picked, c.members[pairOf(c.picks[i])] = append(c.picked, i), append(c.members[pairOf(c.picks[i])], i)
		}
	}
	return c
}

func pairOf(rows []int) [2]int { return [2]int{slices.Min(rows), slices.Max(rows)} }

// mover draws moves from a decision.
type mover struct {
	*choices
	in     *twostage.Instance
	x      []float64
	excess []float64 // by row
	holder []int     // by row that picks one: an x that is set
	kinds  [3]success
	last   move
}

const (
	flip = iota
	swap
	exchange
)

type success struct{ taken, tried float64 }

// rate starts at a half.
func (s success) rate() float64 { return (s.taken + 1) / (s.tried + 2) }

const (
	// The kinds are drawn in the ratio of their success so far, but each gets about leastShare at least.
	leastShare = 0.1
	// maxDraws ends the search for a variable that can move a given way.
	maxDraws = 50
)

func newMover(in *twostage.Instance, c *choices) mover {
	return mover{choices: c, in: in, excess: make([]float64, len(in.FirstRows)), holder: make([]int, len(in.FirstRows))}
}

func (m *mover) moveTo(x []float64) {
	m.x = slices.Clone(x)
	for r := range m.excess {
		m.excess[r] = m.in.FirstRows[r].Excess(x, nil, nil)
	}
	for i, rows := range m.picks {
		for _, r := range rows {
			if x[i] == 1 {
				m.holder[r] = i
			}
		}
	}
}

// draw returns a move that is valid until the next is drawn. It may be empty.
func (m *mover) draw(rng *rand.Rand) (move, *success) {
	kind := m.drawKind(rng)
	m.last = m.last[:0]
	switch kind {
	case exchange:
		m.addExchange(m.picked[rng.IntN(len(m.picked))], rng)
	case swap:
		up, down := m.drawVariable(1, rng), m.drawVariable(-1, rng)
		if up != down {
			m.add(up, 1)
			m.add(down, -1)
			break
		}
		kind = flip
		fallthrough
	default:
		if i := m.movable[rng.IntN(len(m.movable))]; !m.canMove(i, -1) || m.canMove(i, 1) && rng.IntN(2) == 0 {
			m.add(i, 1)
		} else {
			m.add(i, -1)
		}
	}
	return m.last, &m.kinds[kind]
}

func (m *mover) drawKind(rng *rand.Rand) int {
	takes := func(own, others float64) bool {
		return rng.Float64() < min(max(own/(own+others), leastShare), 1-leastShare)
	}
	flips, swaps := m.kinds[flip].rate(), m.kinds[swap].rate()
	switch {
	case len(m.picked) > 0 && (len(m.picked) == len(m.movable) || takes(m.kinds[exchange].rate(), flips+swaps)):
		return exchange
	case takes(flips, swaps):
		return flip
	}
	return swap
}

func (m *mover) add(i int, step float64) {
	if i != none {
		m.last = append(m.last, milp.Term{Index: i, Coef: step})
	}
}

// addExchange sets a binary. If that is in one row alone, half of the time another row makes the opposite change.
func (m *mover) addExchange(i int, rng *rand.Rand) {
	if m.x[i] == 1 {
		return
	}
	m.add(i, 1)
	var empty []int
	for _, r := range m.picks[i] {
		if old := m.holder[r]; !m.changes(old) && m.x[old] == 1 {
			m.add(old, -1)
			empty = append(empty, m.picks[old]...)
		}
	}
	empty = slices.DeleteFunc(empty, func(r int) bool { return slices.Contains(m.picks[i], r) })
	if len(empty) > 0 {
		if fillers := m.members[pairOf(empty)]; len(fillers) > 0 {
			m.add(fillers[rng.IntN(len(fillers))], 1)
		}
	} else if len(m.picks[i]) == 1 && len(m.last) == 2 && rng.IntN(2) == 0 {
		m.addReply(i, m.last[1].Index, rng)
	}
}

// addReply takes the members of all such rows to be in the same order, as the rooms of each job are.
func (m *mover) addReply(set, cleared int, rng *rand.Rand) {
	own := m.members[pairOf(m.picks[set])]
	to, from := slices.Index(own, cleared), slices.Index(own, set)
	for range maxDraws {
		other := m.members[pairOf(m.picks[m.picked[rng.IntN(len(m.picked))]])]
		if to >= 0 && len(other) == len(own) && m.x[other[from]] == 1 && m.x[other[to]] == 0 {
			m.add(other[to], 1)
			m.add(other[from], -1)
			return
		}
	}
}

func (m *mover) changes(i int) bool {
	return slices.ContainsFunc(m.last, func(t milp.Term) bool { return t.Index == i })
}

// drawVariable returns one that can take that step, or none.
func (m *mover) drawVariable(step float64, rng *rand.Rand) int {
	for range maxDraws {
		if i := m.movable[rng.IntN(len(m.movable))]; m.canMove(i, step) {
			return i
		}
	}
	return none
}

func (m *mover) canMove(i int, step float64) bool {
	return m.x[i]+step >= m.in.First[i].Lower && m.x[i]+step <= m.in.First[i].Upper
}

// roughly is how far a first-stage row may seem broken, since its excess is only kept up to date.
const roughly = 1e-6

// keepsRows reports whether a move changes x, within its bounds, and seems to keep the first-stage rows.
func (m *mover) keepsRows(own move) bool {
	if len(own) == 0 || slices.ContainsFunc(own, func(t milp.Term) bool { return !m.canMove(t.Index, t.Coef) }) {
		return false
	}
	m.shift(own, 1)
	defer m.shift(own, -1)
	return !slices.ContainsFunc(own, func(t milp.Term) bool {
		return slices.ContainsFunc(m.columns[t.Index], func(e milp.Term) bool { return m.excess[e.Index] > roughly })
	})
}

func (m *mover) shift(own move, sign float64) {
	for _, t := range own {
		for _, e := range m.columns[t.Index] {
			m.excess[e.Index] += sign * t.Coef * e.Coef
		}
	}
}

func (m *mover) apply(own move, sign float64) {
	m.shift(own, sign)
	for _, t := range own {
		m.x[t.Index] += sign * t.Coef
		for _, r := range m.picks[t.Index] {
			if m.x[t.Index] == 1 {
				m.holder[r] = t.Index
			}
		}
	}
}
