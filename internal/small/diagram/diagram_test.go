package diagram_test

import (
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/diagram"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

// eachModel visits the random models that suit a diagram, laid out with random prices or none.
func eachModel(t *testing.T, visit func(seed uint64, m *reduced.Model, s *diagram.Solver)) {
	var s diagram.Solver
	chains := 0
	for seed := range testkit.Sized[uint64](200, 2000) {
		m, rng := smalltest.Presolved(seed), rand.New(rand.NewPCG(seed, 1))
		if m == nil {
			continue
		}
		order := diagram.Order(m)
		if order == nil || !s.Start(m, order) {
			continue
		}
		prices := make([]float64, len(m.Rows))
		for i := range prices {
			prices[i] = float64(seed%3) * rng.NormFloat64() / 2
		}
		s.SetPrices(prices)
		if visit(seed, m, &s); seed%4 == 2 {
			chains++
		}
	}
	if chains < 10 {
		t.Errorf("only %d chains have an order", chains)
	}
}

func TestAWideDiagramIsExact(t *testing.T) {
	eachModel(t, func(seed uint64, m *reduced.Model, s *diagram.Solver) {
		var p reduced.Progress
		p.Start(m, smalltest.Exactly)
		s.Run(t.Context(), &p, diagram.Pass{Width: 2})
		s.Run(t.Context(), &p, diagram.Pass{Width: 1 << 20})
		smalltest.CheckSolved(t, seed, m, &p)
	})
}

func TestNarrowDiagramsGivePlansAndBounds(t *testing.T) {
	open, tighter := 0, 0
	eachModel(t, func(seed uint64, m *reduced.Model, s *diagram.Solver) {
		var bounds []float64
		for _, relax := range []bool{false, true} {
			var p reduced.Progress
			p.Start(m, smalltest.Exactly)
			s.Run(t.Context(), &p, diagram.Pass{Width: 4, Relax: relax})
			smalltest.Check(t, seed, smalltest.Unload(m), p.Plan, p.Cost, p.Bound)
			if bounds = append(bounds, p.Bound); !relax && !p.Met() {
				open++
			}
		}
		if bounds[1] > bounds[0]+1e-6 {
			tighter++
		}
	})
	if open < 10 || tighter < 5 {
		t.Errorf("%d were too narrow, and merging gave %d of them a better bound", open, tighter)
	}
}
