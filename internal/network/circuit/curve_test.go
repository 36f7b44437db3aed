package circuit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

var curves = map[string]*Curve{
	"sigmoid": Sigmoid, "tanh": Tanh, "erf": Erf, "atan": Atan, "softplus": Softplus, "exp": Exp, "log": Log, "sin": Sin, "cos": Cos,
	"square": Square, "sqrt": Sqrt, "reciprocal": Reciprocal, "cube": Power(3), "softsign": Softsign, "elu": ExpLinear, "gelu": Gelu,
	"gelu by tanh": GeluTanh, "silu": Silu, "mish": Mish, "asinh": Asinh, "hard swish": HardSwish,
}

// A wrong slope or a missing bend would show as a point outside the band, or as a band that no point touches.
func TestBandsHoldTheirCurvesTightly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, curve := range curves {
		for range 200 {
			lower := 12*rng.Float64() - 7
			if curve.positive || curve.pole {
				lower = math.Abs(lower) + 0.05
			}
			upper := lower + 10*math.Pow(rng.Float64(), 2)
			band, direction := curve.Chord(lower, upper), curve.Direction(lower, upper)
			low, high := math.Inf(1), math.Inf(-1)
			const steps = 2000
			for i := range steps + 1 {
				z := lower + (upper-lower)*float64(i)/steps
				low, high = min(low, curve.At(z)-band.Slope*z), max(high, curve.At(z)-band.Slope*z)
				if direction*curve.slope(z) < 0 {
					t.Fatalf("%s on [%g, %g] has the direction %g, but not at %g", name, lower, upper, direction, z)
				}
			}
			if noise := 1e-12 * (1 + math.Abs(low) + math.Abs(high)); low < band.Low-noise || high > band.High+noise {
				t.Fatalf("%s on [%g, %g] reaches [%g, %g], outside %+v", name, lower, upper, low, high, band)
			}
			testkit.Near(t, name+": the width", band.High-band.Low, high-low, 5e-3)
			testkit.Near(t, name+": the slope", curve.slope(lower), (curve.At(lower+1e-6)-curve.At(lower-1e-6))/2e-6, 1e-5)
		}
	}
}
