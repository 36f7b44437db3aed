package knapsack

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
)

// Generate draws an instance as Arslan and Detienne do. The seed also chooses the correlation
// class, the capacity, Γ and the size of the degradations.
func Generate(items int, seed uint64) (Instance, error) {
	rng, err := familykit.Random(items, seed)
	if err != nil {
		return Instance{}, err
	}
	const r = 1000
	uniform := func(lower, upper float64) float64 { return familykit.Uniform(rng, lower, upper) }
	whole := func(value float64) float64 { return max(1, math.Round(value)) }
	correlation := familykit.Pick(rng, "UN", "WC", "ASC", "SC")
	share, delta := familykit.Pick(rng, 40.0, 80)/101, familykit.Pick(rng, 0.1, 0.5, 1)
	in := Instance{Gamma: familykit.Pick(rng, 10.0, 15, 20) * float64(items) / 100}
	for range items {
		c := whole(uniform(1, r))
		profit, repairBase, repairNoise := c+r/10, c/10, 0.0
		switch correlation {
		case "UN":
			profit = uniform(1, r)
		case "WC":
			profit, repairBase, repairNoise = c+uniform(-r/20, r/20), 0, r/40
		case "ASC":
			profit, repairNoise = profit+uniform(-r/1000, r/1000), r/1000
		}
		item := Item{Weight: c, Profit: whole(profit)}
		item.Degradation = whole(item.Profit * uniform((1-delta)/2, (1+delta)/2))
		item.Outsourcing = whole(item.Profit * uniform(1.1, 1.5))
		item.Repair = whole(item.Degradation/2 + repairBase + uniform(-repairNoise, repairNoise))
		if correlation == "UN" {
			item.Repair = whole(uniform(1, c))
		}
		in.Items, in.Capacity = append(in.Items, item), in.Capacity+c
	}
	in.Capacity = math.Floor(in.Capacity * share)
	return in, nil
}
