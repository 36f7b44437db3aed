package repair_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestAPlanReachesNoScenarioForLessThanItsOptimum(t *testing.T) {
	var problems []*problem.Problem
	for seed := range testkit.Seeds(30) * 3 {
		problems = append(problems, testkit.Packing(5, 2, 2, seed))
		for _, shape := range testkit.IntegerShapes {
			problems = append(problems, testkit.RandomInteger(shape, seed))
		}
	}
	served, broken := 0, 0
	for seed, p := range problems {
		in, rng, points := testkit.Prepare(p), rand.New(rand.NewPCG(uint64(seed), 1)), testkit.Scenarios(p, 0)
		x, own := slices.Repeat([]float64{1}, len(p.First)), points[rng.IntN(len(points))]
		x[2] = float64(rng.IntN(2))
		model, reply := repair.New(in), recourse.NewFactory(in)().Solve(t.Context(), x, own, recourse.Heuristic)
		if !reply.Found() || !slices.Equal(model.Frame.Point(own), own) { // a budget is its own frame
			continue
		}
		reach := model.Decide(x).Reach(t.Context(), reply.Y)
		for _, u := range points {
			var steps []int
			for k, value := range u {
				steps = append(steps, slices.Repeat([]int{k}, int(value))...)
			}
			switch got := reach.At(steps); {
			case slices.Equal(u, own) && got > reply.Cost+1e-7:
				t.Fatalf("%s: the plan costs %g in its own scenario, not %g", p.Name, got, reply.Cost)
			case math.IsInf(got, 1):
				broken++
			case got < testkit.CostAt(p, x, u)/in.Scale-1e-5:
				t.Fatalf("%s, x %v: %v costs more than %g", p.Name, x, u, got)
			default:
				served++
			}
		}
	}
	if served < 100 || broken < 20 {
		t.Errorf("the plans serve %d scenarios, and break in %d", served, broken)
	}
}

func TestALoadThatIsNotBookedCannotMatter(t *testing.T) {
	p := testkit.Packing(4, 2, 2, 0)
	for i, v := range p.First { // x now says which loads are turned away
		p.First[i].Objective.Const = -v.Objective.Const
		row := &p.Rows[i]
		row.RHS.Const, row.First[0].Coef.Const = row.RHS.Const-row.First[0].Coef.Const, -row.First[0].Coef.Const
	}
	sizes := repair.New(testkit.Prepare(p)).Decide([]float64{0, 1, 1, 0}).Sizes
	if sizes[0] == 0 || sizes[1] != 0 || sizes[2] != 0 || sizes[3] == 0 {
		t.Errorf("got %v", sizes)
	}
}
