package recourse_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestSmallSecondStagesNeedNoSolver(t *testing.T) {
	counter := &testkit.Liar{When: testkit.Always, Lie: func(ctx context.Context, m *milp.Model, o milp.Options) (milp.Solution, error) {
		return testkit.HiGHS().Solve(ctx, m, o)
	}}
	for _, p := range []*problem.Problem{testkit.Shop(6, 2, 1), testkit.Clock(8, 1), testkit.RandomInteger("units", 1)} {
		in, rng := testkit.Must(twostage.New(t.Context(), p, counter)), rand.New(rand.NewPCG(1, 1))
		own, box, before := recourse.NewFactory(in)(), in.FirstBox(t.Context()), counter.Told.Load()
		solver := recourse.General(testkit.Prepare(p))()
		for range 4 {
			xi, x := in.Set.Sample(rng), box.Upper
			got, want := own.Solve(t.Context(), x, xi, recourse.Within(0)), solver.Solve(t.Context(), x, xi, recourse.Within(0))
			testkit.Near(t, p.Name+": the cost", got.Cost, want.Cost, 1e-6)
			testkit.Near(t, p.Name+": the bound", got.Bound, want.Cost, 1e-6)
			got, want = own.Price(t.Context(), xi, x, box, recourse.Within(0)), solver.Price(t.Context(), xi, x, box, recourse.Within(0))
			testkit.Near(t, p.Name+": the price", got.Cost, want.Cost, 1e-6)
		}
		if solves := counter.Told.Load() - before; solves > 0 {
			t.Errorf("%s took %d solves", p.Name, solves)
		}
	}
}

// Items in six knapsacks take the tree longer than one turn, and each turn goes to a new oracle.
func TestASearchThatIsCutShortGoesOn(t *testing.T) {
	b, rng := problem.NewBuilder("knapsacks"), rand.New(rand.NewPCG(1, 2))
	loads := make([]problem.Expr, 6)
	for j := range 34 {
		item, total := b.Second(fmt.Sprint("item", j), problem.Binary()), 0.0
		for i := range loads {
			weight := 1 + 9*rng.Float64()
			loads[i], total = loads[i].Plus(item.Scale(weight)), total+weight
		}
		b.Minimize(item.Scale(-total - 12*rng.Float64()))
	}
	lost := b.Parameter("lost", problem.Continuous(0, 1))
	for i, load := range loads {
		b.Require(fmt.Sprint("knapsack", i), load, problem.AtMost, problem.Const(60).Minus(lost))
	}
	in := testkit.Prepare(testkit.Must(b.Build()))
	want, oracles := recourse.General(in)().Solve(t.Context(), nil, []float64{1}, recourse.Within(0)), recourse.NewFactory(in)
	for turn := range 200 {
		ctx, cancel := work.WithLimit(t.Context(), 800)
		got := oracles().Solve(ctx, nil, []float64{1}, recourse.Within(1e-7))
		if cancel(); got.Cost-got.Bound <= 1e-6 {
			if testkit.Near(t, "the cost", got.Cost, want.Cost, 1e-6); turn < 2 || got.OnSolver {
				t.Errorf("it ended in turn %d, with %+v", turn, got)
			}
			return
		}
	}
	t.Error("it never ended")
}

// BenchmarkShop solves the same second stages by the oracle and by HiGHS, in turns.
func BenchmarkShop(b *testing.B) {
	for jobs := 8; jobs <= 10; jobs++ {
		b.Run(fmt.Sprint(jobs, "_jobs"), func(b *testing.B) {
			var times [2]time.Duration
			solves := 0.0
			for seed := uint64(0); b.Loop(); seed++ {
				in, rng := testkit.Prepare(testkit.Shop(jobs, 2, seed)), rand.New(rand.NewPCG(seed, 1))
				x, xi := in.FirstBox(b.Context()).Upper, in.Set.SampleExtreme(b.Context(), rng)
				var costs [2]float64
				for i, oracles := range []recourse.Factory{recourse.NewFactory(in), recourse.SolverOnly(in)} {
					began := time.Now()
					costs[i] = oracles().Solve(b.Context(), x, xi, recourse.Within(1e-7)).Cost
					times[i] += time.Since(began)
				}
				testkit.Near(b, "the cost", costs[0], costs[1], 1e-5)
				solves++
			}
			b.ReportMetric(1e3*times[0].Seconds()/solves, "ms/own")
			b.ReportMetric(1e3*times[1].Seconds()/solves, "ms/HiGHS")
		})
	}
}
