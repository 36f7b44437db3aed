package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/shallow"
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
	// An error counts by its square up to errorKnee, and beyond that by its size: a shortage can cost a hundred times
	// the difference between two ordinary scenarios.
	errorKnee = 0.1
	// The ramp of the slopes narrows from firstRamp to lastRamp, at which the network is its export in all but name.
	firstRamp, lastRamp = 1, 0.05
)

type rater struct {
	*daysFit
	network *shallow.Network
	terms   mlp.Scaling
	// The outputs are fitted to (cost − shift)/unit.
	shift, unit          float32
	corrects, canFail    bool
	training, validation [][]int32

	curve     []Epoch
	bestEpoch int
}

func newRater(f *daysFit) *rater {
	r := &rater{daysFit: f, canFail: slices.Contains(f.data.Labels, dataset.NoPlan)}
	r.corrects = !slices.Equal(f.data.Label, f.data.RelaxedCost)
	for _, run := range runsOf(f.data, false) {
		if f.held[r.day(run[0])] {
			r.validation = append(r.validation, run)
		} else {
			r.training = append(r.training, run)
		}
	}
	if len(r.training) == 0 || len(r.validation) == 0 { // too few days to spare one
		r.training = slices.Concat(r.training, r.validation)
		r.validation = r.training
	}
	r.scaleTerms()
	r.scaleCosts()
	shape := shallow.Shape{Inputs: len(f.Terms) + f.projection.components(), Outputs: raterOutputs, Batch: raterBatch}
	shape.Hidden = (int(f.hidden) + 15) / 16 * 16
	if f.Slopes {
		shape.Sloped, shape.Signs = len(f.Terms), []int{1, 1}
	} else if f.Concave {
		shape.Signs = []int{-1}
	}
	r.network = shallow.New(shape, 0.5, f.random(1))
	return r
}

func (r *rater) day(sample int32) int { return r.dayOf[r.data.Instance[r.data.Decision[sample]]] }

func (r *rater) rawTerms(sample int32, row []float32) {
	x, xi := r.data.Sides[0].Block(r.data.Decision[sample]), r.data.Sides[1].Block(sample)
	for column, t := range r.Terms {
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
	row, sums := make([]float32, len(r.Terms)), make([]float64, len(r.Terms))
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
	if r.FixedFirstCost {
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

func (r *rater) fit(ctx context.Context) error {
	var order []int32
	var best []float32
	held, steps := arrange(nil, r.validation, groupSize, nil), 0
	for progress := 0.0; progress < 1 && ctx.Err() == nil; {
		order = arrange(order, r.training, groupSize, r.random(uint64(len(r.curve)+2)))
		total := r.Epochs * ((len(order) + raterBatch - 1) / raterBatch)
		var training losses
		for batch := range slices.Chunk(order, raterBatch) {
			r.network.Ramp = float32(firstRamp * math.Pow(lastRamp/firstRamp, progress))
			r.run(batch, &training)
			steps++
			r.network.Learn(mlp.NewStep(r.rateAt(DefaultRecipe, progress), steps), 0)
			if progress = max(float64(steps)/float64(total), r.clock.progress()); progress >= 1 || ctx.Err() != nil {
				break
			}
		}
		epoch := r.validate(held)
		if epoch.TrainingLoss = training.mean(); !(epoch.TrainingLoss+epoch.ValidationLoss < math.MaxFloat32) {
			return fmt.Errorf("training diverged in epoch %d; lower the setting rate", len(r.curve)+1)
		}
		if r.curve = append(r.curve, epoch); epoch.ValidationLoss <= r.curve[r.bestEpoch].ValidationLoss {
			r.bestEpoch, best = len(r.curve)-1, r.network.Weights()
		}
		r.OnProgress(Progress{"fit", len(r.curve), r.Epochs, epoch})
	}
	r.network.Restore(best)
	return nil
}

func (r *rater) validate(held []int32) Epoch {
	var found losses
	r.network.Ramp = lastRamp
	for batch := range slices.Chunk(held, raterBatch) {
		r.run(batch, &found)
	}
	return Epoch{ValidationLoss: found.mean(), ValidationMAE: float32(found.absolute / max(found.solved, 1))}
}

// write adds the outputs to a graph, with the cost in the problem's own units.
func (r *rater) write(w *graph.Writer, x, xi, components string) {
	var byKind [3][2][]int
	for _, t := range r.Terms {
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
	input := w.Concat(1, w.Scaled(w.Concat(1, terms...), r.terms.Shift, r.terms.Factor), components)
	hidden := r.network.WriteHidden(w, input)
	cost := func(o []float32) []float32 { return []float32{r.unit * (o[relaxedOutput] + r.correction(o))} }
	w.Plus(r.network.WriteOutputs(w, input, hidden, cost), []float32{r.shift})
	if w.Output("cost", 1); r.canFail {
		r.network.WriteOutputs(w, input, hidden, func(o []float32) []float32 { return []float32{o[riskOutput]} })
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
