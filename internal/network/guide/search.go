package guide

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// This is the loop of Dumouchelle et al. (2024) with the network alone in its main problem. Annealing solves that, in
// a millisecond or two, and a gradient ascent is the adversary.

const (
	maxScenarios, maxRounds, ascentSteps = 12, 4, 4
	// A round has movesPerVariable, and at most maxMoves. The first of all has firstRound times as many.
	movesPerVariable, maxMoves, firstRound = 20, 20_000, 4
	// The temperature falls from warmth, in steps. A scenario joins if it is rated worse by leastRise.
	warmth, leastRise = 0.1, 0.02
	// riskPrice is that of log-odds beyond their limit, in steps.
	riskPrice = 10
)

// Search serves one goroutine.
type Search struct {
	*Guide
	rng        *rand.Rand
	mover      moves.Mover
	evaluators []*circuit.Evaluator
	scenarios  []*rated // the last to refute a move first
	belief
}

// rated is a scenario, with the networks in it.
type rated struct {
	xi []float64
	*circuit.Tracker
}

// Proposal is a decision that has not been tried, and the scenario that the network rates worst for it.
type Proposal struct {
	X, Scenario  []float64
	rating, risk float64
}

// NewSearch starts one.
func (g *Guide) NewSearch(rng *rand.Rand) *Search {
	s := &Search{Guide: g, rng: rng, mover: moves.NewMover(g.outline, g.choices)}
	for _, network := range g.networks {
		s.evaluators = append(s.evaluators, circuit.NewEvaluator(network))
	}
	return s
}

// Propose goes on from its last decision. It reports false if it finds none that is new.
func (s *Search) Propose(ctx context.Context) (Proposal, bool) {
	count := min(movesPerVariable*len(s.choices.Movable), maxMoves)
	if s.mover.X == nil {
		if count *= firstRound; !s.begin(ctx) {
			return Proposal{}, false
		}
	}
	s.belief = s.draw(s.rng)
	var best []float64
	for round := range maxRounds {
		x := s.anneal(ctx, count/(1+round), warmth/float64(1+round))
		if x == nil {
			break
		}
		if best = x; !s.attack(ctx, x) {
			break
		}
	}
	if best == nil || !s.claim(best, true) {
		return Proposal{}, false
	}
	return s.proposalOf(best), true
}

// Rate takes a decision from elsewhere, once a proposal has been made. It reports false for one that has been tried.
func (s *Search) Rate(ctx context.Context, x []float64) (Proposal, bool) {
	if !s.claim(x, true) {
		return Proposal{}, false
	}
	s.attack(ctx, x)
	return s.proposalOf(x), true
}

func (s *Search) proposalOf(x []float64) Proposal {
	s.moveTo(x)
	p, most := Proposal{X: x, rating: math.Inf(-1), risk: math.Inf(-1)}, math.Inf(-1)
	for _, own := range s.scenarios {
		outputs := own.Outputs()
		if p.rating = max(p.rating, outputs[0]); len(outputs) > 1 {
			p.risk = max(p.risk, outputs[1])
		}
		if value := s.valueOf(outputs); value > most || p.Scenario == nil {
			most, p.Scenario = value, s.outline.Lift.Stated(own.xi)
		}
	}
	return p
}

// Observe takes what a proposal seems to cost in its worst scenario: +Inf if that leaves it without a plan.
func (s *Search) Observe(p Proposal, cost float64) {
	if len(s.networks) > 1 {
		s.adjustRisk(p.risk, math.IsInf(cost, 1))
	}
	s.observe(p.X, p.rating, cost)
}

// adjustRisk keeps the limit at the edge of what fails.
func (c *correction) adjustRisk(risk float64, failed bool) {
	const down, up = 1, 0.25
	c.mu.Lock()
	defer c.mu.Unlock()
	if failed {
		c.riskLimit = min(c.riskLimit, risk) - down
	} else if risk > c.riskLimit-down {
		c.riskLimit += up
	}
}

// begin reports whether it has found a decision that the first-stage rows admit.
func (s *Search) begin(ctx context.Context) bool {
	x := s.outline.MiddleDecision()
	for i, v := range s.outline.First {
		if v.Integer {
			x[i] = math.Floor(x[i] + s.rng.Float64())
		}
	}
	if !s.outline.Admits(x) {
		x = s.outline.Nearest(ctx, s.outline.NewProgram(), s.first.Box, x)
	}
	if x == nil || len(s.choices.Movable) == 0 {
		return false
	}
	s.mover.MoveTo(x)
	xi := s.ascend(ctx, 0, x, s.outline.Set.Centre)
	_, gradient := s.evaluators[0].Gradient(slices.Concat(x, xi))
	s.measure(gradient[:len(x)])
	s.add(xi)
	return true
}

