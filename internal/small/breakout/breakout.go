// Package breakout seeks a plan of a small MILP that costs at most some target. The target is one more row, and any row
// may break on the way. A step lowers the weighted excess of all rows as far as it can, and where none does, the broken
// rows gain weight (Morris 1993). So it has a slope to follow where the cost has none, as when all bins are full.
//
// It needs choices: rows that pick one binary, such as an item's bin or a job's start. Those always hold.
// Continuous variables must make their rows [reduced.Elastic].
package breakout

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Search serves one model at a time.
type Search struct {
	*reduced.Model
	rng      *rand.Rand
	elastics []reduced.Elastic
	rows     []row
	columns  []column
	entries  []milp.Term
	choices  []choice
	units    []int // a column of each choice, and each other integer

	z, plan               []float64
	cost, target          float64
	stride                float64
	costRow               row
	broken                []int
	touched               []int
	stalls, waited, stamp int
	operations            int
	best                  move
}

type row struct {
	reduced.Elastic
	activity, penalty, harm float64
	weight, scale           float64 // an excess counts as weight·(fixedHarm + scale·excess)
	change                  float64 // by the move in hand
	place                   int     // among the broken rows
	stamp, option           int     // the option, in this row, of the choice with that stamp
	isChoice, isTouched     bool
}

type column struct {
	entries []milp.Term // without that of its choice
	choice  int
}

type choice struct {
	options    []milp.Term
	picked     int
	isOptional bool
}

// none is no column, no choice or no place.
const none = -1

const (
	// A broken row counts fixedHarm, besides its excess in mean coefficients. That of the cost counts costShare as much.
	fixedHarm, costShare = 0.2, 0.25
	// Weights lose half of their gain after each halfLife steps that found no move.
	halfLife = 32
	// A run begins with firstStride, and never has less than leastStride. A cost within reach is near.
	// All three are in units of excess.
	firstStride, leastStride, reach = 0.5, 1e-3, 2
)

// Start begins at a point, of which it reads the integers. It reports false unless the model is of its kind.
func (s *Search) Start(m *reduced.Model, from []float64) bool {
	if s.rng == nil {
		s.rng = rand.New(rand.NewPCG(5, 13))
	}
	s.Model, s.z = m, reduced.Sized(s.z, len(m.Columns))
	var possible bool
	if s.elastics, possible = m.Elastics(s.elastics, s.z); !possible {
		return false
	}
	s.rows, s.columns = reduced.Sized(s.rows, len(m.Rows)), reduced.Filled(s.columns, len(m.Columns), column{choice: none})
	for i := range s.rows {
		s.rows[i] = row{Elastic: s.elastics[i], weight: 1, scale: 1 / meanSize(m.Rows[i].Terms)}
	}
	if !s.findChoices() {
		return false
	}
	s.index()
	s.moveTo(from)
	return true
}

func meanSize(terms []milp.Term) float64 {
	sum := 0.0
	for _, t := range terms {
		sum += math.Abs(t.Coef) / float64(len(terms))
	}
	return cmp.Or(sum, 1)
}

// findChoices takes equations first, and reports whether the choices hold half of the columns.
func (s *Search) findChoices() bool {
	s.choices = s.choices[:0]
	held := 0
	for _, isOptional := range []bool{false, true} {
		for i := range s.Rows {
			if picks, mayPass := s.picksOne(&s.Rows[i]); picks && mayPass == isOptional {
				for _, t := range s.Rows[i].Terms {
					s.columns[t.Index].choice = len(s.choices)
				}
				s.choices = append(s.choices, choice{s.Rows[i].Terms, none, isOptional})
				s.rows[i].isChoice, held = true, held+len(s.Rows[i].Terms)
			}
		}
	}
	return held > 0 && 2*held >= len(s.Columns)
}

// picksOne reports whether a row holds with any one of its binaries and no two, none of which is in a choice yet; and
// whether it holds with none.
func (s *Search) picksOne(r *reduced.Row) (picks, mayPass bool) {
	isOther := func(t milp.Term) bool {
		c := &s.Columns[t.Index]
		return t.Coef != r.Terms[0].Coef || !c.Integer || c.Lower != 0 || c.Upper != 1 || s.columns[t.Index].choice != none
	}
	if len(r.Terms) < 2 || slices.ContainsFunc(r.Terms, isOther) {
		return false, false
	}
	const fine = 1e-9
	size := r.Terms[0].Coef
	return r.Excess(size) <= fine && r.Excess(2*size) > fine, r.Excess(0) <= fine
}

func (s *Search) index() {
	s.entries, s.units = slices.Grow(s.entries[:0], s.Size()), s.units[:0]
	sum, count := 0.0, 1.0
	for j, c := range s.Columns {
		own, first := &s.columns[j], len(s.entries)
		for _, e := range s.Entries[j] {
			if !s.rows[e.Index].isChoice {
				s.entries = append(s.entries, e)
			}
		}
		if own.entries = s.entries[first:]; c.Integer && (own.choice == none || s.choices[own.choice].options[0].Index == j) {
			s.units = append(s.units, j)
		}
		if size := math.Abs(c.Cost); size > 0 && c.Integer {
			sum, count = sum+size, count+1
		} else if size > 0 {
			e := s.Entries[j][0]
			sum, count = sum+size/math.Abs(e.Coef)/s.rows[e.Index].scale, count+1
		}
	}
	s.costRow = row{weight: 1, scale: costShare * count / cmp.Or(sum, 1)}
}

