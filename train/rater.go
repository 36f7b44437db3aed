package train

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
)

// The rater reads the terms and the context's components. Its outputs share one hidden layer:
const (
	// relaxedOutput is the relaxed cost. It is convex where that is, and then fitted to the duals as well.
	relaxedOutput = iota
	// riskOutput is the log-odds that there is no plan. It is convex along with it, as the feasible pairs then are.
	riskOutput
	// correctionOutput is what integers add to the relaxed cost, fitted where they were solved.
	correctionOutput
	raterOutputs
)

const (
	raterBatch = 128
	// termSpread is about that of the scaled terms.
	termSpread = 0.5
	// The ramp of the slopes narrows from firstRamp to lastRamp, at which the network is its export in all but name.
	firstRamp, lastRamp = 1, 0.05
)

type rater struct {
	course
	days  *daysFit
	data  *dataset.Part
	terms mlp.Scaling
	// The outputs are fitted to (cost − shift)/unit.
	shift, unit       float32
	corrects, canFail bool
}

func newRater(f *daysFit) *rater {
	shape := mlp.Shape{Shallow: true, Head: (int(f.hidden) + 15) / 16 * 16, Outputs: raterOutputs}
	decided := slices.IndexFunc(f.Terms, func(t dataset.Term) bool { return kindOf(t) != decisionTerm })
	if decided < 0 { // only data from elsewhere lack a term of ξ
		decided = 0
	}
	shape.Features = [2]int{f.projection.components() + decided, len(f.Terms) - decided}
	if f.Slopes {
		shape.Sloped, shape.Signs = len(f.Terms), []int{1, 1}
	} else if f.Concave {
		shape.Signs = []int{-1}
	}
	job := mlp.Job{Network: mlp.New(shape), Batch: raterBatch, Group: groupSize, Ranking: float32(f.ranking), SlopeWeight: float32(f.slopes)}
	job.Losses = []mlp.Loss{relaxedOutput: mlp.Huber, riskOutput: mlp.Logistic, correctionOutput: mlp.Huber}
	r := &rater{course: f.newCourse(job, 1), days: f, data: f.data, canFail: slices.Contains(f.data.Labels, dataset.NoPlan)}
	r.corrects = !slices.Equal(f.data.Label, f.data.RelaxedCost)
	for i := range job.Network.FirstLayer(r.Weights) {
		r.Weights[i] /= termSpread
	}
	r.split()
	r.scaleTerms()
	r.scaleCosts()
	r.addSamples(decided)
	r.step = func(progress float64, t int) mlp.Step {
		step := mlp.NewStep(f.rateAt(DefaultRecipe, progress), t)
		step.Ramp = float32(firstRamp * math.Pow(lastRamp/firstRamp, progress))
		return step
	}
	r.absolute = func(sample int32, outputs []float32) (float32, bool) {
		return abs(outputs[relaxedOutput] + r.correction(outputs) - r.scaled(r.data.Label, sample)), r.data.Labels[sample] == dataset.Solved
	}
	return r
}

func (r *rater) split() {
	for _, run := range runsOf(r.data, false) {
		if r.days.held[r.day(run[0])] {
			r.validation = append(r.validation, run)
		} else {
			r.training = append(r.training, run)
		}
	}
	if len(r.training) == 0 || len(r.validation) == 0 { // too few days to spare one
		r.training = slices.Concat(r.training, r.validation)
		r.validation = r.training
	}
}

// addSamples gives each decision the components and that many terms, and each sample the other terms.
// It scales the data's slopes in place.
func (r *rater) addSamples(decided int) {
	samples, row := &mlp.Samples{}, make([]float32, len(r.days.Terms))
	sides := &samples.Sides
	for side, features := range r.job.Network.Features {
		sides[side] = mlp.Side{Features: features, Start: []int32{0}}
	}
	sides[1].Data = make([]float32, 0, len(r.data.Label)*sides[1].Features)
	for _, run := range runsOf(r.data, false) {
		for _, sample := range run {
			r.rawTerms(sample, row)
			rescale(row, r.terms)
			sides[1].Add(row[decided:])
			samples.Decision = append(samples.Decision, int32(len(sides[0].Start)-1))
			targets := r.targets(sample)
			samples.Label = append(samples.Label, targets[:]...)
		}
		sides[0].Add(slices.Concat(r.days.components[r.day(run[0])], row[:decided]))
	}
	for slopes := range slices.Chunk(r.data.Slopes, len(row)) {
		for column, factor := range r.terms.Factor {
			slopes[column] /= factor * r.unit
		}
	}
	r.job.Samples, r.job.Slopes = samples, r.data.Slopes
}

