package worstcase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Small sets are scanned point by point, so hiding their lists is what exercises the paths that large sets take.
func TestThePathsForLargeSetsAreSound(t *testing.T) {
	for _, kind := range testkit.Kinds {
		for seed := uint64(0); seed < 6 && kind.Set != "list"; seed++ {
			p, rng := testkit.RandomProblem(kind, seed), rand.New(rand.NewPCG(seed, 1))
			in := testkit.Prepare(p)
			in.Set.Points, in.Vertices = nil, func() [][]float64 { return nil }
			x := in.RandomDecision(t.Context(), in.FirstBox(t.Context()), rng)
			ctx, cancel := work.WithLimit(t.Context(), 3_000_000)
			score := New(in, recourse.General(in)(), seed).Score(ctx, x, Request{Depth: Prove, Tolerance: 1e-5})
			cancel()
			want := testkit.WorstCase(p, x) / math.Abs(in.Scale)
			if testkit.Near(t, p.Name+": the worst case found", score.Cost, want, 2e-4); !score.Infeasible() {
				testkit.Near(t, p.Name+": the guarantee", score.Guarantee, want, 2e-4)
			}
			if score.Floor > want+1e-6 || score.Guarantee < want-1e-6 && !score.Infeasible() {
				t.Errorf("%s: %g lies outside [%g, %g]", p.Name, want, score.Floor, score.Guarantee)
			}
		}
	}
}

// Each of 30 customers may raise its demand by 1, and any 6 may do so together. A spot purchase costs more
// with the customer's number, so the six last are worst: there are too many vertices to list.
func TestAffinePoliciesProveALargeConvexCase(t *testing.T) {
	b := problem.NewBuilder("spot market")
	var surges []problem.Expr
	for j := range 30 {
		stock, spot := b.First(fmt.Sprint("stock", j), problem.Continuous(0, 5)), b.Second(fmt.Sprint("spot", j), problem.Continuous(0, math.Inf(1)))
		surges = append(surges, b.Parameter(fmt.Sprint("surge", j), problem.Continuous(0, 1)))
		b.Minimize(stock, spot.Scale(float64(j+1)))
		b.Require(fmt.Sprint("demand", j), stock.Plus(spot), problem.AtLeast, surges[j])
	}
	b.Require("budget", problem.Sum(surges...), problem.AtMost, problem.Const(6))
	in := testkit.Prepare(testkit.Must(b.Build()))
	score := New(in, recourse.NewFactory(in)(), 0).Score(t.Context(), make([]float64, 30), Request{Depth: Prove, Tolerance: 1e-6})
	if in.Vertices() != nil {
		t.Error("the vertices were listed")
	}
	testkit.Near(t, "the worst case", score.Cost*in.Scale, 25+26+27+28+29+30, 1e-7)
	testkit.Near(t, "the guarantee", score.Guarantee*in.Scale, 25+26+27+28+29+30, 1e-6)
}
