package surge

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func draw(rng *rand.Rand) *Problem {
	p := &Problem{Offset: 3, Budget: 0.5 + 2*rng.Float64(), Capacities: []float64{9, 11, 8 + 6*rng.Float64()}}
	for range 7 {
		weight := Linear{1 + 4*rng.Float64(), 3 * rng.Float64()}
		item := Item{Most: float64(rng.IntN(4)) / 2, Options: []Option{{Bin: None, Cost: Linear{9 * weight.Base, 9 * weight.Slope}}}}
		for _, bin := range rng.Perm(3)[:1+rng.IntN(3)] {
			own := Linear{weight.Base, weight.Slope * (0.5 + rng.Float64())}
			item.Options = append(item.Options, Option{Bin: bin, Weight: own, Cost: Linear{5 * rng.Float64(), 4*rng.Float64() - 1}})
		}
		p.Items = append(p.Items, item)
	}
	return p
}

// costAt is that of a plan in one scenario, or +Inf if it overloads a bin.
func (p *Problem) costAt(plan Plan, uses []float64) float64 {
	cost, rooms := p.Offset, slices.Clone(p.Capacities)
	for j, item := range p.Items {
		o := item.Options[plan[j]]
		if cost += o.Cost.At(uses[j]); o.Bin != None {
			rooms[o.Bin] -= o.Weight.At(uses[j])
		}
	}
	if slices.Min(rooms) < -1e-9 {
		return math.Inf(1)
	}
	return cost
}

// scenario spends most or all of the budget, mostly on few items.
func (p *Problem) scenario(rng *rand.Rand) []float64 {
	uses, left := make([]float64, len(p.Items)), p.Budget
	for _, j := range rng.Perm(len(uses)) {
		uses[j] = min(left, p.Items[j].Most*min(2*rng.Float64(), 1))
		left -= uses[j]
	}
	return uses
}

func (p *Planner) holds(cell *Cell, uses []float64) bool {
	for limits := range cell.All() {
		members, use := []int{limits.Variable}, 0.0
		if limits.Variable >= len(p.Items) {
			members = p.groups[limits.Variable-len(p.Items)]
		}
		for _, j := range members {
			use += uses[j]
		}
		if use < limits.Lower-1e-12 || use > limits.Upper+1e-12 {
			return false
		}
	}
	return true
}

func TestEveryScenarioHasACellWhosePlanServesIt(t *testing.T) {
	tightened := 0
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := draw(rng)
		tree := NewTree(t.Context(), p)
		planner := tree.NewPlanner()
		root, _ := tree.Standing()
		for range 10 * seed {
			tree.Step(t.Context(), planner, math.Inf(-1))
		}
		guarantee, _ := tree.Standing()
		if guarantee < root-1e-6 {
			tightened++
		}
		var cells []node
		for tree.cells.Open() > 0 {
			_, n := tree.cells.Pop()
			cells = append(cells, n)
		}
		for range 500 {
			uses := p.scenario(rng)
			at := slices.IndexFunc(cells, func(n node) bool { return planner.holds(n.cell, uses) })
			if at < 0 {
				t.Fatalf("seed %d: %v is in no cell", seed, uses)
			}
			if at >= 0 && p.costAt(cells[at].plan, uses) > min(cells[at].cost, guarantee)+1e-9 {
				t.Fatalf("seed %d: at %v the plan costs %g, past %g", seed, uses, p.costAt(cells[at].plan, uses), cells[at].cost)
			}
		}
	}
	if tightened < 15 {
		t.Errorf("splitting tightened only %d guarantees", tightened)
	}
}

// The greedy scenario lies in the cell, so a limit that it reaches is exact.
func TestTheWorstCostOnACellIsReached(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := draw(rng)
		tree := NewTree(t.Context(), p)
		planner := tree.NewPlanner()
		for range seed {
			tree.Step(t.Context(), planner, math.Inf(-1))
		}
		if tree.cells.Open() == 0 {
			continue
		}
		n, _ := tree.cells.Peek()
		planner.Enter(n.cell)
		limit := planner.Measure(n.plan)
		uses, total := slices.Clone(planner.costExtra), 0.0
		for j := range uses {
			uses[j] += planner.ranges[j].Lower
			total += uses[j]
		}
		if cost := p.costAt(n.plan, uses); math.Abs(cost-limit) > 1e-9 || total > p.Budget+1e-9 {
			t.Errorf("seed %d: the limit is %g, and a use of %g in %g costs %g", seed, limit, total, p.Budget, cost)
		}
	}
}
