package blocks

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Any shares give a valid bound. Good ones come from plans: each part gets what its plans take, and the room that then
// remains in the line is divided evenly.

// taken is what some plans take of a line.
type taken struct {
	parts []*part  // their shares hold the plans' values
	home  lp.Range // the values of the home's terms
	left  lp.Range // what the home's plans, and any other parts, leave for these
}

// shareAround sets all shares from the plan of one scenario.
func (s *Split) shareAround(xi, plan []float64) {
	for line, parts := range s.parts {
		if len(parts) == 0 {
			continue
		}
		for _, p := range parts {
			value := activity(p.terms, plan)
			p.share = lp.Range{value, value}
		}
		ends, value := s.targets[line].inScenario(xi), activity(s.homeTerms(line), plan)
		s.widen(line, taken{parts, lp.Range{value, value}, lp.Range{ends[lp.Lower] - value, ends[lp.Upper] - value}})
	}
}

// widen divides the room of a line. None gets more than it can use.
func (s *Split) widen(line int, t taken) {
	type claim struct {
		share *lp.Range
		want  float64
	}
	room := left(t.left, t.parts)
	for _, side := range sides {
		sign := side.Sign()
		claims := []claim{{&t.home, sign * (s.reach(s.homeTerms(line))[side] - t.home[side])}}
		if s.targets[line].moving != nil {
			claims[0].want = math.Inf(1)
		}
		for _, p := range t.parts {
			claims = append(claims, claim{&p.share, sign * (s.reach(p.terms)[side] - p.share[side])})
			if !s.targets[line].isLimited(side) {
				p.share[side] = sign * math.Inf(1)
			}
		}
		slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(a.want, b.want) })
		for i, rest := 0, sign*room[side]; i < len(claims) && rest > leastRoom && !math.IsInf(rest, 1); i++ {
			given := max(min(claims[i].want, rest/float64(len(claims)-i)), 0)
			claims[i].share[side] += sign * given
			rest -= given
		}
	}
	for _, p := range t.parts { // or an equation's limits would cross at home
		if width := p.share[lp.Upper] - p.share[lp.Lower]; width < leastRoom {
			p.share = lp.Range{p.share[lp.Lower] + width/2, p.share[lp.Lower] + width/2}
		}
	}
}

// leastRoom is more than a solver's error.
const leastRoom = 1e-7

// sharing is the LP that chooses the shares between some blocks. It has a copy of each block for each option that it
// watches, and minimises the sum of their worst costs, with the set's rows at their prices.
type sharing struct {
	*Split
	model  milp.Model
	shares map[*part][2]int // the variables of a part whose home is among the blocks
	copies []blockCopy
}

type blockCopy struct {
	*block
	point []milp.Term
	place map[int]int
}

// tieWeight is that of each copy's own cost, so that an option which is not the worst still gets a good plan.
const tieWeight = 0.02

// reshare reports whether the LP had a solution.
func (s *Split) reshare(ctx context.Context, blocks []*block) bool {
	h := &sharing{Split: s, shares: map[*part][2]int{}}
	among := map[*block]bool{}
	for _, b := range blocks {
		among[b] = true
	}
	for _, b := range blocks {
		for _, p := range b.parts {
			if among[s.blockOf[p.line]] {
				free := milp.Variable{Lower: math.Inf(-1), Upper: math.Inf(1)}
				h.shares[p] = [2]int{h.model.AddVariable(free), h.model.AddVariable(free)}
			}
		}
	}
	for _, b := range blocks {
		worst := h.model.AddContinuous(math.Inf(-1), math.Inf(1))
		h.model.Objective.Add(worst, 1)
		for _, i := range b.watched {
			cost := h.addCopy(b, b.options[i].point)
			h.model.Objective.AddScaled(cost, tieWeight)
			h.model.AddAtMost(cost.Plus(milp.Var(worst), -1), s.charge(&b.options[i]))
		}
	}
	solution := s.in.Guess(ctx, &h.model, milp.Options{Precise: true})
	if solution.Status != milp.Optimal {
		return false
	}
	h.adopt(solution.Values)
	for _, b := range blocks {
		b.solved = 0
	}
	return true
}

