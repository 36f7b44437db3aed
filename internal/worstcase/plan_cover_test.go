package worstcase

import (
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

func always() bool { return true }

// The second stages count as hard, so no scenario is solved.
func TestAVettingFindsAndGuaranteesTheWorstCaseByPlansAlone(t *testing.T) {
	t.Parallel()
	for seed := range max(testkit.Seeds(24), 3) {
		p, x := testkit.Packing(8, 3, 2, seed), []float64{1, 1, 1, 0, 1, 1, 1, 1}
		in, kind, oracles := testkit.ExamineUnlisted(p)
		want := testkit.WorstPoint(p, x, math.Inf(1)) / in.Scale
		s := NewTeam(need.NewRoster(kind.AsHard())).NewScorer(in, oracles(), seed)
		v := &Vetting{X: x, Sketch: s.Sketch(t.Context(), x, [][]float64{in.Set.Lower}, math.Inf(-1))}
		for turn, done := int64(1), false; !done; turn++ {
			ctx, cancel := work.WithLimit(t.Context(), 50*turn)
			done = s.Vet(ctx, v, math.Inf(1), always)
			cancel()
		}
		if got := v.Sketch; got.Guarantee < want-1e-6 || got.Guarantee > want+0.05*math.Abs(want) {
			t.Errorf("%s: the guarantee is %g, for %g", p.Name, got.Guarantee, want)
		}
		cost := in.CostLine(x, v.Sketch.Plan).At(v.Sketch.Scenario)
		testkit.Near(t, p.Name+": its plan", cost, v.Sketch.Estimate, 1e-9)
	}
}

func TestAVettingStopsAtItsCutoffAndRemembersWhere(t *testing.T) {
	p, x := testkit.Packing(8, 3, 2, 1), slices.Repeat([]float64{1}, 8)
	in, kind, oracles := testkit.ExamineUnlisted(p)
	s, calm := New(in, kind, oracles(), 1), testkit.CostAt(p, x, in.Set.Lower)/in.Scale
	cutoff := (calm + testkit.WorstPoint(p, x, math.Inf(1))/in.Scale) / 2
	v := &Vetting{X: x, Sketch: Sketch{Estimate: calm, Scenario: in.Set.Lower, Guarantee: math.Inf(1)}}
	if !s.Vet(t.Context(), v, cutoff, never) || v.Sketch.Estimate < cutoff || !math.IsInf(v.Sketch.Guarantee, 1) {
		t.Fatalf("under the cutoff %g it got %+v", cutoff, v.Sketch)
	}
	culprits := s.culprits.list()
	if len(culprits) != 1 || !slices.Equal(s.repairs().Frame.After(culprits[0]), v.Sketch.Scenario) {
		t.Errorf("it remembers %v for %v", culprits, v.Sketch.Scenario)
	}
}

func TestAFewHundredPlansServeAllScenariosOfAPacking(t *testing.T) {
	t.Parallel()
	in, kind, oracles := testkit.Examine(testkit.Packing(30, 13, 4, 0))
	x, proof := slices.Repeat([]float64{1}, 30), Begin(planCover, nil)
	s, score := NewTeam(need.NewRoster(kind.AsHard())).NewScorer(in, oracles(), 1), Blank()
	for !score.Guaranteed() && !proof.Finished() {
		score = s.Advance(t.Context(), proof, x, score, Aim{}, always)
	}
	if plans := len(proof.steps.(*coverProof).plans); score.Suspect == nil || plans > 1000 || score.Solved() {
		t.Fatalf("%d plans give %+v", plans, score)
	}
	testkit.Near(t, "the guarantee", score.Guarantee, score.Suspect.Estimate, 1e-9)
}

func TestHardnessFollowsTheLatestSolves(t *testing.T) {
	var h hardness
	for range 100 {
		h.note(true)
	}
	tries := 0
	for range 2 * retryEvery {
		if h.isWorthATry() {
			tries++
		}
	}
	if !h.isHard() || tries != 2 {
		t.Errorf("after solves that ran out it is hard: %t, with %d tries", h.isHard(), tries)
	}
	for range mostSurplus {
		h.note(false)
	}
	if h.isHard() || !h.isWorthATry() {
		t.Error("it stays hard")
	}
}
