package guide

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
)

// A network that has seen small problems errs on a large one, but in few ways: it takes too many items, or too many of
// some sort. So a decision's cost is taken to be
//
//	slope·rating(x) + prices·x + constant,
//
// with normal priors. The prices lie mostly along the items' features and the first stage's cost, and a little along
// each variable. Each search minimises one draw from the posterior (Thompson 1933).

// These deviations are in steps: what the rating typically changes by, as one variable crosses its range.
const (
	featureDoubt, variableDoubt = 0.3, 0.2
	// An observation's noise is leastNoise, and farNoise times its distance from the best, where the fit matters most.
	leastNoise, farNoise = 0.2, 0.2
	// boldness shrinks the draws toward their mean.
	boldness = 0.5
)

const (
	// The slope is known to slopeDoubt of itself, unless the model's scale is unknown.
	slopeDoubt = 0.15
	// A failure counts as failureSteps worse than the best.
	failureSteps = 3
	// Of maxObservations, bestObservations are the best and the others the latest. The best alone are the lucky ones.
	maxObservations, bestObservations = 80, 30
)

type observation struct {
	x            []float64 // over its range
	rating, cost float64
	shares       []float64 // along the directions
	number       int
}

type correction struct {
	widths     []float64
	directions [][]float64 // of the prices, each with a root mean square of 1
	firstCost  []float64   // over the ranges
	scale      float64     // the cost of a rating of 1, or 0 if that is unknown

	mu           sync.Mutex
	step         float64 // 0 until the first search
	slope        float64 // the prior's
	observations []observation
	count        int // of all observations
	tried        map[string]bool
	// riskLimit is the log-odds of a failure that a decision may have.
	riskLimit float64
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

func (c *correction) start(in *twostage.Instance, box uncertainty.Box, feed surrogate.Feed, scale float64) {
	c.scale, c.tried = scale, map[string]bool{}
	for i, cost := range in.FirstCost {
		width := box.Upper[i] - box.Lower[i]
		if width == 0 || math.IsInf(width, 1) {
			width = 1
		}
		c.widths, c.firstCost = append(c.widths, width), append(c.firstCost, width*cost.At(in.Set.Centre)*math.Abs(in.Scale))
	}
	pooled := [][]float64{slices.Clone(c.firstCost)}
	if len(feed.Sample) == 1 {
		pooled = append(pooled, slices.Repeat([]float64{1}, len(c.widths)))
	}
	for at := 0; len(feed.Sample) == 2 && at < len(feed.Elements); at++ {
		feature := 1 + at%feed.Sample[1]
		if feature == len(pooled) {
			pooled = append(pooled, make([]float64, len(c.widths)))
		}
		for _, t := range feed.Elements[at].Terms {
			pooled[feature][t.Index] += t.Coef * c.widths[t.Index]
		}
	}
	for _, direction := range pooled {
		if size := rootMeanSquare(direction); size > 0 {
			c.directions = append(c.directions, floats.ScaleTo(direction, 1/size, direction))
		}
	}
}

// measure sets the units from the rating's gradient at a first decision, unless they are set.
func (c *correction) measure(gradient []float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.step > 0 {
		return
	}
	rise, first := rootMeanSquare(floats.MulTo(make([]float64, len(gradient)), gradient, c.widths)), rootMeanSquare(c.firstCost)
	if c.slope = c.scale; c.slope == 0 && rise > 0 {
		c.slope = cmp.Or(first/rise, 1)
	}
	c.step = cmp.Or(max(c.slope*rise, first/4), 1)
}

// observe records a cost, which is +Inf for a failure.
func (c *correction) observe(x []float64, rating, cost float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if math.IsInf(cost, 0) || math.IsInf(rating, 0) || math.IsNaN(rating) {
		if len(c.observations) == 0 || !math.IsInf(cost, 1) {
			return
		}
		rating, cost = c.observations[0].rating, c.observations[0].cost+failureSteps*c.step
	}
	o := observation{x: floats.DivTo(make([]float64, len(x)), x, c.widths), rating: rating, cost: cost}
	for _, direction := range c.directions {
		o.shares = append(o.shares, floats.Dot(direction, o.x))
	}
	c.count++
	o.number = c.count
	kept := slices.DeleteFunc(slices.Clone(c.observations), func(old observation) bool { return slices.Equal(old.x, o.x) })
	at, _ := slices.BinarySearchFunc(kept, cost, func(o observation, cost float64) int { return cmp.Compare(o.cost, cost) })
	if c.observations = slices.Insert(kept, at, o); len(c.observations) > maxObservations {
		oldest := slices.MinFunc(c.observations[bestObservations:], func(a, b observation) int { return a.number - b.number })
		c.observations = slices.DeleteFunc(c.observations, func(own observation) bool { return own.number == oldest.number })
	}
}

// claim reports whether a decision is new, and keeps any other search from taking it.
func (c *correction) claim(x []float64, take bool) bool {
	key := twostage.Key(x)
	c.mu.Lock()
	defer c.mu.Unlock()
	isNew := !c.tried[key]
	if take {
		c.tried[key] = true
	}
	return isNew
}

// belief is a corrected rating, in steps.
type belief struct {
	slope     float64
	prices    []float64
	riskLimit float64
}

// draw perturbs the prior and the observations, and solves for the mean (Papandreou and Yuille 2010). That takes a
// system with a row for each observation, however many variables there are.
func (c *correction) draw(rng *rand.Rand) belief {
	c.mu.Lock()
	observations, b := c.observations, belief{c.slope / c.step, make([]float64, len(c.widths)), c.riskLimit}
	step := c.step
	c.mu.Unlock()
	if len(observations) == 0 {
		return b
	}
	ownDoubt, alongDoubt := slopeDoubt*b.slope, featureDoubt
	if c.scale == 0 { // its output may even leave out the first stage
		ownDoubt, alongDoubt = b.slope, 1
	}
	b.slope += boldness * ownDoubt * rng.NormFloat64()
	for i := range b.prices {
		b.prices[i] = boldness * variableDoubt * rng.NormFloat64()
	}
	for _, direction := range c.directions {
		floats.AddScaled(b.prices, boldness*alongDoubt*rng.NormFloat64(), direction)
	}
	// Everything is taken as a difference from the best observation, and the constant then has the prior of its noise.
	n, best := len(observations), observations[0]
	apart, covariance, errors := make([]observation, n), mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, o := range observations {
		own := observation{slices.Clone(o.x), o.rating - best.rating, (o.cost - best.cost) / step, slices.Clone(o.shares), o.number}
		floats.Sub(own.x, best.x)
		floats.Sub(own.shares, best.shares)
		apart[i] = own
		for j, other := range apart[:i+1] {
			covariance.SetSym(i, j, 1+ownDoubt*ownDoubt*own.rating*other.rating+
				alongDoubt*alongDoubt*floats.Dot(own.shares, other.shares)+variableDoubt*variableDoubt*floats.Dot(own.x, other.x))
		}
		noise := leastNoise + farNoise*own.cost
		covariance.SetSym(i, i, covariance.At(i, i)+noise*noise)
		errors.SetVec(i, own.cost-b.slope*own.rating-floats.Dot(b.prices, own.x)+boldness*noise*rng.NormFloat64())
	}
	var factor mat.Cholesky
	var weights mat.VecDense
	if !factor.Factorize(covariance) || factor.SolveVecTo(&weights, errors) != nil {
		return b.over(c.widths)
	}
	for i, own := range apart {
		weight := weights.AtVec(i)
		b.slope += weight * ownDoubt * ownDoubt * own.rating
		floats.AddScaled(b.prices, weight*variableDoubt*variableDoubt, own.x)
		for d, direction := range c.directions {
			floats.AddScaled(b.prices, weight*alongDoubt*alongDoubt*own.shares[d], direction)
		}
	}
	return b.over(c.widths)
}

// over restates the prices for x itself. The worst scenario must stay the one that is rated highest.
func (b belief) over(widths []float64) belief {
	floats.Div(b.prices, widths)
	b.slope = max(b.slope, 0)
	return b
}
