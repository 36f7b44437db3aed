package worstcase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/budgeting"
)

func never() bool { return false }

func proversOf(kind *traits.Traits) []Prover { return NewTeam(need.NewRoster(kind)).Provers }

// prove runs every prover to its end, in turns of that much work. A turn that ends no step is followed by a longer
// one. Each turn has a new scorer, and the caller sees its score.
func prove(t *testing.T, in *twostage.Instance, kind *traits.Traits, x []float64, units int64, see func(Score)) Score {
	score, oracles := Blank(), recourse.General(in)
	if kind.LinearRelaxation || kind.VaryingRelaxation {
		oracles = recourse.NewFactory(in)
	}
	for _, prover := range proversOf(kind) {
		proof := Begin(prover, nil)
		for turn := int64(1); !proof.Finished() && !score.Infeasible(); turn++ {
			scorer := New(in, kind, oracles(), uint64(turn))
			ctx, cancel := work.WithLimit(t.Context(), units*turn)
			score = scorer.Advance(ctx, proof, x, score, Aim{Tolerance: 1e-5}, never)
			cancel()
			see(score)
		}
	}
	return score
}

var testedApart = []string{
	"multistart", "refinement", "vertex_ascent", "simplex_tree", "affine_tree",
	"ranked_scan", "retreat_tree", "whole_rule", "nested_ccg", "budget_partition", "slope_tree", "piecewise_rule",
	"slack_rule", "block_division", "outage_scan", "outage_tree", "longest_path", "retreat_dive", "repaired_plan",
	"rule_partition", "own_adversary", "direct_search", "plan_cover",
}

// Small sets are scanned point by point, so hiding their lists is what exercises the provers that large sets get.
func TestEveryProverIsSoundWheneverItIsCutShort(t *testing.T) {
	used := map[string]bool{}
	for _, kind := range testkit.Kinds {
		for seed := range uint64(8) {
			p := testkit.RandomProblem(kind, seed)
			in := testkit.Prepare(p)
			if seed >= 2 && kind.Set != "list" {
				in.Set.Points, in.Vertices = nil, func(int) [][]float64 { return nil }
			}
			known := traits.Of(in, recourse.General(in)())
			for _, prover := range proversOf(known) {
				used[prover.Name] = true
			}
			x := in.RandomDecision(t.Context(), known.FirstBox, rand.New(rand.NewPCG(seed, 1)))
			want := testkit.WorstCase(p, x) / math.Abs(in.Scale)
			units := []int64{50, 1 << 40}[seed%2]
			score := prove(t, in, known, x, units, func(score Score) {
				if score.Floor > want+1e-6 || score.Guarantee < want-1e-6 && !score.Infeasible() {
					t.Errorf("%s: %g lies outside [%g, %g]", p.Name, want, score.Floor, score.Guarantee)
				}
			})
			testkit.Near(t, p.Name+": the worst case found", score.Cost, want, 2e-4)
			if !score.Infeasible() {
				testkit.Near(t, p.Name+": the guarantee", score.Guarantee, want, 2e-4)
			}
		}
	}
	for _, name := range Names() {
		if !used[name] && !slices.Contains(testedApart, name) {
			t.Errorf("%s was never used", name)
		}
	}
}

// A scenario in which a search gave up at its cutoff has no plan yet, so a proof that goes on must come back to it.
func TestASearchThatMetItsCutoffCanBeFinished(t *testing.T) {
	b := problem.NewBuilder("shifts")
	day, night := b.Second("day", problem.Integer(0, 3)), b.Second("night", problem.Integer(0, 3))
	rush, storm := b.Parameter("rush", problem.Binary()), b.Parameter("storm", problem.Binary())
	b.Minimize(problem.Const(4).Plus(rush.Scale(3)).Times(day), problem.Const(5).Plus(storm).Times(night))
	b.Require("staff", day.Plus(night.Scale(2)), problem.AtLeast, problem.Const(3))
	for _, listed := range []bool{true, false} {
		in := testkit.Prepare(testkit.Must(b.Build()))
		if !listed {
			in.Set.Points = nil
		}
		oracle := recourse.General(in)()
		scorer := New(in, traits.Of(in, oracle), oracle, 0)
		for _, cutoff := range []float64{8, 9.5, 11} {
			score, proof := scorer.Search(t.Context(), []float64{}, nil, cutoff/in.Scale)
			score = scorer.Advance(t.Context(), proof, []float64{}, score, Aim{Tolerance: 1e-6}, never)
			what := fmt.Sprint(scorer.adversary.Name, " after the cutoff ", cutoff)
			testkit.Near(t, what, score.Guarantee*in.Scale, 12, 1e-6)
		}
	}
}

// Each of 30 customers may raise its demand by 1, and any 6 may do so together. A spot purchase costs more
// with the customer's number, so the six last are worst: there are too many vertices to list.
func TestAffinePoliciesProveALargeConvexCase(t *testing.T) {
	b := problem.NewBuilder("spot market")
	var surges []problem.Expr
	for j := range 30 {
		stock := b.First(fmt.Sprint("stock", j), problem.Continuous(0, 5))
		spot := b.Second(fmt.Sprint("spot", j), problem.Continuous(0, math.Inf(1)))
		surges = append(surges, b.Parameter(fmt.Sprint("surge", j), problem.Continuous(0, 1)))
		b.Minimize(stock, spot.Scale(float64(j+1)))
		b.Require(fmt.Sprint("demand", j), stock.Plus(spot), problem.AtLeast, surges[j])
	}
	b.Require("budget", problem.Sum(surges...), problem.AtMost, problem.Const(6))
	in, kind, _ := testkit.Examine(testkit.Must(b.Build()))
	if kind.Vertices > 0 {
		t.Error("the vertices were listed")
	}
	score := prove(t, in, kind, make([]float64, 30), 1<<40, func(Score) {})
	testkit.Near(t, "the worst case", score.Cost*in.Scale, 25+26+27+28+29+30, 1e-7)
	testkit.Near(t, "the guarantee", score.Guarantee*in.Scale, 25+26+27+28+29+30, 1e-6)
}

