package foresight

import (
	"context"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// aim chooses scenarios by what they would cost a plan to repair. That is only a guess, and any scenario is valid.
type aim struct {
	*repair.Model
	switches []int // of each coordinate: the x without which it does not matter, or twostage.NoSwitch
}

func newAim(in *twostage.Instance) *aim {
	a := &aim{Model: repair.New(in)}
	a.switches = slices.Repeat([]int{twostage.NoSwitch}, len(a.Frame.Lower))
	for parameter, i := range in.Switches() {
		for _, t := range a.Frame.Parameters[parameter].Terms {
			a.switches[t.Index] = i
		}
	}
	return a
}

// dodged is the share of a loss that counts where the x behind it is free.
const dodged = 0.3

// strike returns a scenario against a plan, or nil, and the free x behind the largest loss.
func (a *aim) strike(ctx context.Context, box uncertainty.Box, x, y []float64) (xi []float64, variable int) {
	cut, largest := a.Decide(x).Cut(ctx, a.Frame.Box, y), math.Inf(-1)
	variable = firstFree(box, x)
	for k, l := range cut.Losses {
		if i := a.switches[l.Coordinate]; i != twostage.NoSwitch && box.Lower[i] < box.Upper[i] {
			if cut.Losses[k].Each *= dodged; l.Each > largest {
				variable, largest = i, l.Each
			}
		}
	}
	return a.Frame.Scenario(cut.Worst(ctx, a.Frame)), variable
}

// firstFree prefers an x that a decision, which may be nil, sets.
func firstFree(box uncertainty.Box, x []float64) (variable int) {
	for i := range slices.Backward(box.Lower) {
		if box.Lower[i] < box.Upper[i] {
			if variable = i; x != nil && x[i] == 1 {
				break
			}
		}
	}
	return variable
}
