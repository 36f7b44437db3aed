package branchcut

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func TestItProvesTheOptimumOnEveryFormOfSet(t *testing.T) { searchtest.CheckLinear(t, 2, Stage) }

func TestItProvesTheOptimumUnderIntegerRecourse(t *testing.T) {
	searchtest.CheckInteger(t, testkit.IntegerShapes, 2, Stage)
}

func TestSwitchesAreFoundOnlyWhereFacilitiesFail(t *testing.T) {
	for set, want := range map[string]bool{"failures": true, "binary": false, "budget": false} {
		_, _, oracles := testkit.Examine(testkit.RandomLinear(set, 1))
		if found := findSwitches(oracles().Linear().Form) != nil; found != want {
			t.Errorf("%s: switches found: %v", set, found)
		}
	}
}

// For every whole x of a node, the strike on the facilities that x opens must be within the budget.
func TestAStrikeIsAMixOfScenariosForEveryDecisionOfItsNode(t *testing.T) {
	const count = 7
	rng, spread := rand.New(rand.NewPCG(1, 1)), 0
	s := &switches{first: []int{0, 1, 2, 3, 4, 5, 6}, budget: 2}
	for range 300 {
		bounds, slope, most := make([]milp.Variable, count), make([]float64, count), 1+rng.IntN(count)
		for i := range bounds {
			bounds[i] = []milp.Variable{{}, {Upper: 1}, {Upper: 1}, {Lower: 1, Upper: 1}}[rng.IntN(4)]
			slope[i] = rng.Float64() - 0.2
		}
		region := s.within(bounds, float64(most))
		xi := region.maximize(slope)
		if !region.contains(xi) || slices.Min(xi) < 0 || slices.Max(xi) > 1 {
			t.Fatalf("%v lies outside its own region", xi)
		}
		if (milp.Expr{Terms: s.count().Terms}).At(xi) > s.budget+1e-9 {
			spread++
		}
		for subset := range 1 << count {
			opened, struck, inNode := 0, 0.0, true
			for i, v := range bounds {
				x := float64(subset >> i & 1)
				opened, struck, inNode = opened+int(x), struck+x*xi[i], inNode && v.Lower <= x && x <= v.Upper
			}
			if inNode && opened <= most && struck > s.budget+1e-9 {
				t.Fatalf("%v strikes %g of the decision %07b", xi, struck, subset)
			}
		}
	}
	if spread == 0 {
		t.Error("no strike went beyond the budget")
	}
}

func TestItProvesTheOptimumAgainstOutages(t *testing.T) {
	searchtest.CheckSystems(t, []string{"lines", "pipes", "sites"}, Stage)
}
