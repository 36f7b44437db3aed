package flips_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/flips"
	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
	"github.com/neur2ro-go/neur2ro/internal/small/smalltest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
)

// routingModel has the depot at place 0. The kinds are one tour with plain or lifted ranks, one that may skip stops,
// one with due dates, and several vans with loads.
func routingModel(kind string, distance func(i, j int) float64, places int, rng *rand.Rand) *milp.Model {
	m, arcs, marks, n := &milp.Model{}, map[[2]int]int{}, make([]int, places), float64(places)
	out, in, sizes := make([]milp.Expr, places), make([]milp.Expr, places), make([]float64, places)
	limit := map[string]float64{"dates": 1000, "loads": 30}[kind] + n
	for i := range places {
		sizes[i], marks[i] = 1, m.AddContinuous(1, limit)
		if kind == "loads" {
			sizes[i] = float64(4 + rng.IntN(8))
			m.Variables[marks[i]].Lower = sizes[i]
		}
		for j := range places {
			if i != j || kind == "skips" && i > 0 {
				arcs[[2]int{i, j}] = m.AddBinary()
				m.Objective.Add(arcs[[2]int{i, j}], distance(i, j))
				out[i].Add(arcs[[2]int{i, j}], 1)
				in[j].Add(arcs[[2]int{i, j}], 1)
			}
		}
	}
	m.AddAtMost(out[0], map[bool]float64{false: 1, true: n}[kind == "loads"])
	for j := 1; j < places; j++ {
		m.AddRow(1, out[j], 1)
		m.AddRow(1, in[j], 1)
		if kind == "dates" {
			late := m.AddContinuous(0, math.Inf(1))
			m.Objective.Add(late, 0.5)
			m.AddAtMost(milp.Var(marks[j]).Plus(milp.Var(late), -1), 200*rng.Float64())
		}
		for i := 1; i < places; i++ {
			if i == j {
				continue
			}
			gain := sizes[j]
			if kind == "dates" {
				gain = distance(i, j)
			}
			row := milp.Var(marks[i]).Plus(milp.Var(marks[j]), -1).Plus(milp.Var(arcs[[2]int{i, j}]), limit-1+gain)
			if kind == "lifted" {
				row.Add(arcs[[2]int{j, i}], limit-2)
			}
			m.AddAtMost(row, limit-1)
		}
	}
	return m
}

func route(t *testing.T, model *milp.Model, operations int) (*reduced.Model, *reduced.Progress) {
	var m reduced.Model
	var search flips.Search
	var p reduced.Progress
	smalltest.Load(&m, model)
	new(reduced.Presolver).Reduce(&m)
	if p.Start(&m, smalltest.Exactly); !search.Start(&m, make([]float64, len(m.Columns))) {
		t.Fatal("the model is refused")
	}
	for share := 8; share > 1; share /= 2 {
		search.Run(t.Context(), &p, operations/share)
	}
	return &m, &p
}

var routingKinds = []string{"ranks", "lifted", "skips", "dates", "loads"}

func TestRoutesOfEachKindAreFeasibleAndNearlyOptimal(t *testing.T) {
	for _, kind := range routingKinds {
		for seed := range testkit.Sized[uint64](2, 10) {
			const places = 7
			rng, spots := rand.New(rand.NewPCG(seed, 1)), [places][2]float64{}
			for i := range spots {
				spots[i] = [2]float64{100 * rng.Float64(), 100 * rng.Float64()}
			}
			distance := func(i, j int) float64 {
				if i == j {
					return float64(20 + 10*i)
				}
				return 1 + math.Round(math.Hypot(spots[i][0]-spots[j][0], spots[i][1]-spots[j][1]))
			}
			m, p := route(t, routingModel(kind, distance, places, rng), 5_000_000)
			smalltest.Check(t, seed, smalltest.Unload(m), p.Plan, p.Cost, p.Bound)
			if _, want := smalltest.Solve(smalltest.Unload(m)); p.Cost > 1.03*want {
				t.Errorf("%s, seed %d: got %g, want %g", kind, seed, p.Cost, want)
			}
		}
	}
}

// The places lie on a circle, in a random order.
func TestALongTourIsFoundFromNothing(t *testing.T) {
	const places = 40
	for _, kind := range routingKinds[:3] {
		rng := rand.New(rand.NewPCG(1, 1))
		angles := rng.Perm(places)
		distance := func(i, j int) float64 {
			if i == j {
				return 50
			}
			return 200 * math.Abs(math.Sin(math.Pi*float64(angles[i]-angles[j])/places))
		}
		_, p := route(t, routingModel(kind, distance, places, rng), 20_000_000)
		testkit.Near(t, kind, p.Cost, places*200*math.Sin(math.Pi/places), 1e-6)
	}
}
