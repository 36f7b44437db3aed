package blocks

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/disjoint"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// handover is a part whose share is one number, as the level that one week leaves to the next.
// Its line is an equation, or has one limit.
type handover struct {
	*part
	limited [2]bool // by side
	planned float64 // its value in the first plan
	rule    affine
}

// affine is the master's variables of a function of the budgets spent: a constant, and a slope for each budget.
// Those that it lacks are 0.
type affine []int

func (a affine) at(spent []int) (e milp.Expr) {
	for i, variable := range a {
		if i == 0 {
			e.Add(variable, 1)
		} else if spent[i-1] > 0 {
			e.Add(variable, float64(spent[i-1]))
		}
	}
	return e
}

func (h *handover) set(value float64) {
	for _, side := range sides {
		if h.share[side] = side.Sign() * math.Inf(1); h.limited[side] {
			h.share[side] = value
		}
	}
}

// handovers lists those of all blocks.
func (s *Split) handovers(plan []float64) (all []*handover) {
	for line, parts := range s.parts {
		t := &s.targets[line]
		limited := [2]bool{t.isLimited(lp.Lower), t.isLimited(lp.Upper)}
		if len(parts) == 0 || limited[lp.Lower] == limited[lp.Upper] && !s.isEquation(t) {
			continue
		}
		for _, p := range parts {
			all = append(all, &handover{part: p, limited: limited, planned: activity(p.terms, plan)})
		}
	}
	return all
}

// chained orders the blocks so that a handover mostly joins neighbours. It grows paths greedily, from the handovers
// that the plan leaves most room. So a cycle is broken where the storage is empty or full, and carries nothing over.
func (s *Split) chained(handovers []*handover) (order []int) {
	var l links
	for _, h := range handovers {
		reach := s.reach(h.terms)
		room := min(h.planned-reach[lp.Lower], reach[lp.Upper]-h.planned, math.MaxFloat32)
		l.add(h.block, s.blockOf[h.line], room)
	}
	number, neighbours, paths := s.numbers(), make([][]int, len(s.blocks)), disjoint.New(len(s.blocks))
	for _, pair := range heaviestFirst(l.all) {
		a, b := number[pair.ends[0]], number[pair.ends[1]]
		if len(neighbours[a]) < 2 && len(neighbours[b]) < 2 && paths.Root(a) != paths.Root(b) {
			paths.Join(a, b)
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	listed := make([]bool, len(s.blocks))
	for b := range s.blocks {
		for isEnd := len(neighbours[b]) < 2; isEnd && !listed[b]; {
			order, listed[b] = append(order, b), true
			if next := slices.IndexFunc(neighbours[b], func(own int) bool { return !listed[own] }); next >= 0 {
				b = neighbours[b][next]
			}
		}
	}
	return order
}
