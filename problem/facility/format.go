package facility

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
)

const (
	formatVersion = 1
	euclidean     = 2 // the norm of the distances; the only one so far
)

// Parse reads "version sites customers Γ P norm", then "x y f K" for each site and
// "x y d̄ d̂" for each customer. The version is 1 and the norm is 2.
func Parse(data []byte) (Instance, error) {
	file, err := table.Parse(data)
	if err != nil {
		return Instance{}, err
	}
	version := file.Any("the format version")
	n, m := file.Count("the number of sites", limits.Items), file.Count("the number of customers", limits.Items)
	in := Instance{Gamma: file.NonNegative("the budget Γ"), Penalty: file.NonNegative("the penalty")}
	if norm := file.Any("the norm"); version != formatVersion || norm != euclidean {
		file.Failf("facility format version %g with norm %g is unknown; this release reads version %d with norm %d", version, norm, formatVersion, euclidean)
	}
	if err := file.Expect(fmt.Sprintf("%d sites and %d customers", n, m), table.Block{Lines: 1, Width: 6}, table.Block{Lines: n + m, Width: 4}); err != nil {
		return Instance{}, err
	}
	for range n {
		in.Sites = append(in.Sites, Site{file.Any("x"), file.Any("y"), file.NonNegative("the cost"), file.NonNegative("the capacity")})
	}
	for range m {
		in.Customers = append(in.Customers, Customer{file.Any("x"), file.Any("y"), file.NonNegative("the demand"), file.NonNegative("the surge")})
	}
	return in, file.Err()
}

// Format writes what [Parse] reads.
func (in Instance) Format() []byte {
	text := table.AppendLine(nil, formatVersion, float64(len(in.Sites)), float64(len(in.Customers)), in.Gamma, in.Penalty, euclidean)
	for _, s := range in.Sites {
		text = table.AppendLine(text, s.X, s.Y, s.Cost, s.Capacity)
	}
	for _, c := range in.Customers {
		text = table.AppendLine(text, c.X, c.Y, c.Demand, c.Surge)
	}
	return text
}
