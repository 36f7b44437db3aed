package tree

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
		for _, a := range []*average{&w.gains[n.variable][n.side], &w.overall} {
			a.sum, a.count = a.sum+gain, a.count+1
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

// branch splits the node on the variable whose two sides promise most. The side nearer the mixture comes first.
func (w *Worker) branch(n *node, mix mixture) []*node {
	mean, prior := mix.mean(len(w.gains)), w.overall.or(1e-6)
	variable, highest := -1, -1.0
	var at float64
	var shifts [2]float64
	for i, value := range mean {
		if w.box.Lower[i] == w.box.Upper[i] {
			continue
		}
		split := min(max(math.Floor(value+1e-9), w.box.Lower[i]), w.box.Upper[i]-1)
		down, up := value-split, split+1-value
		if w.box.Upper[i]-w.box.Lower[i] > 1 { // a whole mean may still mix different values
			down, up = 0, 0
			for k, c := range mix.columns {
				down, up = down+mix.weights[k]*max(float64(c.x[i])-split, 0), up+mix.weights[k]*max(split+1-float64(c.x[i]), 0)
			}
		}
		score := 0.0
		if down > 1e-7 && up > 1e-7 {
			score = (down*w.gains[i][0].or(prior) + 1e-12) * (up*w.gains[i][1].or(prior) + 1e-12)
		}
		if score > highest {
			variable, highest, at, shifts = i, score, split, [2]float64{down, up}
		}
	}
	if variable < 0 { // fixing has left one decision
		return []*node{n}
	}
	children := make([]*node, 2)
	for side, r := range []*restriction{{n.last, variable, math.Inf(-1), at}, {n.last, variable, at + 1, math.Inf(1)}} {
		children[side] = &node{r, n.bound, n.point, n.columns, variable, side, shifts[side], mix.height}
		if shifts[side] < 1e-3 {
			children[side].variable = -1
		}
	}
	if shifts[1] < shifts[0] {
		slices.Reverse(children)
	}
	return children
}

// round offers decisions near the mixture. Scoring one costs about as much as a node, so it
// waits for mixtures that are nearly one decision.
func (w *Worker) round(ctx context.Context, t *Tree, n *node, mix mixture) {
	if len(mix.columns) == 0 {
		return
	}
	mean, distance := mix.mean(len(w.gains)), 0.0
	x := make([]float64, len(mean))
	for i, value := range mean {
		x[i] = math.Round(value)
		distance += math.Abs(value - x[i])
	}
	if distance < 0.5 || math.IsInf(w.Cutoff(), 1) || w.Nodes%8 == 1 {
		w.Estimate(ctx, w.box.Clamp(x), t.stage, w.limit(), w.scenarioOf(n))
	}
}
