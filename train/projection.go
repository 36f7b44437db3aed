package train

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/neur2ro-go/neur2ro/internal/network/graph"
)

// A context may have thousands of numbers, which few days would not pin down. So the networks read its principal
// components. Before that, each number is standardised, and each kind of number gets the weight of kindWeight at most:
// 900 transport costs must not drown 30 demands.

const (
	maxComponents    = 64
	daysPerComponent = 3
	kindWeight       = 32
	powerSteps       = 12
)

// projection maps a context to its components, whose mean square is 1.
type projection struct {
	mean []float32
	rows [][]float32 // for each number
}

func newProjection(contexts []float32, kinds []int, rng *rand.Rand) projection {
	numbers, days := len(kinds), len(contexts)/len(kinds)
	counts := map[int]float64{}
	for _, kind := range kinds {
		counts[kind]++
	}
	scaling := standardising(contexts, numbers)
	for i, kind := range kinds {
		scaling.Factor[i] *= float32(math.Sqrt(min(kindWeight/counts[kind], 1)))
	}
	data := newMatrix(days, numbers)
	for d := range days {
		copy(data.row(d), contexts[d*numbers:][:numbers])
		rescale(data.row(d)[:numbers], scaling)
	}
	components := min(maxComponents, numbers, max(days/daysPerComponent, 1))
	axes, scores := newMatrix(numbers, components), newMatrix(days, components)
	for i := range numbers {
		for j := range components {
			axes.row(i)[j] = float32(rng.NormFloat64())
		}
	}
	for range powerSteps {
		scores.setProduct(data, axes, false)
		axes.setProduct(data, scores, true)
		orthonormalise(axes, components)
	}
	scores.setProduct(data, axes, false)
	squares := 1e-30
	for j := range components {
		squares += math.Pow(float64(blas32.Nrm2(scores.column(j))), 2)
	}
	p, spread := projection{mean: scaling.Shift}, float32(math.Sqrt(squares/float64(days*components)))
	for i, factor := range scaling.Factor {
		row := axes.row(i)[:components]
		blas32.Scal(factor/spread, blas32.Vector{N: components, Inc: 1, Data: row})
		p.rows = append(p.rows, row)
	}
	return p
}

// orthonormalise is Gram-Schmidt. A column that depends on the earlier ones becomes 0.
func orthonormalise(m matrix, columns int) {
	for j := range columns {
		column := m.column(j)
		before := blas32.Nrm2(column)
		for range 2 { // once more for the rounding
			for k := range j {
				blas32.Axpy(-blas32.Dot(m.column(k), column), m.column(k), column)
			}
		}
		if after := blas32.Nrm2(column); after > 1e-5*before {
			blas32.Scal(1/after, column)
		} else {
			blas32.Scal(0, column)
		}
	}
}

func (p projection) components() int { return len(p.rows[0]) }

func (p projection) of(context []float32) []float32 {
	components := make([]float32, p.components())
	for i, row := range p.rows {
		for j, weight := range row {
			components[j] += (context[i] - p.mean[i]) * weight
		}
	}
	return components
}

func (p projection) write(w *graph.Writer, context string) string {
	return w.Times(w.Node("Sub", context, w.Vector(p.mean)), p.rows)
}
