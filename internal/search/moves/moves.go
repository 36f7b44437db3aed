// Package moves draws the neighbours of a decision.
package moves

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/milp"
)

// A flip is x ± eᵢ, and a swap x + eᵢ − eⱼ. Neither keeps an assignment. So where a row takes exactly one of its
// binaries, an exchange sets one, clears those that it displaces, and sets one that fills the rows which that leaves
// empty. In a permutation, two jobs thus change places.

// Move adds each coefficient to its variable.
type Move []milp.Term

// Choices knows the first-stage rows. It is safe for concurrent use.
type Choices struct {
	Movable []int            // the x that a move may change
	shaken  []int            // the continuous ones among them
	whole   []int            // the others
	columns [][]milp.Term    // by x: its coefficients in them
	picks   [][]int          // by x: those of which it may be the one
	members map[[2]int][]int // the x that are in just one or two such rows
	picked  []int            // the x that are in any
}

const none = -1

// Shaking returns choices whose moves change the continuous x too.
func (c Choices) Shaking(in *twostage.Instance) *Choices {
	for i, v := range in.First {
		if !v.Integer && v.Lower < v.Upper {
			c.shaken = append(c.shaken, i)
		}
	}
	c.Movable = slices.Concat(c.whole, c.shaken)
	return &c
}

// NewChoices reads them. Its moves change integers alone.
func NewChoices(in *twostage.Instance) *Choices {
	c := &Choices{columns: make([][]milp.Term, len(in.First)), picks: make([][]int, len(in.First))}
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
		if c.whole = append(c.whole, i); len(c.picks[i]) == 1 || len(c.picks[i]) == 2 {
			c.picked, c.members[pairOf(c.picks[i])] = append(c.picked, i), append(c.members[pairOf(c.picks[i])], i)
		}
	}
	c.Movable = c.whole
	return c
}

func pairOf(rows []int) [2]int { return [2]int{slices.Min(rows), slices.Max(rows)} }

// Mover draws moves from a decision.
type Mover struct {
	*Choices
	in     *twostage.Instance
	X      []float64
	excess []float64 // by row
	holder []int     // by row that picks one: an x that is set
	kinds  [4]Success
	last   Move
}

const (
	flip = iota
	swap
	exchange
	shake
)

// Success is that of a kind of move.
type Success struct{ taken, tried float64 }

// Note records a move.
func (s *Success) Note(isTaken bool) {
	if s.tried++; isTaken {
		s.taken++
	}
}

// rate starts at a half.
func (s Success) rate() float64 { return (s.taken + 1) / (s.tried + 2) }

const (
	// The kinds are drawn in the ratio of their success so far, but each gets about leastShare at least.
	leastShare = 0.1
	// maxDraws ends the search for a variable that can move a given way.
	maxDraws = 50
)

// NewMover must be followed by [Mover.MoveTo].
func NewMover(in *twostage.Instance, c *Choices) Mover {
	return Mover{Choices: c, in: in, excess: make([]float64, len(in.FirstRows)), holder: make([]int, len(in.FirstRows))}
}

