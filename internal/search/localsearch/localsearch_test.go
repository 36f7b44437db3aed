package localsearch

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/moves"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

func searchFrom(t *testing.T, p *problem.Problem, start []float64, units int64) {
	t.Helper()
	l := searchtest.Open(p)
	searchtest.Judge(l).Offer(t.Context(), start)
	searchtest.Run(t, l, units, 1, Stage)
	answer := l.Answer()
	testkit.Near(t, p.Name, testkit.WorstCase(p, answer.X), testkit.Optimum(p), 1e-6)
	if answer.Author.FoundBy != "local_search" || !math.IsInf(l.Bound(), -1) {
		t.Errorf("%s: the answer comes from %s, with the bound %g", p.Name, answer.Author.FoundBy, l.Bound())
	}
}

func TestItReachesTheOptimumOfSmallKnapsacks(t *testing.T) {
	for seed := range uint64(3) {
		searchFrom(t, testkit.Must(testkit.Must(knapsack.Generate(4, seed)).Problem()), make([]float64, 4), 20_000)
	}
}

// Three units must be placed, so that no flip is feasible.
func TestItSwapsGeneralIntegersWithinTheirBounds(t *testing.T) {
	b := problem.NewBuilder("placement")
	var units []problem.Expr
	for i, cost := range []float64{9, 5, 1, 3} {
		units = append(units, b.First(fmt.Sprint("units", i), problem.Integer(0, 2)))
		b.Minimize(units[i].Scale(cost))
	}
	b.Require("all", problem.Sum(units...), problem.Equal, problem.Const(3))
	b.Minimize(b.Parameter("toll", problem.Continuous(1, 2)).Times(b.Second("trip", problem.Integer(1, 2))))
	searchFrom(t, testkit.Must(b.Build()), []float64{2, 1, 0, 0}, 200_000)
}

// Either site alone costs more than none, and both together gain.
func TestItLeavesALocalOptimum(t *testing.T) {
	b := problem.NewBuilder("pair")
	east, west := b.First("east", problem.Binary()), b.First("west", problem.Binary())
	link := b.Second("link", problem.Binary())
	b.Require("from east", link, problem.AtMost, east)
	b.Require("to west", link, problem.AtMost, west)
	b.Minimize(east, west, b.Parameter("gain", problem.Continuous(-5, -4)).Times(link))
	searchFrom(t, testkit.Must(b.Build()), []float64{0, 0}, 50_000)
}

func TestExchangesReachTheBestAssignment(t *testing.T) {
	for _, shape := range []string{"lateness", "positions", "rooms"} {
		s := testkit.RandomSystem(shape, 1)
		l := searchtest.OpenAs(testkit.ExamineUnlisted, s.Problem, 1)
		searchtest.OfferAny(t, l)
		searchtest.Run(t, l, 200_000, 1, Stage)
		got := testkit.WorstOf(s.Problem, l.Answer().X, s.Vertices)
		testkit.Near(t, s.Name, got, testkit.WorstOf(s.Problem, nil, s.Vertices), 1e-6)
	}
}

func TestAnExchangeKeepsAPermutationAndTheSieveNeverOverratesIt(t *testing.T) {
	l := searchtest.Open(testkit.Sequence(12, 3, 1))
	j, m := searchtest.Judge(l), moves.NewMover(l.In, moves.NewChoices(l.In))
	m.MoveTo(l.In.RandomDecision(t.Context(), l.Traits.FirstBox, j.Rand))
	s, made := newSieve(j), 0
	for range 60 {
		own, _ := m.Draw(j.Rand)
		if len(own) == 0 {
			continue
		}
		floor, kept := s.floor(own, math.Inf(1)), m.KeepsRows(own)
		m.Apply(own, 1)
		s.apply(own, 1)
		score := j.Worst(t.Context(), m.X)
		if !kept || !l.In.Admits(m.X) || floor > score.Guarantee+1e-6 {
			t.Fatalf("%v has the floor %g, and costs %g", own, floor, score.Guarantee)
		}
		s.add(t.Context(), m.X, score.Scenario)
		testkit.Near(t, "the cut where it was made", s.floor(nil, math.Inf(1)), score.Cost, 1e-6)
		made++
	}
	if made < 40 {
		t.Errorf("only %d moves changed anything", made)
	}
}

func TestARowThatAsksForAtLeastOneLeavesFlipsPossible(t *testing.T) {
	b := problem.NewBuilder("cover")
	east, west := b.First("east", problem.Binary()), b.First("west", problem.Binary())
	b.Require("some", east.Plus(west), problem.AtLeast, problem.Const(1))
	b.Minimize(east, west.Scale(2))
	b.Minimize(b.Parameter("toll", problem.Continuous(1, 2)).Times(b.Second("trip", problem.Integer(1, 2))))
	searchFrom(t, testkit.Must(b.Build()), []float64{1, 1}, 200_000)
}

func TestSketchesLeadFromNothingToTheBestDecision(t *testing.T) {
	for seed := range testkit.Seeds(3) {
		p := testkit.Shop(8, 2, seed)
		l, exact := searchtest.Open(p), searchtest.Open(p)
		searchtest.Judge(l).Offer(t.Context(), make([]float64, 8))
		searchtest.Run(t, l, 150_000, 1, Sketches)
		for _, x := range testkit.Decisions(p) {
			searchtest.Judge(exact).Offer(t.Context(), x)
		}
		testkit.Near(t, p.Name, l.Answer().Guarantee, exact.Answer().Guarantee, 1e-6)
	}
}

func TestVettedSketchesLeadToTheBestPacking(t *testing.T) {
	for seed := range testkit.Seeds(3) {
		p := testkit.Packing(8, 3, 2, seed)
		l, exact := searchtest.OpenAs(testkit.ExamineUnlisted, p, 1), searchtest.Open(p)
		searchtest.Judge(l).Offer(t.Context(), slices.Repeat([]float64{1}, 8))
		searchtest.Run(t, l, 400_000, 1, Sketches)
		for _, x := range testkit.Decisions(p) {
			searchtest.Judge(exact).Offer(t.Context(), x)
		}
		if testkit.Near(t, p.Name, l.Answer().Guarantee, exact.Answer().Guarantee, 1e-6); l.Answer().Suspect == nil {
			t.Errorf("%s: the answer was not vetted", p.Name)
		}
	}
}
