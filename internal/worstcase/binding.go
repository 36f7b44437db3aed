package worstcase

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// A plan for a whole cell costs more than the worst case because each row binds it in another scenario. A split that
// keeps those scenarios together changes nothing, so it must pass between them (Postek and den Hertog).

// bindingSlack is the share of a row's swing over the cell that it may have left, and still count as binding. With
// whole plans a row is seldom met exactly.
const bindingSlack = 0.5

// division is a place to split a cell.
type division struct {
	parameter int // or -1
	at        float64
}

// whereBindingDiffers finds the parameter in which the scenarios that bind a plan lie farthest apart, by its influence.
func (t *trial) whereBindingDiffers(box uncertainty.Box, y, influence []float64) division {
	lowest, highest := slices.Clone(box.Upper), slices.Clone(box.Lower)
	include := func(line uncertainty.Line, always bool) {
		xi, peak := t.in.Set.Relax(t.ctx, line, box)
		if xi == nil || !always && -peak > bindingSlack*(peak-line.At(box.Middle())) {
			return
		}
		for k, value := range xi {
			lowest[k], highest[k] = min(lowest[k], value), max(highest[k], value)
		}
	}
	include(t.in.CostLine(t.x, y), true)
	for _, row := range t.uncertain {
		line := t.in.ExcessLine(row, t.x, y)
		if slices.ContainsFunc(line.Slope, func(a float64) bool { return a != 0 }) {
			include(line, false)
		}
	}
	best, most := division{parameter: -1}, 0.0
	for k, weight := range influence {
		// A thin spread in a wide cell would only shave off slivers.
		if spread := highest[k] - lowest[k]; spread*weight > most && 4*spread >= box.Upper[k]-box.Lower[k] {
			best, most = division{k, (lowest[k] + highest[k]) / 2}, spread*weight
		}
	}
	return best
}
