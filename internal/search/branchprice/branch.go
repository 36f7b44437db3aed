package branchprice

import (
	"context"
	"math"
	"slices"
)

type average struct{ sum, count float64 }

// or blends the average with a prior that counts as one observation.
func (a average) or(prior float64) float64 { return (a.sum + prior) / (a.count + 1) }

// learn updates the pseudo-cost of the branching that made the node.
func (w *Worker) learn(n *node, value float64) {
	if value = min(value, w.limit()); n.variable >= 0 && !math.IsInf(value-n.before, 0) {
		gain := max(value-n.before, 0) / n.shift
		own := &w.gains[n.variable][n.side]
		if own.sum, own.count = own.sum+gain, own.count+1; n.variable < len(w.possible) {
			w.overall.sum, w.overall.count = w.overall.sum+gain, w.overall.count+1
		}
	}
	n.variable = -1
}

func (m mixture) mean(variables int) []float64 {
	mean := make([]float64, variables)
	for k, c := range m.columns {
		for i, value := range c.x {
			mean[i] += m.weights[k] * float64(value)
		}
	}
	return mean
}

// cut is a way to split a node.
type cut struct {
	variable     int
	below, above float64
	shifts       [2]float64 // how far each side moves the mixture
	score        float64
}

func (w *Worker) rate(c cut, prior float64) cut {
	if c.shifts[0] > 1e-7 && c.shifts[1] > 1e-7 {
		c.score = (c.shifts[0]*w.gains[c.variable][0].or(prior) + 1e-12) * (c.shifts[1]*w.gains[c.variable][1].or(prior) + 1e-12)
	}
	return c
}

func (w *Worker) cutVariable(mix mixture, i int, mean float64) cut {
	below := min(max(math.Floor(mean+1e-9), w.box.Lower[i]), w.box.Upper[i]-1)
	down, up := mean-below, below+1-mean
	if w.box.Upper[i]-w.box.Lower[i] > 1 { // a whole mean may still mix different values
		down, up = 0, 0
		for k, c := range mix.columns {
			down, up = down+mix.weights[k]*max(float64(c.x[i])-below, 0), up+mix.weights[k]*max(below+1-float64(c.x[i]), 0)
		}
	}
	return w.rate(cut{variable: i, below: below, above: below + 1, shifts: [2]float64{down, up}}, w.overall.or(1e-6))
}

// cutPrice splits the budget's price. What the mixture gains from a wide interval is the covariance of price and x.
func (w *Worker) cutPrice(mix mixture, mean []float64) cut {
	last, price, covariance := len(mean), 0.0, make([]float64, len(mean))
	for k, c := range mix.columns {
		price += mix.weights[k] * c.price
	}
	for k, c := range mix.columns {
		for i, value := range c.x {
			covariance[i] += mix.weights[k] * (c.price - price) * float64(value)
		}
	}
	shift, width := 0.0, w.box.Upper[last]-w.box.Lower[last]
	for _, value := range covariance {
		shift += math.Abs(value)
	}
	at := min(max(price, w.box.Lower[last]+width/4), w.box.Upper[last]-width/4)
	c := w.rate(cut{variable: last, below: at, above: at, shifts: [2]float64{shift, shift}}, 1)
	c.score /= 100 // both sides keep every x, so a price split must promise more
	return c
}

// branch splits the node where the two sides promise most. The side nearer the mixture comes first.
func (w *Worker) branch(n *node, mix mixture) []*node {
	mean, best := mix.mean(len(w.possible)), cut{score: -1}
	for i, value := range mean {
		if w.box.Lower[i] < w.box.Upper[i] {
			if c := w.cutVariable(mix, i, value); c.score > best.score {
				best = c
			}
		}
	}
	if best.score < 0 { // fixing has left one decision
		return []*node{n}
	}
	if w.budget != nil {
		if c := w.cutPrice(mix, mean); c.score > best.score {
			best = c
		}
	}
	children := make([]*node, 2)
	for side, r := range []*restriction{{n.last, best.variable, math.Inf(-1), best.below}, {n.last, best.variable, best.above, math.Inf(1)}} {
		children[side] = &node{r, n.bound, n.point, n.columns, best.variable, side, best.shifts[side], mix.height}
		if best.shifts[side] < 1e-3 {
			children[side].variable = -1
		}
	}
	if best.shifts[1] < best.shifts[0] {
		slices.Reverse(children)
	}
	return children
}

// round offers the decision nearest the mixture. Scoring one costs about as much as a node, so it
// mostly waits for mixtures that are nearly one decision.
func (w *Worker) round(ctx context.Context, t *Tree, n *node, mix mixture) {
	if len(mix.columns) == 0 {
		return
	}
	x, distance := mix.mean(len(w.possible)), 0.0
	for i, value := range x {
		x[i] = min(max(math.Round(value), w.box.Lower[i]), w.box.Upper[i])
		distance += math.Abs(value - x[i])
	}
	if distance < 0.5 || math.IsInf(w.Cutoff(), 1) || w.solved%8 == 1 {
		w.score(ctx, t, n, x)
	}
}
