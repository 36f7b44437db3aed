package lns

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

// anySize is the stage without its least number of integers.
func anySize() (stage search.Stage) {
	stage = Stage
	stage.Needs = nil
	return stage
}

func TestItReachesTheOptimumFromAnyDecisionAndClaimsNoBound(t *testing.T) {
	for _, shape := range []string{"positions", "stocks", "rooms", "modules", "lanes"} {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(4) {
				s := testkit.RandomSystem(shape, 3*seed)
				l := searchtest.OpenAs(testkit.ExamineUnlisted, s.Problem, seed)
				searchtest.OfferAny(t, l)
				searchtest.Run(t, l, 200_000, 1, anySize())
				got := testkit.WorstOf(s.Problem, l.Answer().X, s.Vertices)
				testkit.Near(t, s.Name, got, testkit.WorstOf(s.Problem, nil, s.Vertices), 0.01)
				if !math.IsInf(l.Bound(), -1) {
					t.Errorf("%s has the bound %g", s.Name, l.Bound())
				}
			}
		})
	}
}

func TestItServesIntegerRecourse(t *testing.T) {
	p := testkit.Must(testkit.Must(knapsack.Generate(4, 1)).Problem())
	l := searchtest.Open(p)
	searchtest.Judge(l).Offer(t.Context(), make([]float64, 4))
	searchtest.Run(t, l, 200_000, 1, anySize())
	testkit.Near(t, p.Name, testkit.WorstCase(p, l.Answer().X), testkit.Optimum(p), 1e-6)
}

func TestEachNeighbourhoodHoldsItsDecisionAndFixesSomeOfIt(t *testing.T) {
	l, rng := searchtest.Open(testkit.RandomSystem("positions", 0).Problem), rand.New(rand.NewPCG(1, 2))
	x, g := l.In.RandomDecision(t.Context(), l.Traits.FirstBox, rng), newGraph(l.In)
	for number, k := range newKinds(g) {
		narrows := false
		for range 20 {
			around := k.choose(g, point{x: x}, nil, rng)
			bounds := around.bounds()
			for i, v := range bounds {
				if x[i] < v.Lower || x[i] > v.Upper {
					t.Fatalf("kind %d keeps variable %d from its value", number, i)
				}
			}
			narrows = narrows || around.radius > 0 || !slices.Equal(bounds, l.In.First)
		}
		if !narrows {
			t.Errorf("kind %d leaves the whole problem", number)
		}
	}
}

// Orders that are accepted are made in one of two shifts. One of them may take twice as long.
func TestTheStaticSearchFindsAGuaranteeFromNothing(t *testing.T) {
	b := problem.NewBuilder("shifts")
	var overruns []problem.Expr
	var loads [2]problem.Expr
	for i, profit := range []float64{9, 3, 8, 2, 7, 1, 6, 4} {
		accept := b.First(fmt.Sprint("accept", i), problem.Binary())
		long := b.Parameter(fmt.Sprint("long", i), problem.Binary())
		var made problem.Expr
		for shift := range loads {
			in := b.Second(fmt.Sprint("make", i, "in", shift), problem.Binary())
			made, loads[shift] = made.Plus(in), loads[shift].Plus(long.Plus(problem.Const(1)).Times(in))
		}
		b.Require(fmt.Sprint("made", i), made, problem.AtLeast, accept)
		b.Minimize(accept.Scale(-profit))
		overruns = append(overruns, long)
	}
	b.Require("overruns", problem.Sum(overruns...), problem.AtMost, problem.Const(1))
	b.Require("early", loads[0], problem.AtMost, problem.Const(3))
	b.Require("late", loads[1], problem.AtMost, problem.Const(3))
	l, stage := searchtest.Open(testkit.Must(b.Build())), Static
	stage.Needs = nil
	searchtest.Judge(l).Offer(t.Context(), make([]float64, 8))
	searchtest.Run(t, l, 1_000_000, 1, stage)
	answer := l.Answer()
	testkit.Near(t, "the guarantee, with two orders in each shift", searchtest.Cost(l, answer.Guarantee), -30, 1e-6)
	testkit.Near(t, "the worst case", testkit.WorstCase(l.In.Source, answer.X), -30, 1e-6)
}
