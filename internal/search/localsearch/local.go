// Package localsearch improves an integer decision by small moves, judged by true worst-case values.
package localsearch

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Stage is the name under which its decisions are entered.
const Stage = "local_search"

// Search is an iterated local search: descend by flips and swaps, then kick the result and descend again.
// It serves one goroutine, and resumes where it stopped.
type Search struct {
	*ledger.Judge
	movable []int

	x        []float64
	cost     float64
	scenario []float64 // the worst for x, which refutes most of its neighbours
	followed float64   // the cost of the leader that it last started from

	home     []float64 // the local optimum that kicks start from
	homeCost float64
	moves    []move
}

// move adds 1 to one variable and takes 1 from another; either may be -1, for none.
type move struct{ up, down int32 }

// maxSwaps bounds one neighbourhood; a larger one is sampled.
const maxSwaps = 4000

// New prepares a search, or returns nil if no variable of x is an integer.
func New(j *ledger.Judge) *Search {
	s := &Search{Judge: j, followed: math.Inf(1)}
	for i, v := range j.In.First {
		if v.Integer && v.Lower < v.Upper {
			s.movable = append(s.movable, i)
		}
	}
	if len(s.movable) == 0 {
		return nil
	}
	return s
}

// Run searches until the context ends. It returns at once if there is no decision to start from.
func (s *Search) Run(ctx context.Context) {
	for ctx.Err() == nil {
		if s.Cutoff() < s.followed || s.x == nil {
			if !s.followLeader(ctx) {
				return
			}
		}
		if len(s.moves) == 0 {
			s.kick(ctx)
			continue
		}
		pick := s.Rand.IntN(len(s.moves))
		if s.moves[0].isFlip() { // they are few and cheap, so they go first
			pick = 0
		}
		m := s.moves[pick]
		s.moves[pick] = s.moves[0]
		s.moves = s.moves[1:]
		s.try(ctx, m, s.cost-twostage.Margin(s.cost, 1e-8))
	}
}

func (m move) isFlip() bool { return m.up < 0 || m.down < 0 }

func (s *Search) followLeader(ctx context.Context) bool {
	s.Refresh(ctx)
	leader := s.Leader()
	if leader == nil || !leader.Solved() {
		return false
	}
	s.followed, s.home, s.homeCost = s.Cutoff(), leader.X, leader.Cost
	if !slices.Equal(s.x, leader.X) {
		s.x = slices.Clone(leader.X)
		s.settle(leader.Score)
	}
	return true
}

func (s *Search) apply(m move, sign float64) {
	if m.up >= 0 {
		s.x[m.up] += sign
	}
	if m.down >= 0 {
		s.x[m.down] -= sign
	}
}

// try keeps a move if it leads to a cost below the cutoff.
func (s *Search) try(ctx context.Context, m move, cutoff float64) bool {
	work.Spend(ctx, 1)
	s.apply(m, 1)
	score := s.Estimate(ctx, s.x, Stage, cutoff, s.scenario)
	if !score.Solved() || score.Floor >= cutoff || score.Cost >= cutoff || ctx.Err() != nil {
		s.apply(m, -1)
		return false
	}
	s.settle(score)
	return true
}

// settle lists the moves from a new x: the flips in random order, then the swaps.
func (s *Search) settle(score worstcase.Score) {
	s.cost, s.scenario, s.moves = score.Cost, score.Scenario, s.moves[:0]
	var ups, downs []int32
	for _, i := range s.movable {
		if s.x[i] < s.In.First[i].Upper {
			ups, s.moves = append(ups, int32(i)), append(s.moves, move{int32(i), -1})
		}
		if s.x[i] > s.In.First[i].Lower {
			downs, s.moves = append(downs, int32(i)), append(s.moves, move{-1, int32(i)})
		}
	}
	s.Rand.Shuffle(len(s.moves), func(a, b int) { s.moves[a], s.moves[b] = s.moves[b], s.moves[a] })
	pairs := len(ups) * len(downs)
	for k := range min(pairs, maxSwaps) {
		if pairs > maxSwaps {
			k = s.Rand.IntN(pairs)
		}
		if m := (move{ups[k/len(downs)], downs[k%len(downs)]}); m.up != m.down {
			s.moves = append(s.moves, m)
		}
	}
}

// kick makes a few feasible moves regardless of cost, from the better of the last two local optima;
// now and then from the worse, so that the search drifts.
func (s *Search) kick(ctx context.Context) {
	if s.Refresh(ctx); s.Cutoff() > s.followed { // new scenarios have made the leader, and all else, dearer
		s.followed, s.homeCost = s.Cutoff(), math.Inf(1)
	}
	if s.cost <= s.homeCost || s.Rand.IntN(10) == 0 {
		s.home, s.homeCost = slices.Clone(s.x), s.cost
	}
	copy(s.x, s.home)
	s.settle(worstcase.Score{Cost: s.homeCost, Scenario: s.scenario})
	for kicks, tries := 2+s.Rand.IntN(3), 0; kicks > 0 && tries < 50 && ctx.Err() == nil; tries++ {
		span := len(s.moves)
		if s.Rand.IntN(2) == 0 {
			span = min(span, len(s.movable))
		}
		if s.try(ctx, s.moves[s.Rand.IntN(span)], math.Inf(1)) {
			kicks--
		}
	}
}
