package branch_test

import (
	"math"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/bestfirst"
	"github.com/neur2ro-go/neur2ro/internal/small/branch"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestTreeIsExactWhenStoppedAndSentToNeighbourhoods(t *testing.T) {
	var tree branch.Tree
	var p reduced.Progress
	pseudo, stops, improved := bestfirst.NewPseudoCosts(100), 0, 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		m := smalltest.Presolved(seed)
		if m == nil {
			continue
		}
		p.Start(m, smalltest.Exactly)
		for tree.Start(m, &p); !tree.IsDone() && !p.Met(); stops++ {
			if tree.Run(t.Context(), &pseudo, 1); p.Found() && stops%3 == 0 {
				before := p.Cost
				if tree.Improve(t.Context(), &pseudo, 2000); p.Cost < before {
					improved++
				}
			}
		}
		smalltest.CheckSolved(t, seed, m, &p)
	}
	if stops < 300 || improved == 0 {
		t.Errorf("only %d nodes were solved, and %d neighbourhoods had a better plan", stops, improved)
	}
}

func TestCutsRaiseTheRootAndKeepTheOptimum(t *testing.T) {
	var tree branch.Tree
	var p reduced.Progress
	pseudo, raised := bestfirst.NewPseudoCosts(100), 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		m := smalltest.Presolved(seed)
		if m == nil {
			continue
		}
		p.Start(m, smalltest.Exactly)
		tree.Start(m, &p)
		tree.Run(t.Context(), &pseudo, 1)
		before := p.Bound
		tree.RestartWithCuts(t.Context())
		if tree.Run(t.Context(), &pseudo, 0); p.Bound > before+1e-3 {
			raised++
		}
		tree.Run(t.Context(), &pseudo, math.MaxInt)
		smalltest.CheckSolved(t, seed, m, &p)
	}
	if raised < 20 {
		t.Errorf("cuts raised only %d bounds", raised)
	}
}

func TestTreeThatGaveUpDoesNotServeAHigherCutoff(t *testing.T) {
	pseudo, refused := bestfirst.NewPseudoCosts(100), 0
	for seed := range uint64(100) {
		m := smalltest.Presolved(seed)
		if m == nil {
			continue
		}
		var tree branch.Tree
		var p reduced.Progress
		_, want := smalltest.Solve(smalltest.Unload(m))
		p.Start(m, smalltest.Exactly)
		p.GiveUp = want - 0.01
		tree.Start(m, &p)
		if tree.Run(t.Context(), &pseudo, math.MaxInt); p.Bound < p.GiveUp || p.Bound > want+smalltest.Slack {
			t.Fatalf("seed %d: the bound is %g, and the optimum %g", seed, p.Bound, want)
		}
		if p.GiveUp = math.Inf(1); !p.Met() && tree.Serves() {
			t.Fatalf("seed %d: it would go on without the parts that it set aside", seed)
		} else if !p.Met() {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no cutoff mattered")
	}
}
