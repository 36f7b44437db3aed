package budgeting

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
)

// Parse reads the published format: "seed n q B max_loan" (the first and last are unused),
// a line of c̄, a line of r̄, n lines of Φ and n lines of Ψ.
func Parse(data []byte) (Instance, error) {
	file, err := table.Parse(data)
	if err != nil {
		return Instance{}, err
	}
	file.Any("the seed")
	n, q := file.Count("the number of projects", limits.Items), file.Count("the number of risk factors", limits.Factors)
	in := Instance{Budget: file.NonNegative("the budget")}
	file.Any("the largest loan")
	err = file.Expect(fmt.Sprintf("%d projects with %d risk factors", n, q),
		table.Block{Lines: 1, Width: 5}, table.Block{Lines: 2, Width: n}, table.Block{Lines: 2 * n, Width: q})
	if err != nil {
		return Instance{}, err
	}
	in.Projects = make([]Project, n)
	for i := range n {
		in.Projects[i].Cost = file.NonNegative("a cost")
	}
	for i := range n {
		in.Projects[i].Revenue = file.Any("a revenue")
	}
	for i := range n {
		in.Projects[i].CostFactors = file.List(q, "a cost factor")
	}
	for i := range n {
		in.Projects[i].RevenueFactors = file.List(q, "a revenue factor")
	}
	return in, file.Err()
}

// Format writes what [Parse] reads. The format has no place for names.
func (in Instance) Format() []byte {
	var costs, revenues []float64
	var phi, psi []byte
	for _, project := range in.Projects {
		costs, revenues = append(costs, project.Cost), append(revenues, project.Revenue)
		phi, psi = table.AppendLine(phi, project.CostFactors...), table.AppendLine(psi, project.RevenueFactors...)
	}
	text := table.AppendLine(nil, 0, float64(len(in.Projects)), float64(in.factorCount()), in.Budget, 0)
	text = table.AppendLine(table.AppendLine(text, costs...), revenues...)
	return append(append(text, phi...), psi...)
}