// MoveTo starts from a decision.
func (m *Mover) MoveTo(x []float64) {
	m.X = slices.Clone(x)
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

// Draw returns a move that is valid until the next is drawn. It may be empty.
func (m *Mover) Draw(rng *rand.Rand) (Move, *Success) {
	kind := m.drawKind(rng)
	if m.last = m.last[:0]; len(m.Movable) == 0 {
		return nil, &m.kinds[kind]
	}
	switch kind {
	case shake:
		m.addShake(rng)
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
		if i := m.whole[rng.IntN(len(m.whole))]; !m.canMove(i, -1) || m.canMove(i, 1) && rng.IntN(2) == 0 {
			m.add(i, 1)
		} else {
			m.add(i, -1)
		}
	}
	return m.last, &m.kinds[kind]
}

func (m *Mover) drawKind(rng *rand.Rand) int {
	takes := func(own, others float64) bool {
		return rng.Float64() < min(max(own/(own+others), leastShare), 1-leastShare)
	}
	flips, swaps := m.kinds[flip].rate(), m.kinds[swap].rate()
	switch {
	case len(m.shaken) > 0 && rng.IntN(len(m.Movable)) < len(m.shaken):
		return shake
	case len(m.picked) > 0 && (len(m.picked) == len(m.whole) || takes(m.kinds[exchange].rate(), flips+swaps)):
		return exchange
	case takes(flips, swaps):
		return flip
	}
	return swap
}

func (m *Mover) add(i int, step float64) {
	if i != none {
		m.last = append(m.last, milp.Term{Index: i, Coef: step})
	}
}

// addExchange sets a binary. If that is in one row alone, half of the time another row makes the opposite change.
func (m *Mover) addExchange(i int, rng *rand.Rand) {
	if m.X[i] == 1 {
		return
	}
	m.add(i, 1)
	var empty []int
	for _, r := range m.picks[i] {
		if old := m.holder[r]; !m.changes(old) && m.X[old] == 1 {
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
func (m *Mover) addReply(set, cleared int, rng *rand.Rand) {
	own := m.members[pairOf(m.picks[set])]
	to, from := slices.Index(own, cleared), slices.Index(own, set)
	for range maxDraws {
		other := m.members[pairOf(m.picks[m.picked[rng.IntN(len(m.picked))]])]
		if to >= 0 && len(other) == len(own) && m.X[other[from]] == 1 && m.X[other[to]] == 0 {
			m.add(other[to], 1)
			m.add(other[from], -1)
			return
		}
	}
}

// addShake moves a continuous x by 1% to all of its range, or of its size if it has none. Half of the time another
// moves back, as a row that shares out a total needs.
func (m *Mover) addShake(rng *rand.Rand) {
	i, other := m.shaken[rng.IntN(len(m.shaken))], m.shaken[rng.IntN(len(m.shaken))]
	v := m.in.First[i]
	width := v.Upper - v.Lower
	if math.IsInf(width, 1) {
		width = max(math.Abs(m.X[i]), 1)
	}
	step := width * rng.NormFloat64() * math.Pow(0.01, rng.Float64())
	if step = min(max(m.X[i]+step, v.Lower), v.Upper) - m.X[i]; step == 0 {
		return
	}
	if m.add(i, step); other != i && rng.IntN(2) == 0 {
		m.add(other, -step)
	}
}

func (m *Mover) changes(i int) bool {
	return slices.ContainsFunc(m.last, func(t milp.Term) bool { return t.Index == i })
}

// drawVariable returns one that can take that step, or none.
func (m *Mover) drawVariable(step float64, rng *rand.Rand) int {
	for range maxDraws {
		if i := m.whole[rng.IntN(len(m.whole))]; m.canMove(i, step) {
			return i
		}
	}
	return none
}

func (m *Mover) canMove(i int, step float64) bool {
	return m.X[i]+step >= m.in.First[i].Lower && m.X[i]+step <= m.in.First[i].Upper
}

// Roughly is how far a first-stage row may seem broken, since its excess is only kept up to date.
const Roughly = 1e-6

// KeepsRows reports whether a move changes x, within its bounds, and seems to keep the first-stage rows.
func (m *Mover) KeepsRows(own Move) bool {
	if len(own) == 0 || slices.ContainsFunc(own, func(t milp.Term) bool { return !m.canMove(t.Index, t.Coef) }) {
		return false
	}
	m.shift(own, 1)
	defer m.shift(own, -1)
	return !slices.ContainsFunc(own, func(t milp.Term) bool {
		return slices.ContainsFunc(m.columns[t.Index], func(e milp.Term) bool { return m.excess[e.Index] > Roughly })
	})
}

func (m *Mover) shift(own Move, sign float64) {
	for _, t := range own {
		for _, e := range m.columns[t.Index] {
			m.excess[e.Index] += sign * t.Coef * e.Coef
		}
	}
}

// Apply makes a move, or with the sign −1 takes it back.
func (m *Mover) Apply(own Move, sign float64) {
	m.shift(own, sign)
	for _, t := range own {
		v := m.in.First[t.Index]
		m.X[t.Index] = min(max(m.X[t.Index]+sign*t.Coef, v.Lower), v.Upper) // shakes leave rounding
		for _, r := range m.picks[t.Index] {
			if m.X[t.Index] == 1 {
				m.holder[r] = t.Index
			}
		}
	}
}
