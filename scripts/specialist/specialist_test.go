package main

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
)

func counted(steps float64) clock {
	done := 0.0
	return func() float64 {
		done++
		return done / steps
	}
}

// All three pay 270 for a length of 40, but work 50 too long. The two near ones work 5 too long.
func TestRoutingWeighsOvertimeInTheWorstCase(t *testing.T) {
	r := routing{
		Distance: [][]float64{{0, 5, 10, 20}, {5, 0, 5, 15}, {10, 5, 0, 10}, {20, 15, 10, 0}},
		Service:  []float64{0, 10, 10, 15}, Fee: []float64{0, 90, 90, 90}, Shift: 55, Overtime: 3,
	}
	if got := r.search(rand.New(rand.NewPCG(1, 1)), counted(5000)); got != 180-20-15 {
		t.Errorf("got %g", got)
	}
}

// Any two loads fit on a truck, unless one of them is the first and swells.
func TestPackingLeavesOutALoadThatFailsOnlyWhenItSwells(t *testing.T) {
	p := packing{
		Weight: []float64{40, 40, 40, 40, 40}, Volume: []float64{45, 45, 45, 45, 45}, Swelling: []float64{20, 5, 5, 5, 5},
		Price: []float64{100, 70, 70, 70, 70}, Trucks: 2, Budget: 2, Capacity: 100, Hire: 80,
	}
	if got := p.search(rand.New(rand.NewPCG(1, 1)), counted(3000)); got != 280-160 {
		t.Errorf("got %g", got)
	}
}

func TestARequestNeedsAProblem(t *testing.T) {
	if _, err := answer(json.NewDecoder(strings.NewReader(`{"seconds": 1}`))); err == nil {
		t.Error("it is answered")
	}
}