func (r *rater) targets(sample int32) [raterOutputs]float32 {
	label, targets := r.data.Labels[sample], [raterOutputs]float32{mlp.NoTarget, mlp.NoTarget, mlp.NoTarget}
	if label == dataset.NoPlan {
		targets[riskOutput] = 1
		return targets
	}
	if targets[relaxedOutput] = r.scaled(r.data.RelaxedCost, sample); r.canFail {
		targets[riskOutput] = 0
	}
	if r.corrects && label == dataset.Solved {
		targets[correctionOutput] = (r.data.Label[sample] - r.data.RelaxedCost[sample]) / r.unit
	}
	return targets
}

func (r *rater) scaled(cost []float32, sample int32) float32 {
	return (r.learned(cost, sample) - r.shift) / r.unit
}

func (r *rater) day(sample int32) int { return r.days.dayOf[r.data.Instance[r.data.Decision[sample]]] }

func (r *rater) rawTerms(sample int32, row []float32) {
	x, xi := r.data.Sides[0].Block(r.data.Decision[sample]), r.data.Sides[1].Block(sample)
	for column, t := range r.days.Terms {
		switch kindOf(t) {
		case decisionTerm:
			row[column] = x[t[0]]
		case parameterTerm:
			row[column] = xi[t[1]]
		default:
			row[column] = x[t[0]] * xi[t[1]]
		}
	}
}

// scaleTerms centres each term, and divides it by its range. A deviation would blow up a binary that seldom moves.
func (r *rater) scaleTerms() {
	row, sums := make([]float32, len(r.days.Terms)), make([]float64, len(r.days.Terms))
	r.rawTerms(0, row)
	lowest, highest := slices.Clone(row), slices.Clone(row)
	for sample := range int32(len(r.data.Label)) {
		r.rawTerms(sample, row)
		for column, value := range row {
			sums[column] += float64(value)
			lowest[column], highest[column] = min(lowest[column], value), max(highest[column], value)
		}
	}
	for column, sum := range sums {
		width := highest[column] - lowest[column]
		if width < 1e-30 {
			width = max(abs(highest[column]), 1)
		}
		r.terms.Shift, r.terms.Factor = append(r.terms.Shift, float32(sum/float64(len(r.data.Label)))), append(r.terms.Factor, 1/width)
	}
}

func abs(value float32) float32 { return max(value, -value) }

// learned is a cost without a fixed first-stage cost, which the engine knows.
func (r *rater) learned(cost []float32, sample int32) float32 {
	if r.days.FixedFirstCost {
		return cost[sample] - r.data.FirstCost[sample]
	}
	return cost[sample]
}

// scaleCosts takes as its unit the mean distance of a cost from that of another scenario of the same decision.
func (r *rater) scaleCosts() {
	var sum, distances, count float64
	for _, run := range r.training {
		planned := slices.DeleteFunc(slices.Clone(run), func(sample int32) bool { return r.data.Labels[sample] == dataset.NoPlan })
		for i, sample := range planned {
			cost := r.learned(r.data.RelaxedCost, sample)
			sum, count = sum+float64(cost), count+1
			distances += float64(abs(cost - r.learned(r.data.RelaxedCost, planned[(i+len(planned)/2)%len(planned)])))
		}
	}
	r.shift = float32(sum / max(count, 1))
	r.unit = max(float32(distances/max(count, 1)), 1e-4*abs(r.shift), 1e-20)
}

// write adds the outputs to a graph, with the cost in the problem's own units.
func (r *rater) write(w *graph.Writer, x, xi, components string) {
	var byKind [3][2][]int
	for _, t := range r.days.Terms {
		own := &byKind[kindOf(t)]
		own[0], own[1] = append(own[0], t[0]), append(own[1], t[1])
	}
	var terms []string
	if own := byKind[decisionTerm]; own[0] != nil {
		terms = append(terms, w.Gather(x, 1, own[0]))
	}
	if own := byKind[parameterTerm]; own[1] != nil {
		terms = append(terms, w.Gather(xi, 1, own[1]))
	}
	if own := byKind[productTerm]; own[0] != nil {
		terms = append(terms, w.Node("Mul", w.Gather(x, 1, own[0]), w.Gather(xi, 1, own[1])))
	}
	input := w.Concat(1, components, w.Scaled(w.Concat(1, terms...), r.terms.Shift, r.terms.Factor))
	hidden := r.job.Network.WriteHidden(w, r.best, input)
	cost := func(o []float32) []float32 { return []float32{r.unit * (o[relaxedOutput] + r.correction(o))} }
	w.Plus(r.job.Network.WriteOutputs(w, r.best, input, hidden, cost), []float32{r.shift})
	if w.Output("cost", 1); r.canFail {
		r.job.Network.WriteOutputs(w, r.best, input, hidden, func(o []float32) []float32 { return []float32{o[riskOutput]} })
		w.Output(surrogate.RiskOutput, 1)
	}
}

// correction is exactly 0 where there was none to learn, which keeps the cost convex.
func (r *rater) correction(outputs []float32) float32 {
	if !r.corrects {
		return 0
	}
	return outputs[correctionOutput]
}
