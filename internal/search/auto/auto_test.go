package auto

import (
	"context"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/neural"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestEveryKindIsProvenOnSeveralCores(t *testing.T) {
	for _, kind := range testkit.Kinds {
		l := searchtest.Open(testkit.RandomProblem(kind, 7))
		if report := searchtest.Run(t, l, 50_000_000, 3, Stages(neural.Model{}, nil)...); !report.Converged {
			t.Errorf("%s did not converge", kind)
		}
		searchtest.CheckOptimal(t, l)
	}
}

func TestEveryKindHasALeadingStageThatBoundsIt(t *testing.T) {
	for _, kind := range testkit.Kinds {
		traits := searchtest.Open(testkit.RandomProblem(kind, 0)).Traits
		bounds := func(m Member) bool { return m.Group == Exact && m.Role(traits) == search.Lead }
		if !slices.ContainsFunc(Members(neural.Model{}, nil), bounds) {
			t.Errorf("%s has none", kind)
		}
	}
}

func TestEachGroupCanBeLeftOut(t *testing.T) {
	network := neural.Model{Network: func(context.Context, func(x, scenario []float64)) {}}
	for _, group := range Groups {
		kept := Members(network, []string{group})
		inGroup := func(m Member) bool { return m.Group == group }
		if len(kept) == len(Members(network, nil)) || slices.ContainsFunc(kept, inGroup) {
			t.Errorf("without %s, %d stages are left", group, len(kept))
		}
	}
	if left := Stages(network, Groups); len(left) > 0 {
		t.Errorf("%s belongs to no group", left[0].Name())
	}
}
