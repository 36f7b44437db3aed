package enumeration

import (
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestItProvesTheOptimumOnAnyNumberOfCores(t *testing.T) {
	tried := 0
	for seed, kind := range testkit.Kinds {
		for _, cores := range []int{1, 3, 40} {
			l := searchtest.Open(testkit.RandomProblem(kind, uint64(seed)))
			if (Stage{}).Role(l.Traits) == search.None {
				continue
			}
			tried++
			searchtest.Run(t, l, 50_000_000, cores, Stage{})
			searchtest.CheckOptimal(t, l)
		}
	}
	if tried < 20 {
		t.Errorf("it applied only %d times", tried)
	}
}

func TestEachNumberIsAnotherDecisionOfTheBox(t *testing.T) {
	box := uncertainty.Box{Lower: []float64{-1, 4, 0}, Upper: []float64{1, 4, 1}}
	seen := map[string]bool{}
	for number := range 6 {
		seen[twostage.Key(box.Clamp(decision(box, number)))] = true
	}
	if len(seen) != 6 {
		t.Errorf("got %d of the 6 decisions", len(seen))
	}
}
