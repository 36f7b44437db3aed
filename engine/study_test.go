package engine_test

import (
	"testing"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestAStudyMeasuresEachMissAgainstTheTrueWorstCase(t *testing.T) {
	p := testkit.Shop(4, 1, 3)
	options := engine.StudyOptions{Good: 3, Repeats: 2}
	options.Model, options.TimeLimit, options.Adversaries = randomModel(p, 1), patient, []ccg.Adversary{ccg.Gradient}
	study := testkit.Must(shared.Study(t.Context(), []*problem.Problem{p}, options))
	if len(study.Attacks) != 3*2 {
		t.Fatalf("got %+v", study)
	}
	optimum, missed := testkit.Optimum(p), false
	testkit.Near(t, "the first decision", *study.Attacks[0].WorstValue, optimum, 1e-4)
	for _, a := range study.Attacks {
		testkit.Near(t, "the miss", *a.Miss, (*a.TrueValue-*a.WorstValue) / *a.WorstValue, 1e-9)
		if missed = missed || *a.Miss > 0; !a.MissProven || !a.OnNetwork || a.Decision > 0 && *a.WorstValue <= optimum {
			t.Errorf("got %+v", a)
		}
	}
	if !missed {
		t.Error("a random network never misses")
	}
}
