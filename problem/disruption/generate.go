package disruption

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
)

// Generate draws an instance in the ranges of the published ones, with Γ = 2. Sites and customers lie on the unit
// square, and a unit costs its distance. The sites together hold two or three times the demand.
func Generate(sites, customers int, seed uint64) (Instance, error) {
	rng, err := familykit.RandomSites(sites, customers, seed)
	if err != nil {
		return Instance{}, err
	}
	rounded := func(value float64) float64 { return math.Round(value*1e5) / 1e5 }
	in := Instance{Gamma: 2}
	var east, north []float64
	demand, capacity := 0.0, 0.0
	for j := range customers {
		east, north = append(east, rng.Float64()), append(north, rng.Float64())
		in.Demands = append(in.Demands, 1-rng.Float64())
		demand += in.Demands[j]
	}
	for range sites {
		site := Site{Cost: rounded(familykit.Uniform(rng, 0, 180)), Capacity: rounded(familykit.Uniform(rng, 10, 160))}
		x, y := rng.Float64(), rng.Float64()
		for j := range customers {
			site.UnitCosts = append(site.UnitCosts, rounded(math.Hypot(x-east[j], y-north[j])))
		}
		in.Sites = append(in.Sites, site)
		capacity += site.Capacity
	}
	scale := capacity / demand / familykit.Pick(rng, 2.0, 3.0)
	for j := range in.Demands {
		in.Demands[j] = rounded(scale * in.Demands[j])
	}
	return in, nil
}
