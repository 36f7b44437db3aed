package rounding

import (
	"math/big"
	"testing"
)

func TestABigMThatCancelsLeavesSmallTermsWhole(t *testing.T) {
	var sum Sum
	for _, term := range []float64{0.1, 1e10, 1e-9, -1e10} {
		sum.Add(term)
	}
	if got := sum.Value() - 0.1; got < 0.999e-9 || got > 1.001e-9 || sum.Size < 2e10 {
		t.Errorf("got 0.1 + %g, of size %g", got, sum.Size)
	}
}

func TestDecimalsAndPowersOfTwo(t *testing.T) {
	if got := Decimal(1000000008.37); got.Cmp(big.NewRat(100000000837, 100)) != 0 {
		t.Errorf("got %v", got)
	}
	if got := PowerOfTwo(1000) * PowerOfTwo(0.3); got != 256 {
		t.Errorf("got %g", got)
	}
}
