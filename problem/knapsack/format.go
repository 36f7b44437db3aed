package knapsack

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
)

// Parse reads the published format: "n C Γ", then "p̄ p̂ t c f" for each item.
func Parse(data []byte) (Instance, error) {
	file, err := table.Parse(data)
	if err != nil {
		return Instance{}, err
	}
	n := file.Count("the number of items", limits.Items)
	in := Instance{Capacity: file.NonNegative("the capacity"), Gamma: file.NonNegative("the budget Γ")}
	if err := file.Expect(fmt.Sprintf("%d knapsack items", n), table.Block{Lines: 1, Width: 3}, table.Block{Lines: n, Width: 5}); err != nil {
		return Instance{}, err
	}
	for range n {
		in.Items = append(in.Items, Item{
			Profit: file.Any("the profit"), Degradation: file.NonNegative("the degradation"), Repair: file.NonNegative("the repair weight"),
			Weight: file.NonNegative("the weight"), Outsourcing: file.Any("the outsourcing cost"),
		})
	}
	return in, file.Err()
}

// Format writes what [Parse] reads. The format has no place for names.
func (in Instance) Format() []byte {
	text := table.AppendLine(nil, float64(len(in.Items)), in.Capacity, in.Gamma)
	for _, item := range in.Items {
		text = table.AppendLine(text, item.Profit, item.Degradation, item.Repair, item.Weight, item.Outsourcing)
	}
	return text
}
