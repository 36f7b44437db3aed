// Package budgeting is the capital budgeting problem of Subramanyam, Gounaris and Wiesemann.
// Start projects now (x), or once the risk factors are known (y) for a share η of the revenue:
//
//	max_x min_ξ max_y  r(ξ)·(x + η y)
//	c(ξ)·(x + y) ≤ B,   x + y ≤ 1 binary,   ξ ∈ [−1,1]^q
//	cᵢ(ξ) = (1 + Φᵢ·ξ/2) c̄ᵢ,   rᵢ(ξ) = (1 + Ψᵢ·ξ/2) r̄ᵢ
package budgeting

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// lateShare is η.
const lateShare = 0.8

// Project is an investment.
type Project struct {
	Name           string    // optional
	Cost           float64   // c̄
	Revenue        float64   // r̄
	CostFactors    []float64 // Φ
	RevenueFactors []float64 // Ψ
}

// Instance is one capital budgeting problem, with η = 0.8.
type Instance struct {
	Projects []Project
	Budget   float64 // B
}

// FamilyName implements [problem.Family].
func (Instance) FamilyName() string { return "budgeting" }

func (in Instance) factorCount() int {
	if len(in.Projects) == 0 {
		return 0
	}
	return len(in.Projects[0].CostFactors)
}

// Problem states the instance in the general form.
func (in Instance) Problem() (*problem.Problem, error) {
	if err := familykit.NonNegative("the budget", in.Budget); err != nil {
		return nil, err
	}
	b := problem.NewBuilder(in.FamilyName())
	factors := familykit.Factors(b, in.factorCount())
	var spending []problem.Expr
	for i, project := range in.Projects {
		name := familykit.Name(project.Name, "project", i)
		if len(project.CostFactors) != len(factors) || len(project.RevenueFactors) != len(factors) {
			return nil, fault.Inputf("%s has %d cost and %d revenue factors, expected %d of each", name, len(project.CostFactors), len(project.RevenueFactors), len(factors))
		}
		if err := familykit.NonNegative(name+"'s cost", project.Cost); err != nil {
			return nil, err
		}
		x, y := b.First(name, problem.Binary()), b.Second("late_"+name, problem.Binary())
		b.Maximize(familykit.Exposed(project.Revenue, project.RevenueFactors, factors).Times(x.Plus(y.Scale(lateShare))))
		b.Require("once_"+name, x.Plus(y), problem.AtMost, problem.Const(1))
		spending = append(spending, familykit.Exposed(project.Cost, project.CostFactors, factors).Times(x.Plus(y)))
	}
	b.Require("budget", problem.Sum(spending...), problem.AtMost, problem.Const(in.Budget))
	in.Projects = slices.Clone(in.Projects)
	return familykit.Finish(b, in)
}

// Generate draws an instance with four risk factors, as in the paper.
func Generate(projects int, seed uint64) (Instance, error) {
	rng, err := familykit.Random(projects, seed)
	if err != nil {
		return Instance{}, err
	}
	var in Instance
	for range projects {
		cost := familykit.Uniform(rng, 1, 10)
		in.Projects = append(in.Projects, Project{Cost: cost, Revenue: cost / 5, CostFactors: familykit.Simplex(rng, 4), RevenueFactors: familykit.Simplex(rng, 4)})
		in.Budget += cost / 2
	}
	return in, nil
}
