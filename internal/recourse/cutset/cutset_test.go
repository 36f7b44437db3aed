package cutset_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

func forEachDesign(t *testing.T, check func(*testing.T, testkit.System, *twostage.Instance, *cutset.Network) float64) {
	for _, shape := range testkit.DesignShapes {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			gained := 0.0
			for seed := range 3 * testkit.Seeds(20) {
				s := testkit.RandomSystem(shape, seed)
				in := testkit.Prepare(s.Problem)
				network := cutset.New(lp.NewForm(in))
				if network == nil {
					t.Fatalf("%s is not taken for a network", s.Name)
				}
				gained += check(t, s, in, network)
			}
			if gained <= 0 {
				t.Error("nothing was gained")
			}
		})
	}
}

// withCuts returns the main problem of one scenario after rounds of cuts, and by how much they raised its LP.
func withCuts(t *testing.T, in *twostage.Instance, network *cutset.Network) (*milp.Model, float64) {
	p, rng := in.NewProgram(), rand.New(rand.NewPCG(3, 4))
	cost := p.AddScenario(in.Set.Centre, true).Cost
	p.MinimizeWorst([]milp.Expr{cost, cost})
	levels := network.AddLevels(t.Context(), &p.Model, p.Objective)
	var values []float64
	for levels != nil {
		relaxed := p.Clone()
		for i := range relaxed.Variables {
			relaxed.Variables[i].Integer = false
		}
		solution := in.Find(t.Context(), &relaxed.Model, milp.Options{})
		if solution.Values == nil {
			break
		}
		values = append(values, solution.Objective)
		cuts := levels.Separate(t.Context(), solution.Values, 10, rng)
		if len(cuts) == 0 {
			return &p.Model, solution.Objective - values[0]
		}
		for _, c := range cuts {
			p.Rows = append(p.Rows, levels.Row(c))
		}
	}
	return &p.Model, 0
}

func TestCutsRaiseTheLPAndOverrateNoDecision(t *testing.T) {
	forEachDesign(t, func(t *testing.T, s testkit.System, in *twostage.Instance, network *cutset.Network) float64 {
		model, gain := withCuts(t, in, network)
		rng := rand.New(rand.NewPCG(5, 6))
		for range 12 {
			fixed, x, rich := *model, make([]float64, len(in.First)), rng.Float64()
			fixed.Variables = slices.Clone(fixed.Variables)
			for i, v := range in.First {
				if rng.Float64() < 0.4+rich {
					x[i] = float64(1 + rng.IntN(int(v.Upper)))
				}
				fixed.Variables[i].Lower, fixed.Variables[i].Upper = x[i], x[i]
			}
			rated, worst := in.Find(t.Context(), &fixed, milp.Options{}).Objective*in.Scale, testkit.WorstOf(s.Problem, x, s.Vertices)
			if rated > worst+1e-6 {
				t.Errorf("%s: %v is rated at %g, and costs %g", s.Name, x, rated, worst)
			}
		}
		return gain
	})
}

func TestTheReachOfTheFlowsKeepsEveryCost(t *testing.T) {
	forEachDesign(t, func(t *testing.T, s testkit.System, in *twostage.Instance, network *cutset.Network) (bounded float64) {
		rng, reach := rand.New(rand.NewPCG(7, 8)), network.Reach()
		for range 6 {
			x, xi := in.RandomDecision(t.Context(), in.FirstBox(t.Context()), rng), s.Vertices[rng.IntN(len(s.Vertices))]
			p := in.NewFixedProgram(x)
			p.Objective = p.AddScenario(xi, true).Cost
			for j := range p.Variables {
				if p.Variables[j].Upper = min(p.Variables[j].Upper, reach[j]); !math.IsInf(reach[j], 1) {
					bounded++
				}
			}
			cost := in.Find(t.Context(), &p.Model, milp.Options{}).Objective * in.Scale
			testkit.Near(t, s.Name, cost, testkit.WorstOf(s.Problem, x, [][]float64{xi}), 1e-7)
		}
		return bounded
	})
}

func TestAScheduleIsNoNetwork(t *testing.T) {
	if cutset.New(lp.NewForm(testkit.Prepare(testkit.RandomSystem("shop", 0).Problem))) != nil {
		t.Error("it is taken for one")
	}
}
