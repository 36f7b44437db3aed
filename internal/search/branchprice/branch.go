package branchprice

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
)

// Pseudo-cost branching. A split moves the mixture by some shift on each side, and each variable has an average gain
// of the bound for each unit of shift. The split with the largest product of its two expected gains is taken.
//
// A split of the budget's price keeps every x on both sides, so it can double all the work below it. The price is
// therefore split at the top of the tree, until its interval costs the bound less than is left to prove. Below, it is
// split only where no x can be.

const (
	// leastShift is where a side does not cut the mixture off; from learningShift on, its gain is more than noise.
	leastShift, learningShift = 1e-7, 1e-3
	// leastGain keeps one side's gain of 0 from hiding the other's.
	leastGain = 1e-12
	// firstGain is assumed before any is seen: next to none.
	firstGain = 1e-6
	// priceShare is the share of a node's distance from the cutoff that the price's interval may cost.
	priceShare = 0.8
	// leastPricePart is the share of its interval that each side of a split of the price keeps.
	leastPricePart = 0.25
	// wholeTolerance keeps a mean that is a whole number from being rounded down.
	wholeTolerance = 1e-9
)

type average struct{ sum, count float64 }

func (a *average) add(value float64) {
	a.sum += value
	a.count++
}

// or blends the average with a prior that counts as one observation.
func (a average) or(prior float64) float64 { return (a.sum + prior) / (a.count + 1) }

type pseudoCosts struct {
	own     [][2]average // of each x, down and up
	overall average
}

// branching is the split that made a node. A shift of 0 says that there is nothing to learn from it.
type branching struct {
	variable, side int
	shift          float64
	before         float64 // the parent's height
}

// learn updates the pseudo-cost of the branching that made the node.
func (w *worker) learn(n *node, value float64) {
	origin := n.origin
	n.origin.shift = 0
	rise := min(value, w.limit()) - origin.before
	if origin.shift < learningShift || origin.variable == w.variables || math.IsInf(rise, 0) || math.IsNaN(rise) {
		return
	}
	gain := max(rise, 0) / origin.shift
	w.pseudo.own[origin.variable][origin.side].add(gain)
	w.pseudo.overall.add(gain)
}

// split is a way to divide a node: a variable at most below, or at least above.
type split struct {
	variable     int
	below, above float64
	shifts       [2]float64 // how far each side moves the mixture
	score        float64
}

func (w *worker) splitVariable(mix mixture, i int, mean float64) split {
	below := min(max(math.Floor(mean+wholeTolerance), w.box.Lower[i]), w.box.Upper[i]-1)
	down, up := mean-below, below+1-mean
	if w.box.Upper[i]-w.box.Lower[i] > 1 { // a whole mean may still mix different values
		down, up = 0, 0
		for k, c := range mix.columns {
			down += mix.weights[k] * max(float64(c.x[i])-below, 0)
			up += mix.weights[k] * max(below+1-float64(c.x[i]), 0)
		}
	}
	s := split{variable: i, below: below, above: below + 1, shifts: [2]float64{down, up}}
	if min(down, up) > leastShift {
		gains, prior := w.pseudo.own[i], w.pseudo.overall.or(firstGain)
		s.score = (down*gains[0].or(prior) + leastGain) * (up*gains[1].or(prior) + leastGain)
	}
	return s
}

// splitPrice splits the budget's price. What the mixture gains from a wide interval is the covariance of price and x.
func (w *worker) splitPrice(mix mixture) split {
	price := 0.0
	for k, c := range mix.columns {
		price += mix.weights[k] * c.price
	}
	covariance := make([]float64, w.variables)
	for k, c := range mix.columns {
		for i, value := range c.x {
			covariance[i] += mix.weights[k] * (c.price - price) * float64(value)
		}
	}
	shift := 0.0
	for _, value := range covariance {
		shift += math.Abs(value)
	}
	lower, upper := w.box.Lower[w.variables], w.box.Upper[w.variables]
	part := leastPricePart * (upper - lower)
	at := min(max(price, lower+part), upper-part)
	return split{variable: w.variables, below: at, above: at, shifts: [2]float64{shift, shift}}
}

// prefersPrice reports whether a split of the price goes before the best split of an x.
func (w *worker) prefersPrice(n *node, mix mixture, price, best split) bool {
	if best.score == 0 {
		return price.shifts[0] > leastShift
	}
	left := max(room(mix.height, w.limit()), twostage.Margin(mix.height, pruneShare*w.Gap))
	return !n.deep && price.shifts[0] > priceShare*left
}

// branch splits the node where the two sides promise most. The side nearer the mixture comes first.
func (w *worker) branch(n *node, mix mixture) []*node {
	best := split{score: -1}
	for i, mean := range mix.mean(w.variables) {
		if w.box.Lower[i] == w.box.Upper[i] {
			continue
		}
		if s := w.splitVariable(mix, i, mean); s.score > best.score {
			best = s
		}
	}
	if best.score < 0 { // fixing has left one decision
		return []*node{n}
	}
	if w.budget != nil {
		if price := w.splitPrice(mix); w.prefersPrice(n, mix, price, best) {
			best = price
		}
	}
	sides := [2]*restriction{
		{n.last, best.variable, math.Inf(-1), best.below},
		{n.last, best.variable, best.above, math.Inf(1)},
	}
	children := make([]*node, len(sides))
	for side, r := range sides {
		origin := branching{best.variable, side, best.shifts[side], mix.height}
		children[side] = &node{last: r, bound: n.bound, point: n.point, columns: n.columns, origin: origin}
		children[side].deep = n.deep || best.variable < w.variables
	}
	if best.shifts[1] < best.shifts[0] {
		slices.Reverse(children)
	}
	return children
}
