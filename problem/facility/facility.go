// Package facility is capacitated facility location with single-source assignment and budgeted demand.
// Open sites x. Once demand dⱼ(ξ) = d̄ⱼ + d̂ⱼ ξⱼ is known, serve each customer from one site (y) or not at all (u):
//
//	min_x max_ξ min_{y,u}  Σ fᵢ xᵢ + Σ dⱼ(ξ) (distanceᵢⱼ yᵢⱼ + P uⱼ)
//	Σᵢ yᵢⱼ + uⱼ = 1,   Σⱼ dⱼ(ξ) yᵢⱼ ≤ Kᵢ xᵢ,   yᵢⱼ ≤ xᵢ,   all binary,   ξ ∈ [0,1]ᵐ,  Σ ξⱼ ≤ Γ
package facility

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Site is a place where a facility may be opened.
type Site struct {
	X, Y     float64
	Cost     float64 // f
	Capacity float64 // K
}

// Customer has an uncertain demand.
type Customer struct {
	X, Y   float64
	Demand float64 // d̄
	Surge  float64 // d̂: the most by which demand can rise
}

// Instance is one problem. Serving a unit of demand costs its Euclidean distance.
type Instance struct {
	Sites     []Site
	Customers []Customer
	Penalty   float64 // P, for each unit of demand not served
	Gamma     float64 // Γ: how many customers can surge in full
}

// FamilyName implements [problem.Family].
func (Instance) FamilyName() string { return "facility" }

func distance(s Site, c Customer) float64 { return math.Hypot(s.X-c.X, s.Y-c.Y) }

// Problem states the instance in the general form.
func (in Instance) Problem() (*problem.Problem, error) {
	if err := familykit.CheckSites(len(in.Sites), len(in.Customers)); err != nil {
		return nil, err
	}
	if err := familykit.NonNegative("the penalty and Γ", in.Penalty, in.Gamma); err != nil {
		return nil, err
	}
	b := problem.NewBuilder(in.FamilyName())
	open, load := make([]problem.Expr, len(in.Sites)), make([][]problem.Expr, len(in.Sites))
	for i, site := range in.Sites {
		open[i] = b.First(familykit.Name("", "site", i), problem.Binary())
		b.Minimize(open[i].Scale(site.Cost))
	}
	var surges []problem.Expr
	for j, customer := range in.Customers {
		name := familykit.Name("", "customer", j)
		surge := b.Parameter("surge_"+name, problem.Continuous(0, 1))
		demand := problem.Const(customer.Demand).Plus(surge.Scale(customer.Surge))
		choices := []problem.Expr{b.Second("drop_"+name, problem.Binary())}
		b.Minimize(demand.Times(choices[0]).Scale(in.Penalty))
		for i, site := range in.Sites {
			pair := familykit.Name("", name+"_site", i)
			serve := b.Second("serve_"+pair, problem.Binary())
			b.Minimize(demand.Times(serve).Scale(distance(site, customer)))
			b.Require("open_"+pair, serve, problem.AtMost, open[i])
			choices, load[i] = append(choices, serve), append(load[i], demand.Times(serve))
		}
		b.Require("assign_"+name, problem.Sum(choices...), problem.Equal, problem.Const(1))
		surges = append(surges, surge)
	}
	for i, site := range in.Sites {
		b.Require(familykit.Name("", "capacity_site", i), problem.Sum(load[i]...), problem.AtMost, open[i].Scale(site.Capacity))
	}
	b.Require("budget", problem.Sum(surges...), problem.AtMost, problem.Const(in.Gamma))
	in.Sites, in.Customers = slices.Clone(in.Sites), slices.Clone(in.Customers)
	return familykit.Finish(b, in)
}

// Generate draws sites and customers on a square of side 10. The sites together hold three times
// the nominal demand, and a fifth of the customers can surge, each by 20 to 80%.
func Generate(sites, customers int, seed uint64) (Instance, error) {
	rng, err := familykit.RandomSites(sites, customers, seed)
	if err != nil {
		return Instance{}, err
	}
	draw := func(lower, upper float64) float64 { return math.Round(100*familykit.Uniform(rng, lower, upper)) / 100 }
	in, total := Instance{Penalty: 20, Gamma: float64(customers) / 5}, 0.0
	for range customers {
		demand := math.Round(draw(5, 35))
		in.Customers, total = append(in.Customers, Customer{draw(0, 10), draw(0, 10), demand, math.Round(demand * draw(0.2, 0.8))}), total+demand
	}
	for range sites {
		capacity := math.Round(3 * total / float64(sites) * draw(0.5, 1.5))
		in.Sites = append(in.Sites, Site{draw(0, 10), draw(0, 10), math.Round(draw(0, 90) + draw(30, 40)*math.Sqrt(capacity)), capacity})
	}
	return in, nil
}
