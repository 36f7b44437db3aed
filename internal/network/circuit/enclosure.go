package circuit

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// Encloser limits a ReLU circuit from above on small boxes, without building anything.
// A forward pass carries each slot as a zonotope (a line in the inputs and an error radius), which tells
// the ReLUs' signs; a backward pass then substitutes lines for the ReLUs that can take both.
type Encloser struct {
	forms, lower, upper, coefs, values []float64
}

// Enclosure is what is known of a circuit on a box.
type Enclosure struct {
	Above    uncertainty.Line // nowhere below the output
	Unstable int              // ReLUs of either sign; with none, Above is exact
	SplitOn  int              // the input that causes most of the slack
}

// Value evaluates a circuit at a point.
func (e *Encloser) Value(c *Circuit, point []float64) float64 {
	e.values = resize(e.values, c.Slots())
	return c.evaluate(point, e.values)
}

func resize(s []float64, n int) []float64 { return append(s[:0], make([]float64, n)...) }

// Enclose bounds the first output. The circuit must hold only hinges and ReLUs.
func (e *Encloser) Enclose(c *Circuit, box uncertainty.Box) Enclosure {
	n := c.Inputs()
	width := n + 2 // a slope for each input scaled to [−1, 1], the centre, the error
	e.forms, e.coefs = resize(e.forms, c.Slots()*width), resize(e.coefs, c.Slots())
	e.lower, e.upper = resize(e.lower, len(c.Units)), resize(e.upper, len(c.Units))
	for k := range n {
		e.forms[k*width+k], e.forms[k*width+n] = (box.Upper[k]-box.Lower[k])/2, (box.Upper[k]+box.Lower[k])/2
	}
	result := Enclosure{}
	for i := range c.Units {
		if e.forward(&c.Units[i], i, e.forms[(n+i)*width:][:width]) {
			result.Unstable++
		}
	}
	blame := make([]float64, n)
	result.Above.Const = c.Outputs[0].Const
	spread(e.coefs, c.Outputs[0], 1)
	for i := len(c.Units) - 1; i >= 0; i-- {
		weight := e.coefs[n+i]
		if weight == 0 || e.upper[i] <= 0 {
			continue
		}
		slope, shift := relaxRelu(weight, e.lower[i], e.upper[i])
		result.Above.Const += weight * (slope*c.Units[i].In.Const + shift)
		spread(e.coefs, c.Units[i].In, weight*slope)
		if e.lower[i] < 0 {
			for k := range blame {
				blame[k] += math.Abs(weight * e.forms[(n+i)*width+k])
			}
		}
	}
	result.Above.Slope = append([]float64(nil), e.coefs[:n]...)
	for k := range blame {
		blame[k] += 1e-12 * (box.Upper[k] - box.Lower[k])
		if blame[k] > blame[result.SplitOn] {
			result.SplitOn = k
		}
	}
	return result
}

func (e *Encloser) forward(u *Unit, i int, form []float64) (unstable bool) {
	width, radius := len(form), 0.0
	line := form[:width-1]
	line[width-2] = u.In.Const
	for _, t := range u.In.Terms {
		source := e.forms[t.Index*width:][:width]
		for k := range line {
			line[k] += t.Coef * source[k]
		}
		radius += math.Abs(t.Coef) * source[width-1]
	}
	form[width-1] = radius
	for _, slope := range form[:width-2] {
		radius += math.Abs(slope)
	}
	lower, upper := max(form[width-2]-radius, u.Lower), min(form[width-2]+radius, u.Upper)
	e.lower[i], e.upper[i] = lower, upper
	slope, shift := relaxRelu(1, lower, upper)
	for k := range form {
		form[k] *= slope
	}
	form[width-2] += shift / 2
	form[width-1] += shift / 2
	return lower < 0 && upper > 0
}
