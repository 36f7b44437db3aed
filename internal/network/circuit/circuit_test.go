package circuit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

// budgeted is a box in which the inputs sum to at most 1.5; the first is binary.
var budgeted = Domain{
	Box: uncertainty.Box{Lower: []float64{0, 0, -1, 0}, Upper: []float64{1, 1, 1, 2}}, Integer: []bool{true, false, false, false},
	Rows: []uncertainty.Line{{Const: -1.5, Slope: []float64{1, 1, 1, 1}}},
}

func randomPoint(rng *rand.Rand, box uncertainty.Box) []float64 {
	for {
		point := []float64{math.Round(box.Lower[0] + rng.Float64()*(box.Upper[0]-box.Lower[0]))}
		for k := 1; k < 4; k++ {
			point = append(point, box.Lower[k]+rng.Float64()*(box.Upper[k]-box.Lower[k]))
		}
		if budgeted.Rows[0].At(point) <= 0 {
			return point
		}
	}
}

// rectifier stands for a ReLU among curves.
var rectifier *Curve

var mixtures = [][]*Curve{{rectifier}, {rectifier, Sigmoid, Tanh, Softplus}, {Gelu, Silu, ExpLinear, Sin, HardSwish}}

// compose applies two layers to each input alone, then two to all together. On constants the builder only
// does arithmetic, so the same seed gives the value that the simplified circuit must have.
func compose(b *Builder, inputs []Expr, seed uint64, kinds ...*Curve) Expr {
	rng := rand.New(rand.NewPCG(seed, 1))
	mix := func(values []Expr) Expr {
		b.Add(Expr{Const: rng.NormFloat64()}, 1)
		for _, value := range values {
			b.Add(value, rng.NormFloat64())
		}
		return b.Take()
	}
	layer := func(values []Expr) (next []Expr) {
		for range 4 {
			if curve := kinds[rng.IntN(len(kinds))]; curve == rectifier {
				next = append(next, b.Relu(mix(values)))
			} else {
				next = append(next, b.Bend(curve, mix(values)))
			}
		}
		return next
	}
	var pooled []Expr
	for _, input := range inputs {
		pooled = append(pooled, layer(layer([]Expr{input}))...)
	}
	last := layer(layer(pooled))
	if len(kinds) > 1 {
		last = append(last, b.Multiply(last[0], last[1]))
	}
	return mix(last)
}

func build(seed uint64, kinds ...*Curve) *Circuit {
	b := NewBuilder(budgeted)
	return b.Finish(compose(b, b.AllInputs(), seed, kinds...))
}

func TestSimplifyingChangesNoValueAndGradientsMatchDifferences(t *testing.T) {
	for seed := range uint64(200) {
		kinds, rng := mixtures[seed%3], rand.New(rand.NewPCG(seed, 2))
		c := build(seed, kinds...)
		points, batched, e := make([][]float64, 70), make([]float64, 70), NewEvaluator(c)
		for i := range points {
			points[i] = randomPoint(rng, c.Box)
		}
		testkit.Check(NewBatch(c).Evaluate(points, batched))
		for i, point := range points {
			want := compose(NewBuilder(Domain{}), Constants(point), seed, kinds...).Const
			testkit.Near(t, "the value", e.Value(point), want, 1e-9)
			testkit.Near(t, "the batched value", batched[i], want, 2e-4)
			k, before := 1+i%3, e.Value(point)
			_, gradient := e.Gradient(point)
			slope := gradient[k]
			point[k] += 1e-8
			testkit.Near(t, "the gradient", slope, (e.Value(point)-before)/1e-8, 1e-3)
		}
	}
}

func TestEnclosuresAndRestrictionsHoldOnSmallBoxes(t *testing.T) {
	for seed := range uint64(100) {
		c, rng := build(seed, mixtures[seed%3]...), rand.New(rand.NewPCG(seed, 3))
		box := c.Split(2, -0.5, -0.5)[0].Split(3, 0.7, 0.7)[seed%2]
		enclosure, restricted := new(Encloser).Enclose(c, box), NewEvaluator(c.Restrict(box))
		for range 100 {
			point := randomPoint(rng, box)
			value := NewEvaluator(c).Value(point)
			if testkit.Near(t, "the restricted value", restricted.Value(point), value, 1e-9); enclosure.Above.At(point) < value-1e-9 {
				t.Fatalf("seed %d: the enclosure is %g, below the value %g", seed, enclosure.Above.At(point), value)
			}
		}
	}
}

func TestABudgetRowFixesASign(t *testing.T) {
	b := NewBuilder(budgeted)
	for _, input := range b.AllInputs() {
		b.Add(input, 1)
	}
	total := b.Take()
	total.Const = -1.6
	if rectified := b.Relu(total); len(rectified.Terms) > 0 {
		t.Errorf("relu(sum − 1.6) is %v, although the sum is at most 1.5", rectified)
	}
}

func TestATrackerFollowsItsCircuit(t *testing.T) {
	for seed := range uint64(20) {
		c, rng := build(seed, rectifier), rand.New(rand.NewPCG(seed, 9))
		tracker, point := NewTracker(c), randomPoint(rng, budgeted.Box)
		tracker.MoveTo(point)
		for range 10 {
			next := randomPoint(rng, budgeted.Box)
			for input := range next {
				tracker.Shift(input, next[input]-point[input])
			}
			point = next
			testkit.Near(t, "the output", tracker.Outputs()[0], NewEvaluator(c).Value(point), 1e-9)
		}
	}
}
