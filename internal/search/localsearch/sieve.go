package localsearch

import (
	"context"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Each decision that is tried leaves a Benders cut. A move changes that by a few terms, so the latest cuts refute most
// moves for next to nothing. In a schedule, only those on a critical path get through.

// sieve holds those cuts. A nil one does nothing.
type sieve struct {
	solver *lp.Solver
	cuts   []*cut // the latest to refute a move first
}

type cut struct {
	slope           []float64
	constant, value float64 // at the decision
	feasibility     bool
}

// It keeps maxCuts, or as many as have maxTerms.
const maxCuts, maxTerms = 200, 2_000_000

// hasSieve reports whether moves are so many, and second stages so quick, that it pays.
func hasSieve(t *traits.Traits) bool { return t.NeighbourhoodsLead() && t.First.AllInteger() }

func newSieve(j *ledger.Judge) *sieve {
	if !hasSieve(j.Traits) {
		return nil
	}
	return &sieve{solver: j.Oracle.Linear()}
}

// add takes the cut of the decision in a scenario, which may be nil.
func (s *sieve) add(ctx context.Context, x, xi []float64) {
	if s == nil || xi == nil {
		return
	}
	most, fresh := min(maxCuts, max(maxTerms/len(x), 2)), &cut{}
	if len(s.cuts) == most {
		fresh, s.cuts = s.cuts[most-1], s.cuts[:most-1]
	} else {
		fresh.slope = make([]float64, len(x))
	}
	s.solver.Decide(x)
	status := s.solver.Solve(ctx, xi, checked.Hint).Status
	constant, known := s.solver.DenseCut(fresh.slope)
	if known && (status == milp.Optimal || status == milp.Infeasible) {
		fresh.constant, fresh.feasibility = constant, status == milp.Infeasible
		fresh.moveTo(x)
		s.cuts = recent.Push(s.cuts, fresh, most)
	}
}

func (c *cut) moveTo(x []float64) {
	c.value = c.constant
	for i, value := range x {
		c.value += c.slope[i] * value
	}
}

func (c *cut) after(m moves.Move, sign float64) float64 {
	value := c.value
	for _, t := range m {
		value += sign * t.Coef * c.slope[t.Index]
	}
	return value
}

func (s *sieve) moveTo(x []float64) {
	if s != nil {
		for _, c := range s.cuts {
			c.moveTo(x)
		}
	}
}

func (s *sieve) apply(m moves.Move, sign float64) {
	if s != nil {
		for _, c := range s.cuts {
			c.value = c.after(m, sign)
		}
	}
}

// floor is the least that a move can cost, as far as that is below a cutoff.
func (s *sieve) floor(m moves.Move, cutoff float64) float64 {
	floor := math.Inf(-1)
	for at, c := range s.cuts {
		value := c.after(m, 1)
		if c.feasibility && value > moves.Roughly || !c.feasibility && value >= cutoff {
			recent.MoveToFront(s.cuts, at)
			return math.Inf(1)
		}
		if !c.feasibility {
			floor = max(floor, value)
		}
	}
	return floor
}
