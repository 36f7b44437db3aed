package recourse

import "github.com/neur2ro-go/neur2ro/internal/robust/twostage"

type Fit struct {
	SideRows, SideVariables []string
	Obstacles               []Obstacle
}
type Obstacle struct{ Oracle, Reason string }

func Explain(in *twostage.Instance, rowName func(int) string) Fit { return Fit{} }
