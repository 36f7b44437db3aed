package densecone

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The Jordan algebra of a second-order cone, whose vectors are v = (v₀, v₁). With no v₁ it is that of the numbers.

// determinant is v₀² − ‖v₁‖², which is positive inside the cone.
func determinant(v []float64) float64 {
	norm := math.Sqrt(floats.Dot(v[1:], v[1:]))
	return (v[0] - norm) * (v[0] + norm)
}

// product sets to = a∘b = (a·b, a₀b₁ + b₀a₁).
func product(to, a, b []float64) {
	to[0] = floats.Dot(a, b)
	for i := 1; i < len(to); i++ {
		to[i] = a[0]*b[i] + b[0]*a[i]
	}
}

// divide replaces v by the x with by∘x = v.
func divide(v, by []float64) {
	v[0] = (by[0]*v[0] - floats.Dot(by[1:], v[1:])) / determinant(by)
	for i := 1; i < len(v); i++ {
		v[i] = (v[i] - v[0]*by[i]) / by[0]
	}
}

// longestStep is how far a vector inside the cone can go in a direction: the first root of its determinant.
func longestStep(v, direction []float64) float64 {
	a, b, c := determinant(direction), v[0]*direction[0]-floats.Dot(v[1:], direction[1:]), determinant(v)
	if denominator := math.Sqrt(max(b*b-a*c, 0)) - b; denominator > 0 {
		return c / denominator
	}
	return math.Inf(1)
}

// scaling is the W with Wz = W⁻¹s: a size times the hyperbolic rotation that takes (1, 0) to a direction.
type scaling struct {
	size      float64
	direction []float64
}

// set reports false unless s and z lie inside the cone.
func (w *scaling) set(s, z []float64) bool {
	sSize, zSize := math.Sqrt(determinant(s)), math.Sqrt(determinant(z))
	if !(sSize > 0 && zSize > 0) {
		return false
	}
	w.size = math.Sqrt(sSize / zSize)
	length := math.Sqrt(2 + 2*floats.Dot(s, z)/(sSize*zSize))
	for i := range s {
		w.direction[i] = (s[i]/sSize - z[i]/zSize) / length
	}
	w.direction[0] = (s[0]/sSize + z[0]/zSize) / length
	return true
}

// apply sets to = Wv, or with a power of −1 to W⁻¹v. The two may be the same slice.
func (w scaling) apply(to, v []float64, power float64) {
	size := w.size
	if power < 0 {
		size = 1 / size
	}
	first, along := v[0], floats.Dot(w.direction[1:], v[1:])
	shift := power*first + along/(1+w.direction[0])
	for i := 1; i < len(v); i++ {
		to[i] = size * (v[i] + shift*w.direction[i])
	}
	to[0] = size * (w.direction[0]*first + power*along)
}
