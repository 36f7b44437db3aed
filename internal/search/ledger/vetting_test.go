package ledger

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

func TestAScenarioThatResistsOverrulesTheAdversaryButNotTheCutoff(t *testing.T) {
	j := open()
	j.claimed(1, 100, 190)
	j.claimed(2, 140, 140)
	if answer := nameOf(j.Answer()); answer != 1 {
		t.Fatalf("at first the answer is decision %g", answer)
	}
	j.submitSketch([]float64{1}, worstcase.Sketch{Estimate: 170, Guarantee: none}, true)
	if answer := nameOf(j.Answer()); answer != 2 || j.Cutoff() != 100 || j.Vetted() != 140 {
		t.Errorf("the answer is decision %g, the cutoff %g, and the best vetted %g", answer, j.Cutoff(), j.Vetted())
	}
	if !slices.ContainsFunc(j.contenders(), func(c *Candidate) bool { return nameOf(c) == 1 }) {
		t.Error("no prover would refute the incumbent")
	}
}

func TestASketchMustLeadByMoreTheMoreGuaranteeItGivesUp(t *testing.T) {
	for guarantee, want := range map[float64]float64{1050: 2, 1500: 1} {
		j := open()
		j.SubmitSketch([]float64{1}, worstcase.Sketch{Estimate: 1000, Guarantee: 1000})
		j.SubmitSketch([]float64{2}, worstcase.Sketch{Estimate: 940, Guarantee: guarantee})
		if answer := nameOf(j.Answer()); answer != want {
			t.Errorf("with a guarantee of %g the answer is decision %g", guarantee, answer)
		}
	}
}

func TestAVettingThatIsLeftToTheProversHasThemCoverFirst(t *testing.T) {
	in, kind, oracles := testkit.ExamineUnlisted(testkit.Packing(12, 5, 3, 0))
	j := New(in, worstcase.NewTeam(need.NewRoster(kind.AsHard())), oracles, 1).NewJudge(Author{Name: "test"})
	x := slices.Repeat([]float64{1}, 12)
	v := &worstcase.Vetting{X: x, Sketch: j.Sketch(t.Context(), x, nil, math.Inf(1))}
	done, isBest := j.Vet(t.Context(), v, 0, 0, func() bool { return true })
	if !done || !isBest || !j.AwaitsCover(time.Hour) {
		t.Fatalf("it is done: %t; the best: %t; and awaits a cover: %t", done, isBest, j.AwaitsCover(time.Hour))
	}
	for turn := 0; j.AwaitsCover(time.Hour); turn++ {
		if !j.Prove(t.Context(), j.Cover(), worstcase.Aim{}, 0.25, func() bool { return true }) || turn > 10_000 {
			t.Fatal("the cover does not come")
		}
	}
	testkit.Near(t, "the guarantee", j.Answer().Guarantee, j.Vetted(), 1e-9)
}
