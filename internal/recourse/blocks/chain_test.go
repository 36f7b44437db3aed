package blocks_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/recourse/blocks"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// study is the true worst case of a decision, and its bounds.
type study struct {
	worst, fixed float64
	rounds       []float64 // of the chain
}

// studyOf cuts the chain's work short again and again. It fails the test on a bound below the worst case.
func studyOf(t *testing.T, s testkit.System, seed uint64, memory *blocks.Memory) study {
	in, kind, oracles := testkit.ExamineUnlisted(s.Problem)
	x := in.RandomDecision(t.Context(), kind.FirstBox, rand.New(rand.NewPCG(seed, 2)))
	solver, xi := oracles().Linear(), in.Set.Centre
	solver.Decide(x)
	plan := solver.Solve(t.Context(), xi, checked.Point).Values
	own := study{worst: testkit.WorstOf(s.Problem, x, s.Vertices) / math.Abs(in.Scale), fixed: math.Inf(1)}
	if plan == nil {
		return own
	}
	if split := blocks.New(solver.Form, x, xi, plan); split != nil {
		for full := false; !full; {
			full = split.Tabulate(t.Context())
		}
		own.fixed, _ = split.Divide(t.Context())
	}
	chain := blocks.NewChain(solver.Form, x, xi, plan, memory)
	for turn := int64(1); chain != nil; turn++ {
		ctx, cancel := work.WithLimit(t.Context(), 200*turn)
		round, ended := chain.Advance(ctx)
		if cancel(); ended {
			own.rounds = append(own.rounds, round.Bound)
		}
		if ended && math.IsInf(round.Hope, 1) {
			chain.Close()
			break
		}
	}
	if least := slices.Min(append(own.rounds, own.fixed)); least < own.worst-1e-6*max(1, math.Abs(own.worst)) {
		t.Errorf("%s: the bound %g lies below the worst case, %g", s.Name, least, own.worst)
	}
	return own
}

func TestChainsNeverUnderrateTheWorstCase(t *testing.T) {
	for _, shape := range []string{"seasons", "hours"} {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			proven := 0
			for seed := range max(testkit.Seeds(12), 2) {
				own := studyOf(t, testkit.RandomSystem(shape, seed), seed, &blocks.Memory{})
				if slices.ContainsFunc(own.rounds, func(bound float64) bool { return !math.IsInf(bound, 1) }) {
					proven++
				}
			}
			if proven == 0 {
				t.Error("no chain proved a bound")
			}
		})
	}
}

func TestAChainCarriesWaterAndTheNextBeginsWithItsRules(t *testing.T) {
	const seed = 3
	s, memory := testkit.RandomSystem("seasons", seed), &blocks.Memory{}
	first := studyOf(t, s, seed, memory)
	if first.fixed < 2*first.worst {
		t.Fatalf("fixed shares give %g for %g, so no water needs carrying", first.fixed, first.worst)
	}
	testkit.Near(t, "the least bound", slices.Min(first.rounds), first.worst, 1e-3)
	testkit.Near(t, "the next chain's first bound", studyOf(t, s, seed, memory).rounds[0], first.worst, 1e-3)
}
