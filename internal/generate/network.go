package generate

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/problem"
)

// lostPrice is what a unit of demand costs that is not met. The region is 100 by 100, and a unit costs 1 to move by 1.
const lostPrice = 150

// Network draws a supply network. Depots are opened first. Then one of them may fail, and the demand of a fifth of the
// customers may surge. Goods are then shipped from the depots that still work.
func Network(depots, customers int, seed uint64) (*problem.Problem, error) {
	if err := checkSize("depots", "customers", depots, customers); err != nil {
		return nil, err
	}
	d := newDrawing(fmt.Sprintf("network of %d depots and %d customers", depots, customers), seed)
	place := func() [2]float64 { return [2]float64{d.whole(0, 100), d.whole(0, 100)} }
	places, demands, received := make([][2]float64, customers), make([]problem.Expr, customers), make([][]problem.Expr, customers)
	var surges, failures []problem.Expr
	total := 0.0
	for j := range customers {
		demand, surge := d.whole(20, 120), d.Parameter(indexed("surge", j), problem.Continuous(0, 1))
		places[j], demands[j] = place(), problem.Const(demand).Plus(surge.Scale(d.whole(0.2*demand, 0.6*demand)))
		surges, total = append(surges, surge), total+demand
	}
	for i := range depots {
		open, fails, site := d.First(indexed("open", i), problem.Binary()), d.Parameter(indexed("fails", i), problem.Binary()), place()
		capacity := d.whole(2*total/float64(depots), 4*total/float64(depots))
		d.Minimize(open.Scale(d.whole(8*capacity, 14*capacity)))
		var shipped []problem.Expr
		for j, customer := range places {
			ship := d.Second(indexed("ship", i, j), nonnegative())
			d.Minimize(ship.Scale(math.Round(math.Hypot(site[0]-customer[0], site[1]-customer[1]))))
			shipped, received[j] = append(shipped, ship), append(received[j], ship)
		}
		working := problem.Const(capacity).Minus(fails.Scale(capacity))
		d.Require(indexed("capacity", i), problem.Sum(shipped...), problem.AtMost, working.Times(open))
		failures = append(failures, fails)
	}
	for j, demand := range demands {
		lost := d.Second(indexed("lost", j), nonnegative())
		d.Minimize(lost.Scale(lostPrice))
		d.Require(indexed("demand", j), problem.Sum(received[j]...).Plus(lost), problem.AtLeast, demand)
	}
	d.Require("surges", problem.Sum(surges...), problem.AtMost, problem.Const(math.Ceil(float64(customers)/5)))
	d.Require("failures", problem.Sum(failures...), problem.AtMost, problem.Const(1))
	return d.Build()
}
