package worstcase

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/recourse/repair"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// A mix needs plans that rely on different coordinates. Each next one is charged for those that the mix uses most, as
// in multiplicative weights (Freund and Schapire 1999). They come in batches, with the mix's LP after each, for as long
// as its peak falls fast enough.

const (
	// A batch must make leastProgress of the way to a peak that closes the cell.
	leastProgress, maxBatches, largestBatch = 0.12, 40, 12
	// A charge is at most chargeShare of a loss, so that no plan gives that up to avoid it.
	chargeShare = 0.5
	// Charges tell plans apart even without room, by leastRoom of the least loss.
	leastRoom = 0.5
	// Where less than fairLuck of the cells with as much budget left were closed, only some get further plans.
	fairLuck = 0.3
	// A plan that relies on more than mostUsed of the coordinates, as on every open site, has no others to turn to.
	mostUsed = 0.6
)

// diversify adds plans to the mix, which has its cheapest cut. It reports whether they close the cell.
func (t *trial) diversify(repairs *repair.Decision, cell uncertainty.Box, cheapest *repair.Cut) bool {
	if t.mix.Solve(t.ctx) {
		return true
	}
	open, used := len(openCoordinates(uncertainty.Cell{Box: cell})), 0
	for _, l := range cheapest.Losses {
		if cell.Lower[l.Coordinate] < cell.Upper[l.Coordinate] {
			used++
		}
	}
	if float64(used) > mostUsed*float64(open) {
		return false
	}
	steps, room := stepsLeft(t, repairs.Frame, cell), t.mix.Room(cheapest)
	record := &t.luck[min(int(steps), len(t.luck))-1]
	return record.Try(fairLuck) && record.Note(t.addPlans(repairs, cell, steps, room))
}

// stepsLeft is how far the coordinates can rise together in a cell, and at least 1.
func stepsLeft(t *trial, frame *uncertainty.Frame, cell uncertainty.Box) float64 {
	ones := uncertainty.Line{Slope: slices.Repeat([]float64{1}, len(cell.Lower))}
	_, steps := frame.Relax(t.ctx, ones, cell)
	return max(steps-ones.At(cell.Lower), 1)
}

func (t *trial) addPlans(repairs *repair.Decision, cell uncertainty.Box, steps, room float64) bool {
	mix, xi := &t.mix, repairs.Frame.Point(cell.Lower)
	room = max(room, leastRoom*t.leastLoss(repairs))
	charges := make([]float64, len(t.in.Second))
	for range maxBatches {
		before, usage := mix.Peak, slices.Clone(mix.Usage.Slope)
		plans := min(float64(len(mix.Cuts)), 4*steps)
		for i := 0; i < min(int(steps)+1, largestBatch) && !t.cutShort(); i++ {
			setCharges(charges, repairs, usage, before/steps, room)
			reply := recourse.Steer(t.ctx, t.oracle, t.x, xi, charges, recourse.Within(room/4))
			if !reply.Found() {
				break
			}
			if cut := repairs.Cut(t.ctx, cell, reply.Y); mix.Add(cut) {
				blend(usage, cut, mix.Room(cut), 1/(plans+1))
				plans++
			}
		}
		if mix.Solve(t.ctx) {
			return true
		}
		if !(before-mix.Peak > leastProgress*(before-1)+1e-9) || t.cutShort() {
			break
		}
	}
	return false
}

// leastLoss is that of any variable that has a repair, or else a small part of the decision's cost.
func (t *trial) leastLoss(repairs *repair.Decision) float64 {
	const small = 0.02
	least := t.margin(small)
	for _, exposed := range repairs.Exposed {
		for _, e := range exposed {
			if e.Coef > least/100 {
				least = min(least, e.Coef)
			}
		}
	}
	return least
}

// setCharges charges in full for a coordinate whose usage is high, and far less below that.
func setCharges(charges []float64, repairs *repair.Decision, usage []float64, high, room float64) {
	clear(charges)
	for k, used := range usage {
		if share := min(used/high, 1.2); used > 0 {
			for _, e := range repairs.Exposed[k] {
				charges[e.Index] += chargeShare * share * share * share * math.Min(e.Coef, room)
			}
		}
	}
}

func blend(usage []float64, cut *repair.Cut, room, weight float64) {
	for k := range usage {
		usage[k] *= 1 - weight
	}
	for _, l := range cut.Losses {
		usage[l.Coordinate] += weight * repair.Share(l.Each, room)
	}
}
