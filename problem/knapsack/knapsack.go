// Package knapsack is the two-stage robust knapsack problem of Arslan and Detienne.
// Commit to items x. After their profits degrade, produce (y), also repair (r), or outsource:
//
//	max_x min_ξ max_{y,r}  Σ (p̄ᵢ − fᵢ) xᵢ + (fᵢ − p̂ᵢ ξᵢ) yᵢ + p̂ᵢ ξᵢ rᵢ
//	Σ cᵢ yᵢ + tᵢ rᵢ ≤ C,   r ≤ y ≤ x binary,   ξ ∈ [0,1]ⁿ,  Σ ξᵢ ≤ Γ
package knapsack

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Item is something that may be committed to.
type Item struct {
	Name        string  // optional
	Profit      float64 // p̄
	Degradation float64 // p̂: the most profit it can lose
	Repair      float64 // t: the capacity that a repair takes
	Weight      float64 // c: the capacity that production takes
	Outsourcing float64 // f: the price of having it made elsewhere
}

// Instance is one knapsack problem.
type Instance struct {
	Items    []Item
	Capacity float64 // C
	Gamma    float64 // Γ: how many items can degrade in full
}

// FamilyName implements [problem.Family].
func (Instance) FamilyName() string { return "knapsack" }

// Problem states the instance in the general form.
func (in Instance) Problem() (*problem.Problem, error) {
	if err := familykit.NonNegative("the capacity and Γ", in.Capacity, in.Gamma); err != nil {
		return nil, err
	}
	b := problem.NewBuilder(in.FamilyName())
	var load, damage []problem.Expr
	for i, item := range in.Items {
		name := familykit.Name(item.Name, "item", i)
		if err := familykit.NonNegative(name+"'s degradation, repair and weight", item.Degradation, item.Repair, item.Weight); err != nil {
			return nil, err
		}
		x := b.First(name, problem.Binary())
		y, r := b.Second("produce_"+name, problem.Binary()), b.Second("repair_"+name, problem.Binary())
		xi := b.Parameter("degrade_"+name, problem.Continuous(0, 1))
		b.Maximize(x.Scale(item.Profit-item.Outsourcing), y.Scale(item.Outsourcing), r.Minus(y).Times(xi).Scale(item.Degradation))
		b.Require("committed_"+name, y, problem.AtMost, x)
		b.Require("produced_"+name, r, problem.AtMost, y)
		load, damage = append(load, y.Scale(item.Weight), r.Scale(item.Repair)), append(damage, xi)
	}
	b.Require("capacity", problem.Sum(load...), problem.AtMost, problem.Const(in.Capacity))
	b.Require("budget", problem.Sum(damage...), problem.AtMost, problem.Const(in.Gamma))
	in.Items = slices.Clone(in.Items)
	return familykit.Finish(b, in)
}
