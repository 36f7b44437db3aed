package highs_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/milp"
)

// knapsacks takes some hundred nodes.
func knapsacks(seed uint64) *milp.Model {
	m, rng := &milp.Model{}, rand.New(rand.NewPCG(seed, 3))
	rows := make([]milp.Expr, 4)
	for range 17 {
		item, total := m.AddBinary(), 0.0
		for i := range rows {
			weight := float64(1 + rng.IntN(1000))
			rows[i].Add(item, weight)
			total += weight
		}
		m.Objective.Add(item, -math.Round(total/4+100*rng.Float64()))
	}
	for _, row := range rows {
		m.AddAtMost(row, 4000)
	}
	return m
}

// untilIncumbent solves with a shelf, and runs out of time at the first better solution, which it adds to a list.
func untilIncumbent(t *testing.T, shelf *work.Shelf, m *milp.Model, options milp.Options, seen *[]float64) milp.Solution {
	timed, stop := context.WithTimeout(shelf.Offered(t.Context(), t.Context()), time.Hour)
	defer stop()
	ctx, cancel := context.WithCancelCause(timed)
	defer cancel(nil)
	options.OnIncumbent = func(values []float64) {
		*seen = append(*seen, m.Objective.At(values))
		cancel(context.DeadlineExceeded)
	}
	return testkit.Must(solver.Solve(ctx, m, options))
}

func TestASolveThatRanOutOfTimeGoesOnWhereItStopped(t *testing.T) {
	var shelf work.Shelf
	defer shelf.Close()
	models, seen, last := []*milp.Model{knapsacks(1), knapsacks(2)}, [2][]float64{}, [2]milp.Solution{}
	turns := 0
	for ; last[0].Status != milp.Optimal || last[1].Status != milp.Optimal; turns++ {
		if i := turns % 2; last[i].Status != milp.Optimal {
			last[i] = untilIncumbent(t, &shelf, models[i], milp.Options{}, &seen[i])
		}
		if turns > 200 {
			t.Fatalf("the solves start again and again, with the incumbents %v", seen)
		}
	}
	for i, m := range models {
		whole := testkit.Must(solver.Solve(t.Context(), m, milp.Options{}))
		if last[i].Objective != whole.Objective || last[i].Nodes != whole.Nodes || turns < 4 {
			t.Errorf("in %d turns: %g after %d nodes; at once: %g after %d", turns, last[i].Objective, last[i].Nodes,
				whole.Objective, whole.Nodes)
		}
	}
}

func TestAResumedSolveMeetsTheLatestRequest(t *testing.T) {
	m := knapsacks(1)
	best := testkit.Must(solver.Solve(t.Context(), m, milp.Options{})).Objective
	changed := knapsacks(1)
	changed.Rows[0].Upper /= 2
	for _, c := range []struct {
		name        string
		model       *milp.Model
		first, then milp.Options
	}{
		{"a lower cutoff", m, milp.Options{Cutoff: new(0.0)}, milp.Options{Cutoff: new(best - 0.5)}},
		{"a higher cutoff", m, milp.Options{Cutoff: new(best / 2)}, milp.Options{Cutoff: new(0.0)}},
		{"a tighter gap", m, milp.Options{RelativeGap: 0.03}, milp.Options{}},
		{"another limit", changed, milp.Options{}, milp.Options{}},
	} {
		var shelf work.Shelf
		untilIncumbent(t, &shelf, m, c.first, new([]float64))
		ctx, stop := context.WithTimeout(shelf.Offered(t.Context(), t.Context()), time.Hour)
		got := testkit.Must(solver.Solve(ctx, c.model, c.then))
		want := testkit.Must(solver.Solve(t.Context(), c.model, c.then))
		if c.then.Cutoff != nil && want.Objective > *c.then.Cutoff {
			want = milp.Solution{Status: milp.Infeasible, Objective: math.Inf(1), Bound: math.Inf(1)}
		}
		if got.Status != want.Status || got.Objective != want.Objective || math.Abs(got.Bound-want.Bound) > 0.5 {
			t.Errorf("%s: got %v, %g and %g; want %v, %g and %g", c.name, got.Status, got.Objective, got.Bound,
				want.Status, want.Objective, want.Bound)
		}
		stop()
		shelf.Close()
	}
}

func TestTimeOnTheShelfDoesNotCount(t *testing.T) {
	var shelf work.Shelf
	defer shelf.Close()
	m := marketSplit()
	solveFor := func(length time.Duration) {
		ctx, stop := context.WithTimeout(shelf.Offered(t.Context(), t.Context()), length)
		defer stop()
		testkit.Must(solver.Solve(ctx, m, milp.Options{}))
		if deadline, _ := ctx.Deadline(); time.Now().Before(deadline) {
			t.Error("the solve stopped before its time")
		}
	}
	solveFor(100 * time.Millisecond)
	time.Sleep(200 * time.Millisecond)
	solveFor(100 * time.Millisecond)
}
