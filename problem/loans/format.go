package loans

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
)

// Parse reads the published format: "n B C₁ C₂ λ₁ λ₂ f unused M", then "p̄ c Q₁ … Q_M" for each project.
func Parse(data []byte) (Instance, error) {
	file, err := table.Parse(data)
	if err != nil {
		return Instance{}, err
	}
	n := file.Count("the number of projects", limits.Items)
	in := Instance{Budget: file.NonNegative("the budget")}
	in.Early.Amount, in.Late.Amount = file.NonNegative("the early loan"), file.NonNegative("the late loan")
	in.Early.Price, in.Late.Price = file.Any("the early loan's price"), file.Any("the late loan's price")
	in.LateShare = file.NonNegative("the late share")
	file.Any("the unused value")
	m := file.Count("the number of risk factors", limits.Factors)
	promise := fmt.Sprintf("%d projects with %d risk factors", n, m)
	if err := file.Expect(promise, table.Block{Lines: 1, Width: 9}, table.Block{Lines: n, Width: 2 + m}); err != nil {
		return Instance{}, err
	}
	for range n {
		in.Projects = append(in.Projects, Project{file.Any("the profit"), file.NonNegative("the cost"), file.List(m, "a risk factor")})
	}
	return in, file.Err()
}

// Format writes what [Parse] reads.
func (in Instance) Format() []byte {
	text := table.AppendLine(nil, float64(len(in.Projects)), in.Budget, in.Early.Amount, in.Late.Amount,
		in.Early.Price, in.Late.Price, in.LateShare, 0, float64(in.factorCount()))
	for _, project := range in.Projects {
		text = table.AppendLine(text, append([]float64{project.Profit, project.Cost}, project.Factors...)...)
	}
	return text
}