// moveTo gives a choice that the point leaves open its least harmful option.
func (s *Search) moveTo(point []float64) {
	for j, c := range s.Columns {
		if !c.Integer {
			continue
		}
		s.z[j] = min(max(math.Round(point[j]), c.Lower), c.Upper) + 0
		if own := s.columns[j].choice; own != none && s.z[j] == 1 {
			if s.choices[own].picked != none {
				s.z[j] = 0
			} else {
				s.choices[own].picked = j
			}
		}
	}
	s.cost, s.target, s.broken = s.Cost(s.z), math.Inf(1), s.broken[:0]
	for i := range s.rows {
		r := &s.rows[i]
		if r.place = none; !r.isChoice {
			s.add(i, s.Rows[i].Activity(s.z))
		}
	}
	s.target = s.cost
	for k := range s.choices {
		if c := &s.choices[k]; c.picked == none && !c.isOptional {
			s.best = move{score: math.Inf(1)}
			for _, t := range c.options {
				s.consider(move{steps: [4]step{{t.Index, 1}}, length: 1})
			}
			s.take(s.best)
		}
	}
}

// Run searches for that many operations, and returns how many it did. It aims for a cost that is enough, if that is near.
// For the last quarter, or without one, it aims a stride below the best plan: twice the last gain, and less while that fails.
func (s *Search) Run(ctx context.Context, p *reduced.Progress, operations int) int {
	s.operations, s.stride = 0, firstStride/s.costRow.scale
	for tick := 1; ; tick++ {
		if len(s.broken) == 0 && s.cost < p.Cost-leastGain*(1+math.Abs(s.cost)) {
			if s.waited = 0; p.Found() {
				s.stride = max(s.stride, 2*(p.Cost-s.cost))
			}
			s.offer(p)
		}
		if s.operations >= operations || p.Met() || tick%64 == 0 && ctx.Err() != nil {
			return s.operations
		}
		if s.waited++; s.waited%len(s.units) == 0 {
			s.stride /= 2
		}
		s.target = p.Cost - max(s.stride, p.Step/2, 2*leastGain*(1+math.Abs(s.cost)), leastStride/s.costRow.scale)
		isNear := p.Enough > min(p.Cost, s.cost)-reach/s.costRow.scale
		if isNear && 4*s.operations < 3*operations {
			s.target = p.Enough
		}
		s.advance()
	}
}

// leastGain is above the rounding that builds up in the running cost.
const leastGain = 1e-9

// offer works the cost out anew.
func (s *Search) offer(p *reduced.Progress) {
	s.plan = append(s.plan[:0], s.z...)
	s.Complete(s.elastics, s.plan)
	s.cost = s.Cost(s.plan)
	p.Offer(s.plan, s.cost)
	s.operations += len(s.rows) + 3*len(s.z)
}

// advance takes the best move for one broken row, or for the cost.
func (s *Search) advance() {
	s.best = move{score: math.Inf(1)}
	s.operations += 20
	count, isCostly := len(s.broken), s.cost > s.target
	if isCostly || count == 0 {
		count++
	}
	if at := s.rng.IntN(count); at < len(s.broken) {
		s.relieve(s.broken[at])
	} else {
		s.economise()
	}
	if s.best.score < 0 {
		s.take(s.best)
		return
	}
	for _, i := range s.broken {
		s.rows[i].weight++
	}
	if s.operations += len(s.broken); isCostly {
		s.costRow.weight++
	}
	if s.stalls++; s.stalls%halfLife == 0 {
		for i := range s.rows {
			s.rows[i].weight = (1 + s.rows[i].weight) / 2
		}
		s.costRow.weight = (1 + s.costRow.weight) / 2
		s.operations += len(s.rows)
	}
}

func (r *row) harmOf(excess float64) float64 {
	if excess <= 0 {
		return 0
	}
	return fixedHarm + r.scale*excess
}

func (s *Search) take(m move) {
	for _, own := range m.steps[:m.length] {
		c := &s.columns[own.column]
		s.z[own.column] += own.size
		s.cost += own.size * s.Columns[own.column].Cost
		for _, e := range c.entries {
			s.add(e.Index, own.size*e.Coef)
		}
		if s.operations += 10 + 4*len(c.entries); c.choice == none {
			continue
		}
		if s.choices[c.choice].picked = none; own.size > 0 { // a move drops before it picks
			s.choices[c.choice].picked = own.column
		}
	}
}

// add changes a row's activity, and keeps it among the broken ones just while it is.
func (s *Search) add(i int, change float64) {
	r := &s.rows[i]
	r.activity += change
	penalty, excess := r.At(r.activity)
	s.cost += penalty - r.penalty
	switch r.penalty, r.harm = penalty, r.harmOf(excess); {
	case excess > 0 && r.place == none:
		r.place, s.broken = len(s.broken), append(s.broken, i)
	case excess == 0 && r.place != none:
		last := s.broken[len(s.broken)-1]
		s.broken[r.place], s.rows[last].place = last, r.place
		s.broken, r.place = s.broken[:len(s.broken)-1], none
	}
}
