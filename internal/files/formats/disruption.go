package formats

import (
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/disruption"
)

// disruptionHeader counts the numbers on the first line. The format lacks Γ, so it is not among the [Families].
const disruptionHeader = 2

// isDisruption leaves to another family a file that only has its numbers wrapped in twos.
func isDisruption(text string, scalars Scalars) bool {
	if _, width, err := table.FirstLine(text); err != nil || width != disruptionHeader {
		return false
	}
	if scalars.Gamma != nil {
		return true
	}
	_, err := parseNumbers(text)
	return err != nil
}

func parseDisruption(text string, scalars Scalars) (*problem.Problem, error) {
	instance, err := disruption.Parse([]byte(text), 0)
	if err != nil {
		return nil, err
	}
	if scalars.Gamma == nil || scalars.Capacity != nil || scalars.Budget != nil {
		return nil, fault.Inputf("a disruption file needs --gamma, the number of sites that can fail, and no --capacity or --budget")
	}
	instance.Gamma = *scalars.Gamma
	return instance.Problem()
}
