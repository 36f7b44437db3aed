package circuit

import "slices"

// Peel takes off the monotone curves and roundings that the first output ends in, since they do not move its maximum.
// It returns what is left, and the rising function that turns that into the output.
func (c *Circuit) Peel() (inner *Circuit, outer func(float64) float64) {
	output := c.Outputs[0]
	var direction float64
	var u Unit
	if len(output.Terms) == 1 && output.Terms[0].Index >= c.Inputs() {
		u = *c.unit(output.Terms[0].Index)
		direction = u.Direction()
	}
	if direction == 0 || u.Kind != Smooth && u.Kind != Floor && u.Kind != Round {
		return c, func(v float64) float64 { return v }
	}
	coef := output.Terms[0].Coef
	if coef < 0 {
		direction = -direction
	}
	rest := &Builder{Circuit: Circuit{Domain: c.Domain, Units: slices.Clip(c.Units)}}
	inner, below := rest.Finish(Expr{}.Plus(u.In, direction)).Peel()
	return inner, func(v float64) float64 {
		return output.Const + coef*u.apply(min(max(direction*below(v), u.Lower), u.Upper))
	}
}
