package uncertainty

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/milp"
)

const cornerCount = 32

// findLandmarks fills Corners and Centre, and so learns whether the set is empty.
func (s *Set) findLandmarks(ctx context.Context) error {
	q, rng := len(s.Lower), rand.New(rand.NewPCG(1, 1))
	for i := range cornerCount {
		slope := randomSlope(rng, q)
		if q <= 5 { // few enough to aim at every corner of the box
			for k := range slope {
				slope[k] = math.Abs(slope[k]) * float64(2*(i>>k&1)-1)
			}
		}
		corner := s.Maximize(ctx, slope)
		if corner == nil {
			break
		}
		if !slices.ContainsFunc(s.Corners, func(known []float64) bool { return slices.Equal(known, corner) }) {
			s.Corners = append(s.Corners, corner)
		}
	}
	if len(s.Corners) == 0 {
		var m milp.Model
		s.AddTo(&m)
		if s.solve(ctx, &m, milp.Options{}).Status == milp.Infeasible {
			return errEmpty()
		}
		return ErrUnfinished
	}
	s.Centre = s.Middle()
	if len(s.Rows) == 1 && !s.withinRows(s.Centre) {
		s.Centre = s.Spend(s.Centre, 1)
	} else if !s.withinRows(s.Centre) {
		for i, corner := range s.Corners {
			s.Centre = Blend(s.Centre, corner, 1/float64(i+1))
		}
	}
	if s.Centre = s.Repair(s.Centre); s.Centre == nil {
		s.Centre = s.Corners[0]
	}
	return nil
}

func randomSlope(rng *rand.Rand, q int) []float64 {
	slope := make([]float64, q)
	for k := range slope {
		slope[k] = rng.NormFloat64()
	}
	return slope
}

// Spend shrinks a point, in place, toward the corner that uses least of the only row,
// until it uses at most that share of the row.
func (s *Set) Spend(point []float64, share float64) []float64 {
	row := s.Rows[0]
	used, available := 0.0, -row.Const
	for k, a := range row.Slope {
		anchor := s.Toward(k, -a)
		used, available = used+a*(point[k]-anchor), available-a*anchor
	}
	if allowed := share * max(available, 0); used > allowed {
		for k, a := range row.Slope {
			if anchor := s.Toward(k, -a); a != 0 {
				point[k] = anchor + allowed/used*(point[k]-anchor)
			}
		}
	}
	return point
}

// Sample draws a point of the set: uniformly on a box or a list, and under a budget as the paper
// does, a uniform point scaled to a random share of the budget.
func (s *Set) Sample(rng *rand.Rand) []float64 {
	if s.Points != nil {
		return s.Points[rng.IntN(len(s.Points))]
	}
	if s.Curved() {
		return s.sampleCurved(rng)
	}
	point := make([]float64, len(s.Lower))
	for k := range point {
		point[k] = s.Lower[k] + rng.Float64()*(s.Upper[k]-s.Lower[k])
	}
	corner := func() []float64 { return s.Corners[rng.IntN(len(s.Corners))] }
	if len(s.Rows) == 1 {
		s.Spend(point, rng.Float64())
	} else if !s.withinRows(point) {
		point = Blend(Blend(corner(), corner(), rng.Float64()), corner(), rng.Float64()/2)
	}
	for k, integer := range s.Integer {
		if integer {
			point[k] = math.Floor(point[k] + rng.Float64())
		}
	}
	if !s.withinRows(s.Clamp(point)) {
		return corner()
	}
	return point
}

// SampleExtreme draws an extreme point. Worst cases tend to lie at or between such points.
func (s *Set) SampleExtreme(ctx context.Context, rng *rand.Rand) []float64 {
	if s.Points != nil {
		return s.Sample(rng)
	}
	if point, _ := s.Relax(ctx, Line{Slope: randomSlope(rng, len(s.Lower))}, s.Box); point != nil && s.Contains(point) {
		return point
	}
	return s.Corners[rng.IntN(len(s.Corners))]
}