func TestMultistartComesCloseToTheProvenWorstCase(t *testing.T) {
	var missed, missedByCorners float64
	for seed := range uint64(10) {
		in, kind, oracles := testkit.Examine(testkit.Must(testkit.Must(budgeting.Generate(20, seed)).Problem()))
		scorer, x := New(in, kind, oracles(), seed), make([]float64, 20)
		copy(x, []float64{1, 1, 1, 1})
		found, search := scorer.Search(t.Context(), x, nil, math.Inf(1))
		proven := scorer.Advance(t.Context(), Begin(polytopePartition, nil), x, found, Aim{Tolerance: 1e-4}, never)
		if !search.Finished() || found.Guaranteed() || !proven.Settled(1e-4) {
			t.Fatalf("seed %d: found %+v, then %+v", seed, found, proven)
		}
		missed += proven.Cost - found.Cost
		missedByCorners += proven.Cost - scorer.Screen(t.Context(), x, in.Set.Corners, math.Inf(1)).Cost
	}
	if missed > missedByCorners/3 {
		t.Errorf("it misses the worst cases by %g in all, and the corners alone by %g", missed, missedByCorners)
	}
}

func TestRefinementClosesWhatRoughSecondStagesLeave(t *testing.T) {
	b := problem.NewBuilder("many offers")
	var taken []problem.Expr
	swing := b.Parameter("swing", problem.Continuous(0, 1))
	for j := range 600 {
		offer, u := b.Second(fmt.Sprint("offer", j), problem.Integer(0, 2)), float64(j)/599
		taken = append(taken, offer.Scale(float64(1+j%2)))
		b.Minimize(problem.Const(10 + u*u).Plus(swing.Scale(1 - 2*u)).Times(taken[j])) // the tangents of ξ − ξ²
	}
	b.Require("one", problem.Sum(taken...), problem.Equal, problem.Const(1)) // not all 1, so no LP is known to be exact
	in, kind, oracles := testkit.Examine(testkit.Must(b.Build()))
	scorer := New(in, kind, oracles(), 0)
	rough, _ := scorer.Search(t.Context(), []float64{}, [][]float64{{0.1}}, math.Inf(1))
	fine := scorer.Advance(t.Context(), Begin(proversOf(kind)[1], nil), []float64{}, rough, Aim{Tolerance: 1e-5}, never)
	if rough.Settled(1e-5) || !fine.Settled(1e-5) {
		t.Errorf("rough: %g to %g; fine: %g to %g", rough.Cost, rough.Guarantee, fine.Cost, fine.Guarantee)
	}
	testkit.Near(t, "the guarantee", fine.Guarantee*in.Scale, 10.25, 1e-5)
}

func TestRefuteNamesAScenarioThatReachesTheCutoff(t *testing.T) {
	in, kind, oracles := testkit.Examine(testkit.Must(testkit.Must(budgeting.Generate(12, 1)).Problem()))
	scorer, x, corners := New(in, kind, oracles(), 0), make([]float64, 12), in.Set.Corners
	worst := scorer.Screen(t.Context(), x, corners, math.Inf(1))
	if _, culprit := scorer.Refute(t.Context(), x, corners, worst.Cost+1e-4); culprit >= 0 {
		t.Errorf("%v refutes a cutoff above every cost", corners[culprit])
	}
	score, culprit := scorer.Refute(t.Context(), x, corners, worst.Cost-1e-4)
	if culprit < 0 || !slices.Equal(corners[culprit], worst.Scenario) || score.Floor > worst.Cost+1e-9 {
		t.Errorf("got corner %d and %+v; the worst is %+v", culprit, score, worst)
	}
}

// Past an edge the cost is flat, so a scenario on it is as bad as any. But there a solver accepts the cheaper plan.
func TestAPartitionsWorstScenarioKeepsClearOfThePlanThatItRulesOut(t *testing.T) {
	b := problem.NewBuilder("edge")
	wind, repair := b.Parameter("wind", problem.Continuous(0, 1)), b.Second("repair", problem.Binary())
	b.Require("hold", repair.Scale(0.33), problem.AtLeast, wind.Minus(problem.Const(0.8)))
	b.Minimize(problem.Const(1), repair)
	p := testkit.Must(b.Build())
	in, kind, oracles := testkit.Examine(p)
	past := func(edge float64) uncertainty.Line { return uncertainty.Line{Const: -edge, Slope: []float64{1}} }
	roomy := newRegion(nil, past(0.8+1e-8), 1, 0)
	thin := newRegion(roomy, past(0.8+2e-8), -1, 0)
	pass := &polytopes{gap: finestPassGap, unserved: []*region{roomy, thin}}
	score, proof := Blank(), &Proof{by: polytopePartition.Name, steps: pass}
	for !proof.Finished() {
		score = New(in, kind, oracles(), 0).Advance(t.Context(), proof, []float64{}, score, Aim{Tolerance: 1e-5}, never)
	}
	testkit.Near(t, "the worst case", score.Cost*in.Scale, 2, 1e-4)
	testkit.Near(t, "its cost to a solver", testkit.CostAt(p, nil, score.Scenario), 2, 1e-4)
}
