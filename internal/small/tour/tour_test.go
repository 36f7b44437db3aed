package tour_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/small/tour"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

// onACircle lets only stop 0 be left out, at a price.
func onACircle(places int, price float64) *tour.Table {
	table := &tour.Table{Places: places}
	for from := range places {
		for to := range places {
			cost := 2 * math.Abs(math.Sin(math.Pi*float64(from-to)/float64(places)))
			if from == to && from != table.Depot() {
				cost = math.Inf(1)
			}
			table.Costs = append(table.Costs, cost)
		}
	}
	table.Costs[0] = price
	table.Prepare()
	return table
}

func TestMovesKeepEveryStopAndTheDepotAtBothEnds(t *testing.T) {
	table, rng := onACircle(8, 1), rand.New(rand.NewPCG(1, 1))
	routes, lengths := tour.Routes{7, 0, 1, 2, 7, 3, 4, 5, 6, 7}, map[int]bool{}
	for range 5000 {
		routes = table.Move(routes, rng)
		lengths[len(routes)] = true
		others := slices.DeleteFunc(slices.Sorted(slices.Values(routes)), func(stop int) bool { return stop == 0 })
		if routes[0] != 7 || routes[len(routes)-1] != 7 || !slices.Equal(others, []int{1, 2, 3, 4, 5, 6, 7, 7, 7}) {
			t.Fatalf("got %v", routes)
		}
	}
	if len(lengths) != 2 || !lengths[9] || !lengths[10] {
		t.Errorf("the lengths are %v", lengths)
	}
}

func TestADescentGoesRoundTheCircle(t *testing.T) {
	const places, price = 30, 5
	table, rng := onACircle(places, price), rand.New(rand.NewPCG(1, 1))
	routes := slices.Concat(tour.Routes{table.Depot()}, rng.Perm(table.Depot()), tour.Routes{table.Depot()})
	for range 20_000 {
		if next := table.Move(slices.Clone(routes), rng); table.Cost(next) <= table.Cost(routes) {
			routes = next
		}
	}
	testkit.Near(t, "the length", table.Cost(routes)+price, 2*places*math.Sin(math.Pi/places), 1e-9)
}
