// Package disruption is facility location in which sites fail (Lefebvre, Malaguti and Monaci). Open sites x. Once up to
// Γ sites ξ have failed, serve each customer from one of the others (y) for a price p, or not at all:
//
//	min_x max_ξ min_y  Σ fᵢ xᵢ + Σ dⱼ (tᵢⱼ − pⱼ) yᵢⱼ
//	Σᵢ yᵢⱼ ≤ 1,   Σⱼ dⱼ yᵢⱼ ≤ qᵢ xᵢ (1 − ξᵢ),   Σ ξᵢ ≤ Γ,   all binary
package disruption

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Site is a place where a facility may be opened.
type Site struct {
	Cost      float64   // f
	Capacity  float64   // q
	UnitCosts []float64 // t, for each customer
}

// Instance is one problem. A customer's price is four times the median of its unit costs; of two, the upper counts.
type Instance struct {
	Sites   []Site
	Demands []float64 // d
	Gamma   float64   // Γ: how many sites can fail
}

// FamilyName implements [problem.Family].
func (Instance) FamilyName() string { return "disruption" }

const markup = 4

func (in Instance) price(customer int) float64 {
	costs := make([]float64, len(in.Sites))
	for i, site := range in.Sites {
		costs[i] = site.UnitCosts[customer]
	}
	slices.Sort(costs)
	return markup * costs[len(costs)/2]
}

func (in Instance) check() error {
	if len(in.Sites) == 0 || len(in.Demands) == 0 {
		return fault.Inputf("a disruption problem needs a site and a customer")
	}
	if !(in.Gamma >= 0) || in.Gamma != math.Floor(in.Gamma) {
		return fault.Inputf("Γ is %g, but it counts the sites that fail; give a whole number from 0", in.Gamma)
	}
	for i, site := range in.Sites {
		if len(site.UnitCosts) != len(in.Demands) {
			return fault.Inputf("site %d has %d unit costs, but there are %d customers", i+1, len(site.UnitCosts), len(in.Demands))
		}
		if err := familykit.NonNegative(familykit.Name("", "the capacity of site ", i), site.Capacity); err != nil {
			return err
		}
	}
	if err := familykit.NonNegative("the demands", in.Demands...); err != nil {
		return err
	}
	return familykit.CheckSites(len(in.Sites), len(in.Demands))
}

// Problem states the instance in the general form.
func (in Instance) Problem() (*problem.Problem, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	b := problem.NewBuilder(in.FamilyName())
	var open, fails []problem.Expr
	for i, site := range in.Sites {
		name := familykit.Name("", "site", i)
		open = append(open, b.First(name, problem.Binary()))
		fails = append(fails, b.Parameter("fails_"+name, problem.Binary()))
		b.Minimize(open[i].Scale(site.Cost))
	}
	loads := make([][]problem.Expr, len(in.Sites))
	for j, demand := range in.Demands {
		name, price := familykit.Name("", "customer", j), in.price(j)
		var choices []problem.Expr
		for i, site := range in.Sites {
			serve := b.Second(familykit.Name("", "serve_"+name+"_site", i), problem.Binary())
			b.Minimize(serve.Scale(demand * (site.UnitCosts[j] - price)))
			choices, loads[i] = append(choices, serve), append(loads[i], serve.Scale(demand))
		}
		b.Require("assign_"+name, problem.Sum(choices...), problem.AtMost, problem.Const(1))
	}
	for i, site := range in.Sites {
		survives := problem.Const(1).Plus(fails[i].Scale(-1))
		capacity := survives.Times(open[i]).Scale(site.Capacity)
		b.Require(familykit.Name("", "capacity_site", i), problem.Sum(loads[i]...), problem.AtMost, capacity)
	}
	b.Require("budget", problem.Sum(fails...), problem.AtMost, problem.Const(in.Gamma))
	return familykit.Finish(b, in.clone())
}

func (in Instance) clone() Instance {
	in.Sites, in.Demands = slices.Clone(in.Sites), slices.Clone(in.Demands)
	for i := range in.Sites {
		in.Sites[i].UnitCosts = slices.Clone(in.Sites[i].UnitCosts)
	}
	return in
}
