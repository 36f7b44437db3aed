package disruption

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
)

// Parse reads the published format, which does not hold Γ: "sites customers", then "f q" for each site, d for each
// customer, and a line of unit costs for each site.
func Parse(data []byte, gamma float64) (Instance, error) {
	file, err := table.Parse(data)
	if err != nil {
		return Instance{}, err
	}
	n, m := file.Count("the number of sites", limits.Items), file.Count("the number of customers", limits.Items)
	layout := []table.Block{{Lines: 1 + n, Width: 2}, {Lines: m, Width: 1}, {Lines: n, Width: m}}
	if err := file.Expect(fmt.Sprintf("%d sites and %d customers", n, m), layout...); err != nil {
		return Instance{}, err
	}
	in := Instance{Gamma: gamma}
	for range n {
		in.Sites = append(in.Sites, Site{Cost: file.NonNegative("the cost"), Capacity: file.NonNegative("the capacity")})
	}
	for range m {
		in.Demands = append(in.Demands, file.NonNegative("the demand"))
	}
	for i := range in.Sites {
		in.Sites[i].UnitCosts = file.List(m, "the unit cost")
	}
	return in, file.Err()
}

// Format writes what [Parse] reads.
func (in Instance) Format() []byte {
	text := table.AppendLine(nil, float64(len(in.Sites)), float64(len(in.Demands)))
	for _, site := range in.Sites {
		text = table.AppendLine(text, site.Cost, site.Capacity)
	}
	for _, demand := range in.Demands {
		text = table.AppendLine(text, demand)
	}
	for _, site := range in.Sites {
		text = table.AppendLine(text, site.UnitCosts...)
	}
	return text
}
