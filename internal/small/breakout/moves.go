package breakout

import (
	"math"
)

// A move is the step of one integer, another option of a choice, or a swap: two choices each take the other's place.
// A place is known only by its rows, so an option is in another's place if the two share a row.

type step struct {
	column int
	size   float64
}

type move struct {
	steps  [4]step
	length int
	score  float64 // what it adds to the weighted excess
}

func (m move) then(column int, size float64) move {
	if column != none {
		m.steps[m.length] = step{column, size}
		m.length++
	}
	return m
}

// A step looks at up to maxColumns of a row. One picked option may leave it, or swap with up to maxPartners.
const maxColumns, maxPartners = 24, 24

// relieve considers the moves that bring a row nearer to its limits.
func (s *Search) relieve(i int) {
	terms, isHigh := s.Rows[i].Terms, s.rows[i].activity > s.rows[i].Upper
	columns, hasLeaver, at := 0, false, s.rng.IntN(len(terms))
	for range terms {
		if at++; at == len(terms) {
			at = 0
		}
		j, size := terms[at].Index, 1.0
		if s.operations += 2; terms[at].Coef > 0 == isHigh {
			size = -1
		}
		if !s.canMove(j, size) {
			continue
		}
		switch own := s.columns[j].choice; {
		case own == none:
			s.consider(move{}.then(j, size))
		case size > 0:
			s.consider(move{}.then(s.choices[own].picked, -1).then(j, 1))
		case !hasLeaver:
			hasLeaver = true
			s.leave(&s.choices[own])
			s.swap(j, i)
		}
		if columns++; columns == maxColumns {
			return
		}
	}
}

func (s *Search) canMove(j int, size float64) bool {
	c := &s.Columns[j]
	return c.Integer && s.z[j]+size >= c.Lower && s.z[j]+size <= c.Upper
}

// leave considers the other options of a choice, and marks the rows of each.
func (s *Search) leave(c *choice) {
	s.stamp++
	drop := move{}.then(c.picked, -1)
	if c.isOptional && c.picked != none {
		s.consider(drop)
	}
	for _, t := range c.options {
		if !s.canMove(t.Index, 1) {
			continue
		}
		s.consider(drop.then(t.Index, 1))
		for _, e := range s.columns[t.Index].entries {
			s.rows[e.Index].stamp, s.rows[e.Index].option = s.stamp, t.Index
		}
	}
}

// swap follows [Search.leave]. It lets the other choices that have an option in a row take that, for a picked one.
func (s *Search) swap(leaver, i int) {
	terms, drop := s.Rows[i].Terms, move{}.then(leaver, -1)
	partners, at := 0, s.rng.IntN(len(terms))
	for range terms {
		if at++; at == len(terms) {
			at = 0
		}
		j := terms[at].Index
		own := s.columns[j].choice
		if s.operations += 4; own == none || own == s.columns[leaver].choice || !s.canMove(j, 1) {
			continue
		}
		picked := s.choices[own].picked
		if option := s.optionAt(picked, s.columns[leaver].choice); option != none || s.choices[s.columns[leaver].choice].isOptional {
			s.consider(drop.then(picked, -1).then(j, 1).then(option, 1))
		}
		if partners++; partners == maxPartners {
			return
		}
	}
}

// optionAt returns the marked option in a column's place, or else the leaver's that is in no row, or none.
func (s *Search) optionAt(j, leaver int) int {
	if j == none {
		return none
	}
	for _, e := range s.columns[j].entries {
		if r := &s.rows[e.Index]; r.stamp == s.stamp {
			return r.option
		}
	}
	if len(s.columns[j].entries) == 0 {
		for _, t := range s.choices[leaver].options {
			if len(s.columns[t.Index].entries) == 0 {
				return t.Index
			}
		}
	}
	return none
}

// economise considers moves that may lower the cost: in a row that has a penalty, and of a few units.
func (s *Search) economise() {
	const maxUnits = 6
	for k, at := 0, s.rng.IntN(len(s.rows)+1); k < len(s.rows); k++ {
		if s.operations++; s.rows[(at+k)%len(s.rows)].penalty > 0 {
			s.relieve((at + k) % len(s.rows))
			break
		}
	}
	units, at := 0, s.rng.IntN(len(s.units))
	for k := 0; k < len(s.units) && units < maxUnits; k++ {
		j := s.units[(at+k)%len(s.units)]
		s.operations += 4
		if own := s.columns[j].choice; own != none {
			if s.cheapen(&s.choices[own]) {
				units++
			}
		} else if size := -math.Copysign(1, s.Columns[j].Cost); s.Columns[j].Cost != 0 && s.canMove(j, size) {
			units++
			s.consider(move{}.then(j, size))
		}
	}
}

// cheapen considers the options that cost less than the picked one, and reports whether there are any.
func (s *Search) cheapen(c *choice) (found bool) {
	drop, cost := move{}.then(c.picked, -1), 0.0
	if c.picked != none {
		cost = s.Columns[c.picked].Cost
	}
	if found = c.isOptional && cost > 0; found {
		s.consider(drop)
	}
	s.operations += len(c.options)
	for _, t := range c.options {
		if s.Columns[t.Index].Cost < cost && s.canMove(t.Index, 1) {
			found = true
			s.consider(drop.then(t.Index, 1))
		}
	}
	return found
}

// consider keeps a move if it is the best so far.
func (s *Search) consider(m move) {
	cost := s.cost
	s.touched = s.touched[:0]
	for _, own := range m.steps[:m.length] {
		cost += own.size * s.Columns[own.column].Cost
		for _, e := range s.columns[own.column].entries {
			r := &s.rows[e.Index]
			if r.change += own.size * e.Coef; !r.isTouched {
				r.isTouched, s.touched = true, append(s.touched, e.Index)
			}
		}
	}
	for _, i := range s.touched {
		r := &s.rows[i]
		penalty, excess := r.At(r.activity + r.change)
		cost += penalty - r.penalty
		m.score += r.weight * (r.harmOf(excess) - r.harm)
		r.change, r.isTouched = 0, false
	}
	s.operations += 20 + 10*len(s.touched)
	m.score += s.costRow.weight * (s.costRow.harmOf(cost-s.target) - s.costRow.harmOf(s.cost-s.target))
	if m.score < s.best.score {
		s.best = m
	}
}
