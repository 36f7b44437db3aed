// Package loans is capital budgeting with loans, after Arslan and Detienne.
// Projects x and a loan x₀ are taken now; projects y and a loan y₀ once the risk factors are known:
//
//	max_x min_ξ max_y  Σ (1 + Qᵢ·ξ/2) p̄ᵢ (xᵢ + f yᵢ) − λ₁ x₀ − λ₂ y₀
//	c·x ≤ B + C₁ x₀,   c·(x+y) ≤ B + C₁ x₀ + C₂ y₀,   x + y ≤ 1 binary,   ξ ∈ [−1,1]^M
package loans

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Project is an investment.
type Project struct {
	Profit  float64   // p̄
	Cost    float64   // c
	Factors []float64 // Q
}

// Loan adds to the budget, at a price.
type Loan struct{ Amount, Price float64 }

// Instance is one problem. Its first-stage variables are the projects, then the loan.
type Instance struct {
	Projects    []Project
	Budget      float64 // B
	Early, Late Loan
	LateShare   float64 // f
}

// FamilyName implements [problem.Family].
func (Instance) FamilyName() string { return "loans" }

func (in Instance) factorCount() int {
	if len(in.Projects) == 0 {
		return 0
	}
	return len(in.Projects[0].Factors)
}

// Problem states the instance in the general form.
func (in Instance) Problem() (*problem.Problem, error) {
	if err := familykit.NonNegative("the budget and the loans", in.Budget, in.Early.Amount, in.Late.Amount); err != nil {
		return nil, err
	}
	b := problem.NewBuilder(in.FamilyName())
	factors := familykit.Factors(b, in.factorCount())
	var early, late []problem.Expr
	for i, project := range in.Projects {
		name := familykit.Name("", "project", i)
		if len(project.Factors) != len(factors) {
			return nil, fault.Inputf("%s has %d risk factors, expected %d", name, len(project.Factors), len(factors))
		}
		x, y := b.First(name, problem.Binary()), b.Second("late_"+name, problem.Binary())
		b.Maximize(familykit.Exposed(project.Profit, project.Factors, factors).Times(x.Plus(y.Scale(in.LateShare))))
		b.Require("once_"+name, x.Plus(y), problem.AtMost, problem.Const(1))
		early, late = append(early, x.Scale(project.Cost)), append(late, y.Scale(project.Cost))
	}
	x0, y0 := b.First("loan", problem.Binary()), b.Second("late_loan", problem.Binary())
	b.Maximize(x0.Scale(-in.Early.Price), y0.Scale(-in.Late.Price))
	funds := problem.Const(in.Budget).Plus(x0.Scale(in.Early.Amount))
	b.Require("early_budget", problem.Sum(early...), problem.AtMost, funds)
	b.Require("late_budget", problem.Sum(append(early, late...)...), problem.AtMost, funds.Plus(y0.Scale(in.Late.Amount)))
	return familykit.Finish(b, in)
}

// Generate draws an instance with the proportions of the published ones.
func Generate(projects int, seed uint64) (Instance, error) {
	rng, err := familykit.Random(projects, seed)
	if err != nil {
		return Instance{}, err
	}
	in := Instance{LateShare: 0.8}
	factors, total := familykit.Pick(rng, 4, 6, 8), 0.0
	for range projects {
		project := Project{Cost: float64(1 + rng.IntN(100)), Factors: familykit.Simplex(rng, factors)}
		project.Profit = project.Cost / 5
		for k := range project.Factors {
			project.Factors[k] *= familykit.Pick(rng, -1.0, 1)
		}
		in.Projects, total = append(in.Projects, project), total+project.Cost
	}
	in.Budget = math.Floor(total * familykit.Pick(rng, 20.0, 40, 60, 80) / 101)
	amount := math.Floor(in.Budget / 5)
	in.Early, in.Late = Loan{amount, 0.024 * amount}, Loan{amount, 0.0288 * amount}
	return in, nil
}
