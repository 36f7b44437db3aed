package generate

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	// The peak load is peakShare of the fleet's capacity. In a quarter of the hours it may miss its forecast by swing.
	peakShare, swing = 0.72, 0.12
	// What a megawatt-hour costs that is not served, or that is curtailed.
	unservedPrice, curtailedPrice = 600, 40
)

// Commitment draws a unit commitment. Units are switched on a day ahead, with start-up costs and least running times.
// Once the net load is known they are dispatched within their ramp rates.
func Commitment(units, hours int, seed uint64) (*problem.Problem, error) {
	if err := checkSize("units", "hours", units, hours); err != nil {
		return nil, err
	}
	d := newDrawing(fmt.Sprintf("commitment of %d units over %d hours", units, hours), seed)
	supply, fleet := make([][]problem.Expr, hours), 0.0
	for unit := range units {
		capacity := d.whole(60, 350)
		fleet += capacity
		for hour, output := range d.addUnit(unit, hours, capacity) {
			supply[hour] = append(supply[hour], output)
		}
	}
	var deviations []problem.Expr
	for hour := range hours {
		above, below := d.Parameter(indexed("above", hour), problem.Continuous(0, 1)), d.Parameter(indexed("below", hour), problem.Continuous(0, 1))
		unserved, curtailed := d.Second(indexed("unserved", hour), nonnegative()), d.Second(indexed("curtailed", hour), nonnegative())
		forecast := math.Round(peakShare * fleet * dailyShape(hour))
		load := problem.Const(forecast).Plus(above.Minus(below).Scale(math.Round(swing * forecast)))
		d.Require(indexed("balance", hour), problem.Sum(supply[hour]...).Plus(unserved).Minus(curtailed), problem.Equal, load)
		d.Minimize(unserved.Scale(unservedPrice), curtailed.Scale(curtailedPrice))
		deviations = append(deviations, above, below)
	}
	d.Require("budget", problem.Sum(deviations...), problem.AtMost, problem.Const(math.Ceil(float64(hours)/4)))
	return d.Build()
}

// dailyShape is the load as a share of the peak: low at night, with a hump at noon and the peak in the evening.
func dailyShape(hour int) float64 {
	hump := func(at, width float64) float64 { return math.Exp(-math.Pow((float64(hour%24)-at)/width, 2)) }
	return 0.52 + 0.36*hump(11, 4) + 0.47*hump(19, 3)
}

// addUnit returns the unit's output in each hour. It is running when the day begins.
func (d drawing) addUnit(unit, hours int, capacity float64) (outputs []problem.Expr) {
	least, ramp := math.Round(0.3*capacity), d.whole(0.35*capacity, 0.6*capacity)
	fuel, running, starting := d.whole(18, 45), d.whole(capacity, 3*capacity), d.whole(3*capacity, 12*capacity)
	leastHours := int(d.whole(2, 4))
	before := problem.Const(1)
	var starts []problem.Expr
	for hour := range hours {
		on, start := d.First(indexed("on", unit, hour), problem.Binary()), d.First(indexed("start", unit, hour), problem.Binary())
		output := d.Second(indexed("output", unit, hour), nonnegative())
		starts = append(starts, start)
		d.Minimize(on.Scale(running), start.Scale(starting), output.Scale(fuel))
		d.Require(indexed("starts", unit, hour), on.Minus(before), problem.AtMost, start)
		d.Require(indexed("stays_on", unit, hour), problem.Sum(starts[max(hour+1-leastHours, 0):]...), problem.AtMost, on)
		d.Require(indexed("most", unit, hour), output, problem.AtMost, on.Scale(capacity))
		d.Require(indexed("least", unit, hour), output, problem.AtLeast, on.Scale(least))
		if hour > 0 {
			d.Require(indexed("ramp_up", unit, hour), output.Minus(outputs[hour-1]), problem.AtMost, problem.Const(ramp))
			d.Require(indexed("ramp_down", unit, hour), outputs[hour-1].Minus(output), problem.AtMost, problem.Const(ramp))
		}
		before, outputs = on, append(outputs, output)
	}
	return outputs
}