// charge is the price of what an option uses, less what it adds to the cost of the first stage.
func (s *Split) charge(o *option) (sum float64) {
	for _, t := range o.own {
		sum += t.Coef * (activity(s.effects[t.Index].uses, s.prices) - s.effects[t.Index].cost)
	}
	return sum
}

// movable splits the parts of a line into those that the LP chooses, and the others.
func (h *sharing) movable(line int) (chosen, others []*part) {
	for _, p := range h.parts[line] {
		if _, moves := h.shares[p]; moves {
			chosen = append(chosen, p)
		} else {
			others = append(others, p)
		}
	}
	return chosen, others
}

func (h *sharing) addCopy(b *block, point []milp.Term) (cost milp.Expr) {
	place := make(map[int]int, len(b.columns))
	h.copies = append(h.copies, blockCopy{b, point, place})
	h.atPoint(point, func(u []float64) {
		for _, j := range b.columns {
			ends, _ := h.targets[j].at(u).Met(0)
			place[j] = h.model.AddContinuous(ends[lp.Lower], ends[lp.Upper])
			cost.Add(place[j], h.targets[j].cost)
		}
		for _, line := range b.lines {
			chosen, others := h.movable(line)
			h.require(placed(h.homeTerms(line), place), left(h.targets[line].at(u), others), chosen, 1)
		}
	})
	for _, p := range b.parts {
		if _, moves := h.shares[p]; moves {
			h.require(placed(p.terms, place), lp.Range{}, []*part{p}, -1)
		} else {
			h.require(placed(p.terms, place), p.share, nil, 0)
		}
	}
	return cost
}

// require keeps some terms, plus a multiple of the shares of some parts, within a range.
func (h *sharing) require(terms []milp.Term, ends lp.Range, parts []*part, factor float64) {
	if ends, _ = ends.Met(0); parts == nil {
		h.model.Rows = append(h.model.Rows, milp.Row{Terms: terms, Lower: ends[lp.Lower], Upper: ends[lp.Upper]})
		return
	}
	for _, side := range sides {
		if math.IsInf(ends[side], 0) || !h.targets[parts[0].line].isLimited(side) {
			continue
		}
		e := milp.Expr{Terms: slices.Clone(terms)}
		for _, p := range parts {
			e.Add(h.shares[p][side], factor)
		}
		h.model.AddAtMost(milp.Expr{}.Plus(e, side.Sign()), side.Sign()*ends[side])
	}
}

// adopt sets the shares from the copies' plans.
func (h *sharing) adopt(values []float64) {
	empty := lp.Range{math.Inf(1), math.Inf(-1)}
	hull := func(r lp.Range, value float64) lp.Range {
		return lp.Range{min(r[lp.Lower], value), max(r[lp.Upper], value)}
	}
	for p := range h.shares {
		p.share = empty
	}
	lines := map[int]taken{}
	for _, c := range h.copies {
		for _, p := range c.parts {
			if _, moves := h.shares[p]; moves {
				p.share = hull(p.share, activity(placed(p.terms, c.place), values))
			}
		}
		h.atPoint(c.point, func(u []float64) {
			for _, line := range c.lines {
				chosen, others := h.movable(line)
				if chosen == nil {
					continue
				}
				t, known := lines[line]
				if !known {
					t = taken{chosen, empty, lp.Range{math.Inf(-1), math.Inf(1)}}
				}
				ends, value := left(h.targets[line].at(u), others), activity(placed(h.homeTerms(line), c.place), values)
				t.left[lp.Lower] = max(t.left[lp.Lower], ends[lp.Lower]-value)
				t.left[lp.Upper] = min(t.left[lp.Upper], ends[lp.Upper]-value)
				t.home = hull(t.home, value)
				lines[line] = t
			}
		})
	}
	for line, t := range lines {
		h.widen(line, t)
	}
}
