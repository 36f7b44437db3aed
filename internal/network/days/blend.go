package days

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/problem"
)

// A few dozen days are too few to learn from, so more are drawn like them. With μ their mean and z normal,
//
//	context = μ + √(1 − s)·Σ over days of z·(day − μ)/√days + √s·deviation·z′,
//
// cut to the ranges seen. The first sum keeps the days' correlations, and the second reaches the directions that they
// do not span. Numbers that moved in step, such as one demand in many rows, share their z′.

const (
	// looseShare is s.
	looseShare = 0.2
	// inStep is the correlation from which numbers are taken to be one quantity, rounded.
	inStep = 0.995
	// maxCompared bounds the earlier quantities with which each number is compared.
	maxCompared = 2000
)

// Blender draws contexts like those of some days.
type Blender struct {
	shape      *Shape
	mean       []float64
	deviations []float64
	directions [][]float64 // of each number: its deviations by day, at length 1
	quantities []quantity  // of each number
	whole      []bool
}

// quantity is the first number that moved in step with one, or with sign −1 against it.
type quantity struct {
	leader int
	sign   float64
}

// NewBlender takes the problems that a shape was made from.
func NewBlender(s *Shape, problems []*problem.Problem) *Blender {
	b := &Blender{shape: s, directions: make([][]float64, len(s.Context))}
	for _, p := range problems {
		for i, value := range s.ContextOf(p) {
			b.directions[i] = append(b.directions[i], value)
		}
	}
	var leaders []int
	for i, values := range b.directions {
		b.whole = append(b.whole, !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) }))
		b.mean = append(b.mean, floats.Sum(values)/float64(len(values)))
		floats.AddConst(-b.mean[i], values)
		length := floats.Norm(values, 2)
		floats.Scale(1/length, values)
		b.deviations = append(b.deviations, length/math.Sqrt(float64(len(values))))
		if b.quantities = append(b.quantities, b.quantityOf(i, leaders)); b.quantities[i].leader == i {
			leaders = append(leaders, i)
		}
	}
	return b
}

func (b *Blender) quantityOf(number int, leaders []int) quantity {
	for _, leader := range slices.Backward(leaders[max(len(leaders)-maxCompared, 0):]) {
		if correlation := floats.Dot(b.directions[leader], b.directions[number]); math.Abs(correlation) > inStep {
			return quantity{leader, math.Copysign(1, correlation)}
		}
	}
	return quantity{number, 1}
}

// Draw returns a context. A number that was always whole stays so.
func (b *Blender) Draw(rng *rand.Rand) []float64 {
	byDay, loose := make([]float64, len(b.directions[0])), make([]float64, len(b.mean))
	for d := range byDay {
		byDay[d] = rng.NormFloat64()
	}
	context := make([]float64, len(b.mean))
	for i, e := range b.shape.Context {
		q := b.quantities[i]
		loose[i] = rng.NormFloat64()
		z := math.Sqrt(1-looseShare)*floats.Dot(byDay, b.directions[i]) + math.Sqrt(looseShare)*q.sign*loose[q.leader]
		if context[i] = min(max(b.mean[i]+b.deviations[i]*z, e.Low), e.High); b.whole[i] {
			context[i] = math.Round(context[i])
		}
	}
	return context
}
