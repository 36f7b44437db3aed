package uncertainty_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// wholeSet has weighted budgets. In every third, some parameters make room.
func wholeSet(seed uint64, rng *rand.Rand) *problem.Problem {
	b, uses := problem.NewBuilder("set"), make([]problem.Expr, 1+rng.IntN(3))
	y := b.Second("y", problem.Binary())
	for k := range 5 {
		xi := b.Parameter(fmt.Sprint("xi", k), problem.Integer(float64(-rng.IntN(2)), float64(1+rng.IntN(2))))
		b.Minimize(y.Times(xi))
		for i := range uses {
			uses[i] = uses[i].Plus(xi.Scale(0.5 * float64(rng.IntN(4)-int(seed%3/2))))
		}
	}
	for i, use := range uses {
		b.Require(fmt.Sprint("budget", i), use.Plus(problem.Const(0)), problem.AtMost, problem.Const(float64(rng.IntN(4))))
	}
	p, _ := b.Build()
	return p
}

func TestAWalkVisitsEveryPointOnce(t *testing.T) {
	walked := 0
	for seed := range testkit.Sized[uint64](60, 600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := wholeSet(seed, rng)
		if p == nil { // a budget without a parameter
			continue
		}
		frame := uncertainty.NewFrame(testkit.Prepare(p).Set, slices.Repeat([]bool{true}, 5))
		order, seen := rng.Perm(len(frame.Lower)), map[string]int{}
		var before []int
		for w, more := frame.NewWalk(order), true; more; more = w.Next() {
			if !slices.Equal(w.Steps[:w.Kept], before[:w.Kept]) {
				t.Fatalf("seed %d: %v does not keep %d steps of %v", seed, w.Steps, w.Kept, before)
			}
			seen[fmt.Sprint(frame.Point(frame.After(w.Steps)))]++
			before = slices.Clone(w.Steps)
		}
		points := testkit.Scenarios(p, 0)
		for _, xi := range points {
			if seen[fmt.Sprint(xi)] != 1 {
				t.Fatalf("seed %d: %v is visited %d times", seed, xi, seen[fmt.Sprint(xi)])
			}
		}
		if walked++; slices.Contains(frame.Relieves, true) {
			continue
		}
		if nearest := frame.Nearest(order, []int{0, 1, 2, 3}); len(seen) != len(points) || !frame.Contains(frame.After(nearest)) {
			t.Errorf("seed %d: it visits %d points of %d, and is nearest at %v", seed, len(seen), len(points), nearest)
		}
	}
	if walked < 50 {
		t.Errorf("only %d sets were walked", walked)
	}
}