func (s *Search) add(xi []float64) {
	own := &rated{xi, circuit.NewTracker(s.in(xi))}
	own.MoveTo(s.mover.X)
	s.scenarios = recent.Push(s.scenarios, own, maxScenarios)
}

func (s *Search) moveTo(x []float64) {
	s.mover.MoveTo(x)
	for _, own := range s.scenarios {
		own.MoveTo(x)
	}
}

func (s *Search) valueOf(outputs []float64) float64 {
	value := s.slope * outputs[0]
	if len(outputs) > 1 {
		value += riskPrice * max(outputs[1]-s.riskLimit, 0)
	}
	return value
}

func shift(own *rated, m moves.Move, sign float64) {
	for _, t := range m {
		own.Shift(t.Index, sign*t.Coef)
	}
}

// try makes a move in all scenarios if their worst value then stays below a cutoff, and returns that value, or +Inf.
func (s *Search) try(m moves.Move, cutoff float64) float64 {
	worst := math.Inf(-1)
	for at, own := range s.scenarios {
		shift(own, m, 1)
		if worst = max(worst, s.valueOf(own.Outputs())); !(worst < cutoff) {
			for _, done := range s.scenarios[:at+1] {
				shift(done, m, -1)
			}
			recent.MoveToFront(s.scenarios, at)
			return math.Inf(1)
		}
	}
	return worst
}

// anneal returns the best new decision that it meets, or nil.
func (s *Search) anneal(ctx context.Context, count int, temperature float64) (best []float64) {
	s.moveTo(s.mover.X)
	rating, price, least := s.try(nil, math.Inf(1)), floats.Dot(s.prices, s.mover.X), math.Inf(1)
	if s.claim(s.mover.X, false) {
		best, least = slices.Clone(s.mover.X), rating+price
	}
	for done := 0; done < count && (done%64 != 0 || ctx.Err() == nil); done++ {
		m, kind := s.mover.Draw(s.rng)
		if !s.mover.KeepsRows(m) {
			continue
		}
		ownPrice := price
		for _, t := range m {
			ownPrice += s.prices[t.Index] * t.Coef
		}
		allowed := rating + price + temperature*(1-float64(done)/float64(count))*s.rng.ExpFloat64()
		own := s.try(m, max(allowed, least)-ownPrice) // a move that is not taken may still be the best new one
		if kind.Note(own+ownPrice < allowed); math.IsInf(own, 1) {
			continue
		}
		if s.mover.Apply(m, 1); own+ownPrice < least && s.claim(s.mover.X, false) && s.outline.Admits(s.mover.X) {
			best, least = slices.Clone(s.mover.X), own+ownPrice
		}
		if own+ownPrice < allowed {
			rating, price = own, ownPrice
			continue
		}
		s.mover.Apply(m, -1)
		for _, done := range s.scenarios {
			shift(done, m, -1)
		}
	}
	work.Spend(ctx, 1+count/2)
	if best == nil {
		return nil
	}
	return s.first.Clamp(best)
}

// attack reports whether it has added a scenario that is clearly worse for x than the others.
func (s *Search) attack(ctx context.Context, x []float64) (added bool) {
	s.moveTo(x)
	for network := range s.networks {
		worst, most := s.scenarios[0].xi, math.Inf(-1)
		for _, own := range s.scenarios {
			if value := own.Outputs()[network]; value > most {
				worst, most = own.xi, value
			}
		}
		xi := s.ascend(ctx, network, x, worst)
		if network == 0 {
			xi = s.better(x, xi, s.ascend(ctx, network, x, s.outline.Set.Centre))
		}
		value := s.evaluators[network].Value(slices.Concat(x, xi))
		if network == 0 && s.slope*(value-most) > leastRise || network > 0 && value > max(most, s.riskLimit) {
			s.add(xi)
			added = true
		}
	}
	return added
}

func (s *Search) better(x, a, b []float64) []float64 {
	if s.evaluators[0].Value(slices.Concat(x, a)) >= s.evaluators[0].Value(slices.Concat(x, b)) {
		return a
	}
	return b
}

// ascend steps to the point of Ξ that a network's gradient favours, or on a convex set halfway, while that rates higher.
func (s *Search) ascend(ctx context.Context, network int, x, xi []float64) []float64 {
	e, set := s.evaluators[network], s.outline.Set
	for range ascentSteps {
		work.Spend(ctx, 1+len(s.networks[network].Units)/20)
		value, gradient := e.Gradient(slices.Concat(x, xi))
		next := set.Maximize(ctx, gradient[len(x):])
		if next != nil && set.Convex() && e.Value(slices.Concat(x, next)) <= value {
			next = uncertainty.Blend(xi, next, 0.5)
		}
		if next == nil || slices.Equal(next, xi) || !(e.Value(slices.Concat(x, next)) > value) {
			break
		}
		xi = next
	}
	return xi
}
