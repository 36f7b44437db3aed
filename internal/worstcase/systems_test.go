package worstcase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem"
)

// bracket runs one prover alone, in turns of that much work, and holds each score against the true worst case.
// It returns that, and the last score.
func bracket(t *testing.T, s testkit.System, prover Prover, seed uint64, units int64) (want float64, score Score) {
	in, kind, oracles := testkit.ExamineUnlisted(s.Problem)
	x := kind.FirstBox.Upper
	if seed%4 != 0 {
		x = in.RandomDecision(t.Context(), kind.FirstBox, rand.New(rand.NewPCG(seed, 2)))
	}
	want, score = testkit.WorstOf(s.Problem, x, s.Vertices)/math.Abs(in.Scale), Blank()
	proof := Begin(prover, nil)
	for turn := int64(1); !proof.Finished() && !score.Infeasible(); turn++ {
		scorer := New(in, kind, oracles(), seed)
		ctx, cancel := work.WithLimit(t.Context(), units*turn)
		for !proof.Finished() && ctx.Err() == nil && !score.Infeasible() {
			// A score would hide a guarantee below its own floor, so the steps are run here.
			trial := scorer.newTrial(ctx, x, math.Inf(1))
			trial.score, trial.aim = score, Aim{Tolerance: 1e-7}
			proof.finished = proof.steps.next(trial)
			if score = trial.score; score.Floor > want+1e-6 || score.Guarantee < want-1e-6 && !score.Infeasible() {
				t.Fatalf("%s, %s: %g lies outside [%g, %g]", s.Name, prover.Name, want, score.Floor, score.Guarantee)
			}
		}
		cancel()
	}
	return want, score
}

func unitsFor(seed uint64) int64 { return []int64{1 << 30, 300}[seed%2] }

func TestProversAgreeWithTheVerticesOfSystems(t *testing.T) {
	for _, c := range []struct {
		shape  string
		prover Prover
		gap    float64
	}{
		{"hours", blockDivision, 0.05}, // it rounds a fractional budget up
		{"grid", affineTree, 1e-6}, {"sites", affineTree, 1e-6},
		{"lines", outageScan, 1e-6}, {"lines", outageTree, 1e-6}, {"pipes", outageTree, 1e-6},
		{"shop", longestPath, 1e-6}, {"lateness", longestPath, 1e-6}, {"stocks", longestPath, 1e-6},
	} {
		t.Run(c.shape+" "+c.prover.Name, func(t *testing.T) {
			t.Parallel()
			for seed := range max(testkit.Seeds(12), 2) {
				s := testkit.RandomSystem(c.shape, seed)
				want, score := bracket(t, s, c.prover, seed, unitsFor(seed))
				if !math.IsInf(want, 1) {
					testkit.Near(t, s.Name+": the guarantee", score.Guarantee, want, c.gap)
				} else if score.Guaranteed() && !score.Infeasible() {
					t.Errorf("%s: a decision that can fail is guaranteed", s.Name)
				}
			}
		})
	}
}

// Neither need close the gap, on shapes and sets that they were not made for. But a slack gives a guarantee.
func TestSlacksAndBlocksNeverUnderrateTheWorstCase(t *testing.T) {
	for _, shape := range slices.Concat(testkit.SystemShapes, testkit.LinearSets) {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			for seed := range testkit.Seeds(6) {
				var s testkit.System
				isSystem := slices.Contains(testkit.SystemShapes, shape)
				if isSystem {
					s = testkit.RandomSystem(shape, seed)
				} else {
					s.Problem = testkit.RandomLinear(shape, seed)
					s.Vertices = testkit.Vertices(s.Problem)
				}
				bracket(t, s, blockDivision, seed, unitsFor(seed))
				_, score := bracket(t, s, slackRule, seed, unitsFor(seed))
				if isSystem && seed%3 != 2 && !score.Guaranteed() {
					t.Errorf("%s has slacks, and no guarantee", s.Name)
				}
			}
		})
	}
}

