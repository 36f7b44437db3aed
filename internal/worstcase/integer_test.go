package worstcase

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem/facility"
)

// Each prover runs alone, so that none hides behind another.
func TestEachProverOfIntegerRecourseIsSoundWheneverItIsCutShort(t *testing.T) {
	t.Parallel()
	exactOn := map[string][]string{
		"ranked_scan":  testkit.IntegerShapes,
		"retreat_tree": testkit.IntegerShapes,
		"nested_ccg":   {"units"},
		"plan_cover":   testkit.IntegerShapes,
	}
	guaranteed := map[string]int{}
	for _, shape := range testkit.IntegerShapes {
		for seed := range max(testkit.Seeds(8), 4) {
			p, examine := testkit.RandomInteger(shape, seed), testkit.ExamineUnlisted
			if seed%4 == 3 {
				examine = testkit.Examine
			}
			in, kind, _ := examine(p)
			x := []float64{1, 1, float64(seed % 2), 1}
			want := testkit.WorstPoint(p, x, math.Inf(1)) / in.Scale
			for _, prover := range proversOf(kind) {
				score, proof, oracles := Blank(), Begin(prover, nil), recourse.NewFactory(in)
				for turn := int64(1); !proof.Finished() && !score.Infeasible() && turn < 200; turn++ {
					ctx, cancel := work.WithLimit(t.Context(), 20*turn*turn)
					score = New(in, kind, oracles(), seed).Advance(ctx, proof, x, score, Aim{Tolerance: 1e-6}, never)
					if cancel(); score.Floor > want+1e-6 || score.Guarantee < want-1e-6 && !score.Infeasible() {
						t.Fatalf("%s, %s: %g lies outside %+v", p.Name, prover.Name, want, score)
					}
				}
				if score.Guaranteed() {
					guaranteed[prover.Name]++
				}
				if slices.Contains(exactOn[prover.Name], shape) && !score.Settled(1e-5) {
					t.Errorf("%s, %s: it ends with %g to %g", p.Name, prover.Name, score.Cost, score.Guarantee)
				}
			}
		}
	}
	for _, name := range []string{
		"ranked_scan", "retreat_tree", "retreat_dive", "repaired_plan", "nested_ccg", "whole_rule", "plan_cover",
	} {
		if guaranteed[name] == 0 {
			t.Errorf("%s never gave a guarantee", name)
		}
	}
}

func TestARetreatGuaranteesBeforeAnySplit(t *testing.T) {
	for _, shape := range []string{"failures", "penalties", "units", "delays", "orders"} {
		in, kind, oracles := testkit.ExamineUnlisted(testkit.RandomInteger(shape, 2))
		proof, scorer := Begin(retreatTree, nil), New(in, kind, oracles(), 0)
		if !scorer.Advance(t.Context(), proof, []float64{1, 1, 1, 1}, Blank(), Aim{}, always).Guaranteed() {
			t.Errorf("%s: the root has no guarantee", shape)
		}
	}
}

func TestTheBudgetPartitionClosesInOnTheWorstCase(t *testing.T) {
	testkit.Thorough(t)
	t.Parallel()
	p := testkit.Must(testkit.Must(facility.Generate(5, 12, 3)).Problem())
	in, kind, oracles := testkit.Examine(p)
	x, scorer := []float64{1, 1, 0, 1, 0}, New(in, kind, oracles(), 1)
	found, _ := scorer.Search(t.Context(), x, nil, math.Inf(1))
	ctx, cancel := work.WithLimit(t.Context(), 300_000)
	defer cancel()
	score := scorer.Advance(ctx, Begin(budgetPartition, nil), x, found, Aim{Tolerance: 1e-3}, never)
	single := oracles().Cover(t.Context(), x, in.Set.Box, recourse.Within(1e-3))
	if !kind.Surges || !score.Settled(0.01) || score.Guarantee > 0.99*single {
		t.Errorf("got %g to %g, and one plan guarantees %g", score.Cost, score.Guarantee, single)
	}
	testkit.Near(t, "the worst case found", score.Cost*in.Scale, testkit.CostAt(p, x, score.Scenario), 1e-6)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		xi := uncertainty.Blend(score.Scenario, in.Set.SampleExtreme(t.Context(), rng), rng.Float64())
		if cost := testkit.CostAt(p, x, xi) / in.Scale; cost > score.Guarantee+1e-7 {
			t.Errorf("%v costs %g, past the guarantee %g", xi, cost, score.Guarantee)
		}
	}
}

func TestBreakingPlansFindsWorseThanAnyCorner(t *testing.T) {
	t.Parallel()
	in, kind, oracles := testkit.Examine(testkit.Must(testkit.Must(facility.Generate(10, 20, 2)).Problem()))
	x, scorer := testkit.Bits("0100100100"), New(in, kind, oracles(), 1)
	corners := scorer.Screen(t.Context(), x, [][]float64{scorer.RelaxedWorst(t.Context(), x)}, math.Inf(1))
	trial := scorer.newTrial(t.Context(), x, math.Inf(1))
	trial.score = corners
	for range 5 {
		trial.breakPlans(corners.Scenario)
	}
	if trial.score.Cost <= corners.Cost || !in.Set.Contains(trial.score.Scenario) {
		t.Errorf("from %g it came to %g, at %v", corners.Cost, trial.score.Cost, trial.score.Scenario)
	}
}

// hasty gives no bound with a plan that is cheap enough, as an oracle may.
type hasty struct{ recourse.Oracle }

func (h hasty) Solve(ctx context.Context, x, xi []float64, goal recourse.Goal) recourse.Reply {
	reply := h.Oracle.Solve(ctx, x, xi, goal)
	if reply.Cost <= goal.Enough+1e-9 {
		reply.Bound, reply.Final = math.Inf(-1), false
	}
	return reply
}

func TestARankedScanEndsWithAValueWherePlansOnlyMatchTheFloor(t *testing.T) {
	for seed := range uint64(3) {
		p, x := testkit.RandomInteger("penalties", seed), []float64{1, 1, 1, 1}
		in, kind, oracles := testkit.Examine(p)
		scan := func(known Score) Score {
			scorer := New(in, kind, hasty{oracles()}, seed)
			return scorer.Advance(t.Context(), Begin(rankedScan, nil), x, known, Aim{}, never)
		}
		want := testkit.WorstPoint(p, x, math.Inf(1)) / in.Scale
		first, floorOnly := scan(Blank()), Blank()
		testkit.Near(t, "from nothing", first.Cost, want, 1e-6)
		floorOnly.Floor, floorOnly.Witness = first.Floor, first.Witness
		testkit.Near(t, "from a floor", scan(floorOnly).Cost, want, 1e-6)
	}
}
