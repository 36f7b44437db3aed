package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func noise(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

func TestVectorKernelsEqualTheirPortableTwins(t *testing.T) {
	if len(Sets) == 1 {
		t.Skip("this processor has no vector kernels")
	}
	cases := map[string]func(Set, *rand.Rand) []float32{
		"AddOuter": func(s Set, rng *rand.Rand) (out []float32) {
			rows, width := 1+rng.IntN(9), 8*(1+rng.IntN(4))
			all := make([]float64, rows*width+rows+width)
			for i := range all {
				all[i] = rng.NormFloat64()
			}
			s.AddOuter(all[:rows*width], all[rows*width:][:rows], all[rows*width+rows:])
			for _, value := range all {
				out = append(out, float32(value))
			}
			return out
		},
		"AddRows": func(s Set, rng *rand.Rand) []float32 {
			to := noise(rng, 8*(1+rng.IntN(5)))
			s.AddRows(to, noise(rng, 500), 50, 1+rng.IntN(9))
			return to
		},
		"Combine": func(s Set, rng *rand.Rand) []float32 {
			var program Program
			for unit := range 6 {
				program.AddUnit(rng.Float32(), []float32{0, NoFloor}[unit%2])
				for range rng.IntN(5) {
					program.AddTerm(rng.IntN(3+unit), rng.Float32()-0.5)
				}
			}
			values := noise(rng, 9*Lanes)
			s.Combine(values, 3, &program)
			return values
		},
		"Multiply": func(s Set, rng *rand.Rand) []float32 {
			p := Product{
				Rows: 16, Columns: 8 * (1 + rng.IntN(4)), Depth: 1 + rng.IntN(16), C: noise(rng, 640), Start: noise(rng, 640), A: noise(rng, 640), B: noise(rng, 640),
				CStride: 40, BStride: 33, StartStride: 36 * rng.IntN(2), ARow: 17, AColumn: 1, Closed: -0.25,
			}
			if rng.IntN(2) == 0 {
				p.Gate, p.Floor, p.ARow, p.AColumn = noise(rng, 640), NoFloor, 1, 17
			}
			s.Multiply(&p)
			return p.C
		},
		"Pool": func(s Set, rng *rand.Rand) []float32 {
			f, width, items := 1+rng.IntN(MaxPoolFeatures), 16*(1+rng.IntN(3)), 1+rng.IntN(20)
			p := Pool{f, noise(rng, items*f), noise(rng, (f+1)*width), noise(rng, width), make([]byte, items*width/8), 0.1, nil}
			s.PoolForward(&p)
			s.PoolBackward(&p)
			return append(p.Weights, p.Units...)
		},
		"Adam": func(s Set, rng *rand.Rand) []float32 {
			a := AdamState{noise(rng, 48), noise(rng, 48), make([]float32, 48), make([]float32, 48), make([]float32, 48)}
			for i := range 48 {
				a.Lower[i], a.Upper[i] = -1, 1
			}
			for range 3 {
				s.Adam(&a, noise(rng, 48), AdamStep{0.01, 0.1, 0.01, 1e-8})
			}
			return append(append(a.Weights, a.Mean...), a.Square...)
		},
	}
	for _, set := range Sets[1:] {
		for name, run := range cases {
			t.Run(set.Name()+"/"+name, func(t *testing.T) {
				for seed := range uint64(100) {
					want, got := run(portable{}, rand.New(rand.NewPCG(seed, 1))), run(set, rand.New(rand.NewPCG(seed, 1)))
					for i := range want {
						if !(math.Abs(float64(got[i]-want[i])) <= 2e-5*(1+math.Abs(float64(want[i])))) {
							t.Fatalf("seed %d, element %d: got %g, want %g", seed, i, got[i], want[i])
						}
					}
				}
			})
		}
	}
}