// Here an angle has room to follow the big-M of a failed line. If it did, the other lines' limits would break.
func TestSlacksStayPutWhereLimitsOnlyWiden(t *testing.T) {
	const seed = 21
	if _, score := bracket(t, testkit.RandomSystem("lines", seed), slackRule, seed, 1<<30); !score.Guaranteed() {
		t.Error("no guarantee, though all load can be shed")
	}
}

// depots serve customers whose demands may all rise, and have room for half of the rises.
func depots(customers int) *problem.Problem {
	b := problem.NewBuilder("depots")
	var rises []problem.Expr
	sent := make([]problem.Expr, 2)
	for j := range customers {
		rise, received := b.Parameter(fmt.Sprint("rise", j), problem.Continuous(0, 1)), problem.Const(0)
		for i := range sent {
			flow := b.Second(fmt.Sprint("flow", i, "_", j), problem.Continuous(0, math.Inf(1)))
			b.Minimize(flow.Scale(float64(1 + (i+j)%3)))
			sent[i], received = sent[i].Plus(flow), received.Plus(flow)
		}
		b.Require(fmt.Sprint("demand", j), received, problem.AtLeast, rise.Plus(problem.Const(1)))
		rises = append(rises, rise)
	}
	b.Budget("rises", float64(customers)/2, rises...)
	for i, total := range sent {
		size := b.First(fmt.Sprint("size", i), problem.Continuous(0, 0.75*float64(customers)))
		b.Require(fmt.Sprint("room", i), total, problem.AtMost, size)
	}
	return testkit.Must(b.Build())
}

func TestBlocksGiveUpWhereAllShareScarceRows(t *testing.T) {
	in, kind, oracles := testkit.ExamineUnlisted(depots(40))
	trial := New(in, kind, oracles(), 1).newTrial(t.Context(), kind.FirstBox.Upper, math.Inf(1))
	trial.score = Blank()
	d := &division{best: math.Inf(1)}
	for d.count <= patience && !d.next(trial) {
	}
	if d.count != patience || trial.score.Guaranteed() {
		t.Errorf("%d divisions, and the guarantee %g; want %d and none", d.count, trial.score.Guarantee, patience)
	}
}

func TestTwoGoroutinesShareOneTree(t *testing.T) {
	b := problem.NewBuilder("kinks")
	var rises []problem.Expr
	for k := range 10 {
		rise := b.Parameter(fmt.Sprint("rise", k), problem.Continuous(0, 1))
		over := b.Second(fmt.Sprint("over", k), problem.Continuous(0, math.Inf(1)))
		b.Require(fmt.Sprint("kink", k), over, problem.AtLeast, rise.Minus(problem.Const(0.8)))
		b.Minimize(over.Scale(float64(20 + k)))
		rises = append(rises, rise)
	}
	b.Require("budget", problem.Sum(rises...), problem.AtMost, problem.Const(5))
	in, kind, oracles := testkit.ExamineUnlisted(testkit.Must(b.Build()))
	x := []float64{}
	aim, own, known := Aim{Tolerance: 1e-7}, Begin(simplexTree, nil), Blank()
	for scorer := New(in, kind, oracles(), 1); own.Join() == nil; {
		if known = scorer.Advance(t.Context(), own, x, known, aim, func() bool { return true }); own.Finished() {
			t.Fatal("the tree never grew wide")
		}
	}
	var scores [2]Score
	var group sync.WaitGroup
	for i, proof := range []*Proof{own, own.Join()} {
		group.Go(func() { scores[i] = New(in, kind, oracles(), 1).Advance(t.Context(), proof, x, known, aim, never) })
	}
	group.Wait()
	for _, score := range scores {
		testkit.Near(t, "the guarantee", score.Guarantee*in.Scale, 0.2*(25+26+27+28+29), 1e-6)
	}
}
