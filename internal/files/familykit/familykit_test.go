package familykit_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/files/familykit"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

func TestAGeneratorRefusesSizesPastTheLimits(t *testing.T) {
	for size, fits := range map[[2]int]bool{{1, 1}: true, {50, 150}: true, {0, 5}: false, {5, 0}: false, {1, limits.Items + 1}: false, {2000, 2000}: false} {
		if _, err := familykit.RandomSites(size[0], size[1], 1); (err == nil) != fits {
			t.Errorf("%d sites and %d customers give the error %v", size[0], size[1], err)
		}
	}
}

func TestASeedAlwaysDrawsTheSamePointOfTheSimplex(t *testing.T) {
	draw := func(seed uint64) []float64 {
		rng, err := familykit.Random(10, seed)
		if err != nil {
			t.Fatal(err)
		}
		return familykit.Simplex(rng, 4)
	}
	point := draw(1)
	if math.Abs(floats.Sum(point)-1) > 1e-12 || floats.Min(point) < 0 {
		t.Errorf("%v is outside the simplex", point)
	}
	if !slices.Equal(point, draw(1)) || slices.Equal(point, draw(2)) {
		t.Error("the seed does not decide the point")
	}
}

func TestAMeanCanServeAsAUnit(t *testing.T) {
	itself := func(value float64) float64 { return value }
	if mixed, zeros := familykit.Mean([]float64{-2, 4}, itself), familykit.Mean([]float64{0, 0}, itself); mixed != 3 || zeros != 1 {
		t.Errorf("the units are %g and %g", mixed, zeros)
	}
}
